import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fixsql
from fixsql import first
from fixsql._approximate import trial
from fixsql._approximate.first_rows import first_rows
from fixsql._approximate.tangle import is_hopeless
from fixsql._query.selection import rows_of
from tests import oracle
from tests.approximate.networks import are_distinct_fixed_points, dense_rules
from tests.helpers import DATA, ROOT, selected, write_bnet

DENSE = dense_rules()


def searched(selection, size):
    batches = first_rows(selection.network, size, selection.workspace)
    return list(rows_of(batches, selection.network.variables))


@pytest.fixture
def no_steps(monkeypatch):
    """Every attempt at solving is given up at once."""
    monkeypatch.setattr(trial, "_STEPS", 0)
    monkeypatch.setattr(trial, "_STEPS_PER_VARIABLE", 0)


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


def test_held_inputs_undo_a_tangle():
    with selected(DENSE) as selection:
        assert is_hopeless(selection.solver)
        assert not is_hopeless(selection.where({f"u{i}": i % 2 for i in range(200)}).solver)


def test_a_model_that_is_quickly_solved_keeps_its_order():
    assert first(DATA / "tcell.poly", 20) == fixsql.solve(DATA / "tcell.poly").head(20)


@pytest.mark.parametrize("target", ["rows.csv", "rows.parquet", "sqlite:///rows.db"])
def test_fewer_rows_than_the_limit(cli, no_steps, target):
    printed = cli("export", DATA / "tlgl.poly", target, "--limit", 100)
    assert "wrote 6 rows" in printed.err
    assert "sample" not in printed.err


def test_an_attempt_that_is_given_up(cli, no_steps, tmp_path):
    rows = first(DATA / "tcell.poly", 5000)
    solved = list(fixsql.solve(DATA / "tcell.poly"))
    assert rows != solved
    assert sorted(tuple(r.values()) for r in rows) == sorted(tuple(r.values()) for r in solved)
    printed = cli("export", write_bnet(tmp_path / "m.bnet", {"a": "!a"}), "-", "--limit", 3)
    assert printed.out == "a\n"
    assert "no fixed points" in printed.err


@pytest.mark.parametrize("size", [-1, 2.5, None])
def test_a_bad_size(size):
    with pytest.raises(fixsql.FixsqlError, match=r"negative|whole number"):
        first(DATA / "tlgl.poly", size)


def test_options_that_have_no_effect_are_named(cli):
    printed = cli("export", DATA / "tlgl.poly", "-", "--seed", 3, "--table", "t")
    assert "seed is not used" in printed.err
    assert "table's name is not used" in printed.err
