import csv
import io
from collections import Counter

import duckdb
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fixsql
from fixsql import first
from fixsql._approximate.first_rows import first_rows
from fixsql._approximate.treewidth import is_hopeless
from fixsql._export import export_file
from fixsql._export.request import Request
from fixsql._query.first_rows import for_first_rows
from fixsql._query.selection import rows_of
from fixsql._runtime.settings import Budgets
from tests import oracle
from tests.approximate.networks import are_distinct_fixed_points, dense_rules
from tests.helpers import DATA, ROOT, selected, write_bnet

DENSE = dense_rules()
NO_ATTEMPT = Budgets(attempt_steps=0)


def searched(selection, size):
    batches = first_rows(selection.network, size, selection.workspace)
    return list(rows_of(batches, selection.network.variables))


@settings(max_examples=80)
@given(oracle.networks(), st.booleans(), st.integers(0, 40))
def test_the_search_against_the_oracle(tmp_path_factory, network, is_filtered, size):
    path = tmp_path_factory.getbasetemp() / "first.poly"
    path.write_text(oracle.as_poly(*network))
    names = network[0]
    expected = [s for s in oracle.fixed_points(*network) if not is_filtered or s[0] or not s[-1]]
    with selected(path) as whole:
        selection = whole.where(f"{names[0]} OR NOT {names[-1]}" if is_filtered else None)
        places = [list(whole.network.by_name).index(name) for name in names]
        every = searched(selection, 10**6)
        assert sorted(tuple(row[i] for i in places) for row in every) == expected
        assert searched(selection, size) == every[:size]


@pytest.mark.parametrize("name", ["levels.ginml", "threshold_id.sbml", "benchmark.cnf"])
def test_the_search_on_levels_and_clauses(name):
    with selected(ROOT / "tests" / "formats" / "cases" / name) as selection:
        solved = list(rows_of(selection.batches(), selection.network.variables))
        assert solved
        assert sorted(searched(selection, 10**6)) == sorted(solved)


def test_a_dense_network(cli, tmp_path):
    path = write_bnet(tmp_path / "dense.bnet", DENSE)
    printed = cli("export", path, "-", "--limit", 300)
    rows = [{k: int(v) for k, v in row.items()} for row in csv.DictReader(io.StringIO(printed.out))]
    assert len(rows) == 300
    assert are_distinct_fixed_points(DENSE, rows)
    assert "no uniform sample" in printed.err
    assert first(path, 300) == rows


def test_a_dense_network_with_a_filter():
    rows = first(DENSE, 50, "x1 AND NOT x2 AND u3 + u4 = 1", set={"x5": 0})
    assert len(rows) == 50
    assert are_distinct_fixed_points({**DENSE, "x5": "0"}, rows)
    assert all(row["x1"] and not row["x2"] and row["u3"] != row["u4"] for row in rows)


def test_held_inputs_take_a_dense_network_apart():
    with selected(DENSE) as selection:
        assert is_hopeless(selection.solver)
        assert not is_hopeless(selection.where({f"u{i}": i % 2 for i in range(200)}).solver)


def test_a_model_that_is_quickly_solved_keeps_its_order():
    assert first(DATA / "tcell.poly", 20) == fixsql.solve(DATA / "tcell.poly").head(20)


@pytest.mark.parametrize("target", ["rows.csv", "rows.parquet"])
def test_fewer_rows_than_the_limit(tmp_path, target):
    with selected(DATA / "tlgl.poly", budgets=NO_ATTEMPT) as selection:
        rows = for_first_rows(selection, 100)
        assert rows.size() == 100
        export_file(rows, tmp_path / target, Request(limit=100), force=False, inputs=())
        assert rows.size() == 6
    assert duckdb.connect().execute(f"SELECT count(*) FROM '{tmp_path / target}'").fetchall() == [
        (6,)
    ]


@pytest.mark.parametrize("of_trap_spaces", [False, True])
def test_an_attempt_that_is_given_up(of_trap_spaces):
    with selected(DATA / "tcell.poly", budgets=NO_ATTEMPT) as whole:
        selection = whole.trap_spaces() if of_trap_spaces else whole
        columns = selection.network.columns
        rows = list(rows_of(for_first_rows(selection, 10**6).batches(), columns))
        solved = list(rows_of(selection.batches(), columns))
    assert rows != solved
    assert Counter(rows) == Counter(solved)


def test_a_dense_network_with_no_fixed_point(cli, tmp_path):
    printed = cli("export", write_bnet(tmp_path / "m.bnet", DENSE | {"a": "!a"}), "-", "--limit", 3)
    assert len(printed.out.splitlines()) == 1
    assert "no fixed points" in printed.err


@pytest.mark.parametrize("size", [-1, 2.5, None])
def test_a_bad_size(size):
    with pytest.raises(fixsql.FixsqlError, match=r"negative|whole number"):
        first(DATA / "tlgl.poly", size)


def test_options_that_have_no_effect_are_named(cli):
    printed = cli("export", DATA / "tlgl.poly", "-", "--seed", 3, "--table", "t")
    assert "seed is not used" in printed.err
    assert "table's name is not used" in printed.err
