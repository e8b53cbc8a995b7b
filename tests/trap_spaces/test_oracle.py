"""Minimal trap spaces equal those found by trying every subspace."""

import random
from collections import Counter
from dataclasses import replace

import duckdb
import pytest

from fixsql._query.marginals import constant_levels, level_counts
from fixsql._query.selection import Selection, rows_of
from fixsql._runtime.errors import ModelError
from fixsql._runtime.settings import Budgets
from fixsql._store.database import Database
from fixsql._store.verify import verify
from fixsql._store.write import write_database
from fixsql._trap_spaces import minimal_trap_spaces
from tests import level_oracle as oracle
from tests.helpers import BUDGETS, plain, selected, write_cnf

each_kind = pytest.mark.parametrize("kind", oracle.DYNAMIC_KINDS)


def expected_rows(model, columns, held=None):
    rows = (oracle.trap_space_row(model, s) for s in oracle.minimal_trap_spaces(model, held))
    return Counter(tuple(row[column.name] for column in columns) for row in rows)


def listed(selection):
    return Counter(rows_of(selection.batches(), selection.network.columns))


@each_kind
def test_rows_groups_and_marginals(tmp_path, kind):
    oscillating = 0
    for seed in range(60):
        model, generator = oracle.DYNAMIC_KINDS[kind](seed), random.Random(seed)
        budgets = generator.choice(list(BUDGETS.values()))
        if seed % 2:
            budgets = replace(budgets, listed_rows=0, scanned_bits=0, bdd_steps=10 ** (seed % 5))
        with selected(model.write(tmp_path), threshold=3 + seed % 9, budgets=budgets) as whole:
            spaces = whole.trap_spaces()
            columns = spaces.network.columns
            expected = expected_rows(model, columns)
            assert spaces.count == len(expected), seed
            assert listed(spaces) == expected, seed
            oscillating += any(None in row for row in expected)

            by = generator.sample(range(len(columns)), min(3, len(columns)))
            groups = Counter(tuple(row[i] for i in by) for row in expected)
            assert dict(spaces.groups([columns[i] for i in by])) == groups

            seen = dict(zip(columns, map(Counter, zip(*expected, strict=True)), strict=True))
            assert level_counts(spaces) == {
                column.name: [levels[k] for k in range(column.max_level + 1)]
                for column, levels in seen.items()
            }
            only = {c.name: next(iter(levels)) for c, levels in seen.items() if len(levels) == 1}
            assert constant_levels(spaces) == {n: k for n, k in only.items() if k is not None}
    assert oscillating > 5


@each_kind
def test_mutants_may_start_from_each_others_motifs(tmp_path, kind):
    for seed in range(25):
        model, generator, known = oracle.DYNAMIC_KINDS[kind](seed), random.Random(seed), []
        with selected(model.write(tmp_path)) as whole:
            for gene in generator.choices(list(model.top), k=3):
                held = {gene: generator.randint(0, model.top[gene])}
                mutant = minimal_trap_spaces(
                    whole.network.with_levels(held), whole.workspace, known
                )
                known = mutant.motifs
                rows = listed(Selection(mutant, whole.workspace))
                assert rows == expected_rows(model, mutant.columns, held), seed


@each_kind
def test_stored_rows(tmp_path, kind):
    for seed in range(6):
        model, path = oracle.DYNAMIC_KINDS[kind](seed), tmp_path / f"{seed}.duckdb"
        budgets = Budgets(table_values=seed % 2 * 1000)
        with selected(model.write(tmp_path), threshold=4, budgets=budgets) as whole:
            spaces, workspace = whole.trap_spaces(), whole.workspace
            write_database(path, spaces.network, spaces.solution, workspace)
            expected = expected_rows(model, spaces.network.columns)
            database = Database(path, workspace)
            assert listed(Selection.of_database(database, workspace)) == expected
            assert "FAILED" not in [f.outcome for f in verify(database, workspace, 1000)]
        assert Counter(plain(path, "FROM trap_spaces")) == expected
        points = {tuple(state.values()) for state in model.fixed_points()}
        assert set(plain(path, f"SELECT {', '.join(model.top)} FROM fixed_points")) == points
        counts = "SELECT format_version, fixed_point_count, trap_space_count FROM run"
        assert plain(path, counts) == [(3, str(len(points)), str(len(expected)))]


def stored(rules, path):
    with selected(rules) as whole:
        spaces = whole.trap_spaces()
        write_database(path, spaces.network, spaces.solution, whole.workspace)


def findings(path):
    with selected(path) as opened:
        return {
            f.check for f in verify(opened.stored, opened.workspace, 10**6) if f.outcome == "FAILED"
        }


def test_large_sets_are_views(tmp_path):
    """Each cell is off, or its two genes chase each other."""
    cell = {"u{}": "u{}", "a{}": "u{} & !b{}", "b{}": "a{}"}
    rules = {
        k.replace("{}", str(i)): v.replace("{}", str(i)) for i in range(17) for k, v in cell.items()
    }
    stored(rules, path := tmp_path / "cells.duckdb")
    assert plain(path, "SELECT view_name FROM duckdb_views WHERE NOT internal") == [
        ("trap_spaces",)
    ]
    grouped = "SELECT u3, b3, typeof(b3), count(*) FROM trap_spaces GROUP BY ALL ORDER BY ALL"
    assert plain(path, grouped) == [(0, 0, "TINYINT", 2**16), (1, None, "TINYINT", 2**16)]
    assert plain(path, "SELECT count(*) FROM fixed_points") == [(1,)]
    assert findings(path) == set()


def test_verify_notices_a_trap_space_that_is_not_minimal(tmp_path):
    stored(
        {"A": "B", "B": "A", "C": "A & !C", "D": "!D | C & E", "E": "D & C"},
        path := tmp_path / "r.duckdb",
    )
    with duckdb.connect(path) as connection:
        connection.execute("UPDATE trap_spaces SET A = NULL, B = NULL WHERE A = 1")
    assert findings(path) == {"checksums", "rules"}


def test_a_gene_that_is_named_like_a_bound():
    with selected({"A": "!A", "A_low": "1", "A_high": "A"}) as whole:
        assert list(listed(whole.trap_spaces())) == [(None, 1, None)]


def test_clauses_have_no_dynamics(tmp_path):
    with (
        selected(write_cnf(tmp_path / "m.cnf", 2, [])) as whole,
        pytest.raises(ModelError) as error,
    ):
        whole.trap_spaces()
    assert "m.cnf" in str(error.value)
    assert "no trap spaces" in str(error.value)
