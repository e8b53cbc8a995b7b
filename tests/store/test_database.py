"""The result database, as a client with no fixsql sees it."""

import hashlib
import json
import os
import shutil
import subprocess
from dataclasses import replace

import duckdb
import pytest

import fixsql
from fixsql._runtime.settings import Budgets
from fixsql._store import view
from tests.helpers import BUDGETS, DATA, ROOT, independent_inputs, plain, store

PAPER = {
    "drosophila-example.poly": 176,
    "equation-3-1.poly": 176,
    "drosophila.poly": 137,
    "tlgl.poly": 6,
    "equation-3-2.poly": 6,
    "tcell.poly": 4096,
    "cells-228.bnet": 25_165_824,
    "communities-450.bnet": 6,
}
CASES = ROOT / "tests" / "formats" / "cases"
SOLVABLE_CASES = {
    name: case
    for name, case in json.loads((CASES / "expected.json").read_text()).items()
    if "fixed_points" in case
}
AS_VIEW = Budgets(table_values=0)


@pytest.mark.parametrize(("model", "count"), PAPER.items())
def test_the_papers_examples(tmp_path, model, count):
    path = store(DATA / model, tmp_path / "r.duckdb")
    assert plain(path, "SELECT count(*) FROM fixed_points") == [(count,)]
    text = (DATA / model).read_text()
    assert plain(
        path, "SELECT format_version, fixed_point_count, model_text, model_hash FROM run"
    ) == [(1, str(count), text, hashlib.sha256(text.encode()).hexdigest())]
    assert {row[1] for row in plain(path, "DESCRIBE fixed_points")} == {"TINYINT"}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", SOLVABLE_CASES)
def test_each_format_as_a_view(cli, tmp_path, name):
    case, path = SOLVABLE_CASES[name], tmp_path / "r.duckdb"
    options = [CASES / x if x.endswith(".cfg") else x for x in case.get("options", [])]
    cli("solve", CASES / name, "-o", "table.duckdb", *options)
    store("table.duckdb", path, threshold=3, budgets=AS_VIEW)
    column = dict(plain(path, "SELECT name, column_name FROM variables"))
    columns = ", ".join(f'"{column[name]}"' for name in case["variables"])
    rows = plain(path, f"SELECT {columns} FROM fixed_points ORDER BY ALL")
    assert [list(row) for row in rows] == case["fixed_points"]


def test_stored_tables_and_plan_give_the_fixed_points(tmp_path):
    path = store(DATA / "communities-450.bnet", tmp_path / "r.duckdb")
    with duckdb.connect(path, read_only=True) as connection:
        subsystems = connection.execute("SELECT table_name, row_count, packing_sql FROM subsystems")
        for table, rows, packing in subsystems.fetchall():
            stored = connection.sql(f"FROM {table} ORDER BY ALL")
            projected = (
                f"SELECT DISTINCT {', '.join(stored.columns)} FROM fixed_points ORDER BY ALL"
            )
            assert len(stored.columns) <= 21
            assert stored.fetchall() == connection.execute(projected).fetchall()
            assert len(stored.fetchall()) == rows
            if packing:
                connection.execute(packing)

        plan = connection.execute("SELECT sql, component, result_table FROM plan ORDER BY step")
        last = {}
        for sql, component, result in plan.fetchall():
            assert "NATURAL JOIN" in sql
            connection.execute(sql)
            last[component] = f"SELECT weight FROM {result}"
        assert len(last) >= 2
        counts = "SELECT component, any_value(row_count) FROM subsystems GROUP BY ALL"
        total = 1
        for component, rows in connection.execute(counts).fetchall():
            total *= connection.execute(last.get(component, f"SELECT {rows}")).fetchone()[0]
        assert total == 6


def test_variables(tmp_path):
    path = store({"wg": "wg", "WG": "wg & order"}, tmp_path / "r.duckdb")
    assert plain(path, "FROM variables") == [
        ("wg", "wg__1", 1, 1, "wg", True),
        ("WG", "WG__2", 2, 1, "wg & order", False),
        ("order", "order", 3, 1, None, True),
    ]
    with pytest.raises(duckdb.BinderException):
        plain(path, "SELECT wg FROM fixed_points")


def test_a_view_too_large_to_scan_points_to_query(tmp_path):
    path = store(independent_inputs(40), tmp_path / "r.duckdb")
    assert len(plain(path, "DESCRIBE fixed_points")) == 41
    for sql in ("SELECT count(*) FROM fixed_points", "SELECT Out FROM fixed_points LIMIT 1"):
        with pytest.raises(duckdb.Error, match="fixsql query"):
            plain(path, sql)


@pytest.mark.parametrize(("depth", "kind"), [(300, "VIEW"), (3000, "BASE TABLE")])
def test_deep_cascades_of_computed_columns(tmp_path, depth, kind):
    rules = {f"y{i}": f"y{i - 1} & a | !y{i - 1} & b" for i in range(1, depth + 1)}
    path = store(rules, tmp_path / "r.duckdb", budgets=AS_VIEW)
    tables = "SELECT table_type FROM information_schema.tables WHERE table_name = 'fixed_points'"
    assert plain(path, tables) == [(kind,)]
    rows = plain(path, f"SELECT a, b, y0, y{depth} FROM fixed_points")
    assert len(rows) == 8
    assert all(last == (a if a == b else y0) for a, b, y0, last in rows)
    assert depth > view._MOST_NESTING


@pytest.mark.parametrize(
    ("inputs", "table", "clock", "steady"),
    [(17, "fixed_points", "0", 2**17), (19, "trap_spaces", "u2 & !Clock", 2**18)],
)
def test_materialize(cli, inputs, table, clock, steady):
    """In one piece, and streamed."""
    rules = {**independent_inputs(inputs), "Clock": clock}
    result = fixsql.solve(rules, materialize=True, trap_spaces=table == "trap_spaces")
    assert (table,) in plain(result.path, "SELECT table_name FROM duckdb_tables()")
    distinct = f"SELECT count(*), sum(Out), count(Clock) FROM (SELECT DISTINCT * FROM {table})"
    assert plain(result.path, distinct) == [(2**inputs, 2**inputs // 4, steady)]
    assert "FAILED" not in cli("verify", result.path).out


def test_a_result_can_be_moved_and_attached(tmp_path):
    store(DATA / "cells-228.bnet", tmp_path / "r.duckdb")
    shutil.move(tmp_path / "r.duckdb", tmp_path / "it's moved.duckdb")
    with duckdb.connect() as connection:
        connection.execute(f"ATTACH '{tmp_path}/it''s moved.duckdb' AS other (READ_ONLY)")
        assert len(connection.execute("FROM other.fixed_points LIMIT 3").fetchall()) == 3


def test_format_version_1_still_opens(cli):
    """The file is never regenerated: it stands for what users have stored."""
    path = ROOT / "tests" / "fixtures" / "format-1.duckdb"
    result, model = fixsql.open(path), ROOT / "tests" / "fixtures" / "format-1.bnet"
    assert (
        result.count()
        == fixsql.count(model)
        == plain(path, "SELECT count(*) FROM fixed_points")[0][0]
    )
    assert result.count("wg AND NOT WG") == fixsql.count(model, "wg AND NOT WG") > 0
    assert len({tuple(row.values()) for row in result.sample(20)}) == 20
    assert result.query("FROM screen") == fixsql.screen(model, "Out", genes=["wg", "x1"])
    assert "FAILED" not in cli("verify", path).out


needs_old_duckdb = pytest.mark.skipif(
    "FIXSQL_OLD_DUCKDB_PYTHON" not in os.environ,
    reason="no DuckDB 1.2; set FIXSQL_OLD_DUCKDB_PYTHON to a Python that has it",
)


@needs_old_duckdb
@pytest.mark.parametrize("model", ["tcell.poly", "cells-228.bnet", "communities-450.bnet"])
def test_results_open_in_duckdb_1_2(tmp_path, model):
    budgets = BUDGETS["relations and splits"]
    if model.startswith("communities"):
        budgets = replace(budgets, table_values=0)
    path = store(DATA / model, tmp_path / "r.duckdb", budgets=budgets)
    script = (
        "import duckdb, sys; c = duckdb.connect(sys.argv[1], read_only=True);"
        "c.execute('SET enable_progress_bar = false; FROM fixed_points LIMIT 9').fetchall();"
        "print(duckdb.__version__[:4]);"
        "print(c.execute('SELECT count(*) FROM fixed_points').fetchone()[0])"
    )
    command = [os.environ["FIXSQL_OLD_DUCKDB_PYTHON"], "-c", script, path]
    assert subprocess.check_output(command, text=True).split() == ["1.2.", str(PAPER[model])]


@needs_old_duckdb
def test_a_view_of_trap_spaces_opens_in_duckdb_1_2():
    result = fixsql.solve({**independent_inputs(17), "Clock": "u2 & !Clock"}, trap_spaces=True)
    assert ("trap_spaces",) in plain(result.path, "SELECT view_name FROM duckdb_views()")
    script = (
        "import duckdb, sys; c = duckdb.connect(sys.argv[1], read_only=True);"
        "c.execute('SET enable_progress_bar = false');"
        "print(*c.execute('SELECT count(*), count(Clock) FROM trap_spaces').fetchone())"
    )
    command = [os.environ["FIXSQL_OLD_DUCKDB_PYTHON"], "-c", script, result.path]
    assert subprocess.check_output(command, text=True).split() == [str(2**17), str(2**16)]
