"""Any rows as a file, read back by another library."""

import csv
import datetime
import uuid
from decimal import Decimal

import openpyxl
import pyarrow.parquet
import pytest

import fixsql
from fixsql._export.rows import EXTENSIONS, save_rows
from fixsql._runtime.settings import Settings
from fixsql._runtime.text import to_digits
from fixsql._runtime.workspace import Workspace
from tests.helpers import Deaf

HUGE = 7**6000
TEXTS = ["=1+1", "{=A1}", "@x", "SEPT2", "007", "http://a.invalid", "<r><t>x</t></r>", 'é,"\n']


def save(path, columns, rows):
    with Workspace(Settings(), Deaf()) as workspace:
        return save_rows(path, lambda: (columns, rows), workspace, force=False)


def sheet_of(path):
    return openpyxl.load_workbook(path).active


def test_text_in_a_sheet_stays_text(tmp_path):
    assert save(tmp_path / "r.xlsx", TEXTS, [TEXTS]) == 1
    for row in sheet_of(tmp_path / "r.xlsx").iter_rows():
        assert [(c.value, c.data_type, c.hyperlink) for c in row] == [(t, "s", None) for t in TEXTS]


def test_a_sheet_rounds_no_number(tmp_path):
    numbers = [10**15 - 1, -3, 0.25, Decimal("1.50"), True, None]
    others = [10**15 + 1, -(2**64), Decimal("0.1234567890123456789"), float("inf")]
    save(tmp_path / "r.xlsx", ["n"], [[x] for x in (*numbers, *others, HUGE, None)])
    _, *cells = (value for (value,) in sheet_of(tmp_path / "r.xlsx").values)
    assert cells == [*numbers, *map(str, others), to_digits(HUGE), None]


@pytest.mark.parametrize(
    ("columns", "rows", "cause"),
    [
        (["a"] * 16_385, [], "16,384 columns"),
        (["a"], [["x"], ["x" * 32_768]], "row 3, column 1"),
    ],
    ids=["wide", "long text"],
)
def test_what_a_sheet_cannot_hold_is_refused(tmp_path, columns, rows, cause):
    with pytest.raises(fixsql.LimitError, match=cause):
        save(tmp_path / "r.xlsx", columns, rows)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("name", "delimiter"), [("r.csv", ","), ("R.TSV", "\t")])
def test_delimited_text(tmp_path, name, delimiter):
    save(tmp_path / name, ["=a", "b"], [["+x", HUGE], ["é,\t\n", None], [True, -1]])
    with open(tmp_path / name, encoding="utf-8", newline="") as file:
        assert list(csv.reader(file, delimiter=delimiter)) == [
            ["'=a", "b"],
            ["'+x", to_digits(HUGE)],
            ["é,\t\n", ""],
            ["true", "-1"],
        ]


def test_the_last_row_can_widen_a_parquet_column(tmp_path):
    key, day, padding = uuid.UUID(int=1), datetime.date(2020, 1, 2), [0] * 250
    early, late = [1, None, Decimal("1.5"), [], day], [2**70, 0.5, Decimal("100.25"), [1], day]
    rows = [early + padding] * 8300 + [late + padding]
    save(tmp_path / "r.parquet", ["a", "a", "d", "l", "day", *map(str, range(250))], rows)
    assert pyarrow.parquet.read_metadata(tmp_path / "r.parquet").num_row_groups == 2
    table = pyarrow.parquet.read_table(
        tmp_path / "r.parquet", columns=["a", "a_2", "d", "l", "day"]
    )
    read = [list(row.values()) for row in table.to_pylist()]
    assert read == [["1", *early[1:]]] * 8300 + [[str(2**70), *late[1:]]]
    save(tmp_path / "odd.parquet", ["key", "list"], [[key, [2**70]]])
    [odd] = pyarrow.parquet.read_table(tmp_path / "odd.parquet").to_pylist()
    assert list(map(str, odd.values())) == [str(key), str([2**70])]


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_no_rows_and_then_no_second_file(tmp_path, extension):
    assert save(tmp_path / f"r{extension}", ["a"], []) == 0
    with pytest.raises(fixsql.FixsqlError, match="already exists"):
        save(tmp_path / f"r{extension}", ["a"], [])


def test_an_unknown_extension(tmp_path):
    with pytest.raises(fixsql.FixsqlError, match=r"\.tsv or \.xlsx$"):
        save(tmp_path / "r.xls", ["a"], [])
