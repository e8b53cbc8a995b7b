"""``query -o FILE``."""

import openpyxl
import pytest
from pyarrow import parquet

import fixsql
from tests.helpers import csv_rows, independent_inputs

SQL = "SELECT Clock, count(*) AS n, '=1' AS note FROM trap_spaces GROUP BY 1 ORDER BY 1"


@pytest.fixture(autouse=True)
def database(tmp_path):
    rules = {**independent_inputs(70), "Clock": "u0 & !Clock"}
    fixsql.solve(rules, tmp_path / "r.duckdb", trap_spaces=True)


def test_each_format_keeps_gaps_text_and_huge_counts(cli, tmp_path):
    for name in ("a.csv", "a.tsv", "a.parquet", "a.xlsx"):
        assert cli("query", "r.duckdb", SQL, "-o", name).out == ""
    half = str(2**69)
    text = (tmp_path / "a.csv").read_text()
    assert csv_rows(text) == [["Clock", "n", "note"], ["0", half, "'=1"], ["", half, "'=1"]]
    assert (tmp_path / "a.tsv").read_text() == text.replace(",", "\t")
    expected = [(0, half, "=1"), (None, half, "=1")]
    rows = parquet.read_table(tmp_path / "a.parquet").to_pylist()
    assert [tuple(row.values()) for row in rows] == expected
    assert list(openpyxl.load_workbook(tmp_path / "a.xlsx").active.values)[1:] == expected


def test_nothing_is_replaced_unasked_or_by_a_failure(cli, tmp_path):
    (tmp_path / "mine.csv").write_text("u0\n1\n")
    command = "query", "r.duckdb", "-o", "mine.csv"
    assert "--force" in cli(*command, "SELECT 1", status=1).err
    assert "would scan" in cli(*command, "FROM trap_spaces", "--force", status=1).err
    assert "is the input" in cli(*command, "FROM './mine.csv'", "--force", status=1).err
    assert "is the input" in cli("query", "r.duckdb", SQL, "-o", "r.duckdb", status=1).err
    assert ".xlsx" in cli("query", "r.duckdb", SQL, "-o", "a.txt", status=1).err
    assert (tmp_path / "mine.csv").read_text() == "u0\n1\n"
    cli(*command, "--saved", "constants", "--force")
    assert (tmp_path / "mine.csv").read_text().split() == ["name,level"]
