"""Exported trap spaces equal those found by trying every subspace, by every reader."""

import random
from collections import Counter

import duckdb
import openpyxl
import pandas
import polars
import pyarrow.parquet
import pytest
import sqlalchemy

import fixsql
from tests import level_oracle as oracle
from tests.helpers import csv_rows, write_bnet


def read_text(path):
    header, *rows = csv_rows(path.read_text().replace("\t", ","))
    return header, [tuple(int(cell) if cell else None for cell in row) for row in rows]


def read_sheet(path):
    header, *rows = openpyxl.load_workbook(path).active.values
    return list(header), rows


def read_parquet(path):
    """Three readers must agree, and the statistics be those of the rows."""
    file = pyarrow.parquet.ParquetFile(path)
    rows = [tuple(row.values()) for row in file.read().to_pylist()]
    assert duckdb.execute(f"FROM '{path}'").fetchall() == polars.read_parquet(path).rows() == rows
    for group in range(file.num_row_groups):
        for i, values in enumerate(file.read_row_group(group).to_pydict().values()):
            stated = file.metadata.row_group(group).column(i).statistics
            steady = [value for value in values if value is not None]
            span = min(steady, default=None), max(steady, default=None)
            assert (stated.min, stated.max, stated.null_count) == (*span, values.count(None))
    return file.schema.names, rows


READERS = {"csv": read_text, "tsv": read_text, "xlsx": read_sheet, "parquet": read_parquet}


@pytest.mark.parametrize("kind", oracle.DYNAMIC_KINDS)
def test_every_file_and_choice_of_rows(cli, tmp_path, kind):
    oscillating = 0
    for seed in range(16):
        model, generator = oracle.DYNAMIC_KINDS[kind](seed), random.Random(seed)
        spaces = [oracle.trap_space_row(model, s) for s in oracle.minimal_trap_spaces(model)]
        oscillating += any(None in space.values() for space in spaces)
        for extension, read in READERS.items():
            columns = generator.sample(list(spaces[0]), generator.randint(1, len(spaces[0])))
            size = generator.randint(1, len(spaces))
            some = generator.choice([[], ["--limit", size], ["--sample", size]])
            target = tmp_path / f"out.{extension}"
            options = ["--trap-spaces", "--force", "--columns", ",".join(columns), *some]
            cli("export", model.write(tmp_path), target, *options)
            header, rows = read(target)
            assert (header, len(rows)) == (columns, size if some else len(spaces))
            assert Counter(rows) <= Counter(tuple(map(space.get, columns)) for space in spaces)
        found = fixsql.first(model.write(tmp_path), 999, trap_spaces=True)
        assert sorted(map(str, (sorted(row.items()) for row in found))) == sorted(
            str(sorted(space.items())) for space in spaces
        )
    assert oscillating >= 2


def cells(size):
    """A pair of genes oscillates where its input is on. c is on where that one is off."""
    rules = {"always": "!always"}
    for i in range(size):
        rules |= {f"u{i}": f"u{i}", f"a{i}": f"u{i} & !b{i}", f"b{i}": f"a{i}", f"c{i}": f"!a{i}"}
    return rules


def test_readers_that_skip_row_groups_lose_no_null(cli, tmp_path):
    cli("export", write_bnet(tmp_path / "m.bnet", cells(21)), "out.parquet", "--trap-spaces")
    assert pyarrow.parquet.read_metadata("out.parquet").num_row_groups > 1
    for i in range(21):
        for condition in (f"a{i} IS NULL AND u{i}", f"c{i} AND NOT a{i}"):
            count = duckdb.execute(f"SELECT count(*) FROM 'out.parquet' WHERE {condition}")
            assert count.fetchone() == (2**20,)
    assert pyarrow.parquet.read_table("out.parquet", columns=["always"])[0].null_count == 2**21


def test_a_lone_empty_cell_is_still_a_row(cli, tmp_path):
    model = write_bnet(tmp_path / "m.bnet", cells(2))
    cli("export", model, "a.csv", "--trap-spaces", "--columns", "a0")
    assert pandas.read_csv("a.csv")["a0"].isna().value_counts().to_dict() == {True: 2, False: 2}
    assert Counter(duckdb.execute("FROM 'a.csv'").fetchall()) == {(0,): 2, (None,): 2}


def test_the_table_for_sqlalchemy():
    result = fixsql.solve(cells(2), trap_spaces=True)
    table = result.table()
    with result.engine().connect() as connection:
        rows = connection.execute(sqlalchemy.select(table.c.u0, table.c.b0))
        assert Counter(map(tuple, rows)) == {(0, 0): 2, (1, None): 2}
    assert (table.c.u0.nullable, table.c.b0.nullable) == (False, True)
