import json

import duckdb
import openpyxl
import pandas
import polars
import pyarrow.parquet
import pytest

import fixsql
from fixsql._export.parquet import write_parquet
from tests.helpers import DATA, ROOT, csv_rows, independent_inputs, plain, selected, write_bnet

CASES = ROOT / "tests" / "formats" / "cases"
MODELS = [DATA / "drosophila.poly", CASES / "levels.ginml", CASES / "oscillator.bnet"]


@pytest.mark.parametrize("model", MODELS, ids=lambda path: path.stem)
def test_every_reader_gets_the_stored_rows(tmp_path, model):
    result, path = fixsql.solve(model), tmp_path / "out.parquet"
    expected = plain(result.path, "FROM fixed_points ORDER BY ALL")
    # Enough row groups for Thrift's long form of a list.
    with selected(model) as selection, open(path, "wb") as file:
        pieces = (piece for batch in selection.batches() for piece in batch.pieces(5))
        write_parquet(file, pieces, selection.network.columns, selection.names)
    table = pyarrow.parquet.read_table(path)
    for rows in (
        duckdb.execute(f"FROM '{path}'").fetchall(),
        [tuple(row.values()) for row in table.to_pylist()],
        pandas.read_parquet(path).itertuples(index=False),
        polars.read_parquet(path).rows(),
    ):
        assert sorted(tuple(map(int, row)) for row in rows) == expected
    variables = plain(result.path, "SELECT column_name, name, max_level FROM variables")
    assert [(field.name, str(field.type)) for field in table.schema] == [
        (column, "bool" if most == 1 else "int8") for column, _, most in variables
    ]
    names = json.loads(table.schema.metadata[b"fixsql.names"])
    assert names == {column: name for column, name, _ in variables}

    for name, delimiter in (("out.csv", ","), ("out.tsv", "\t")):
        result.export(tmp_path / name)
        header, *rows = (
            line.split(delimiter) for line in (tmp_path / name).read_text().splitlines()
        )
        assert header == result.variables
        assert sorted(tuple(map(int, row)) for row in rows) == expected


def test_millions_of_rows_are_distinct(tmp_path):
    rules = {**independent_inputs(20), "Lock": "Lock & u4", "Key": "Key | u5 & Lock"}
    result = fixsql.solve(rules)
    result.export(tmp_path / "out.parquet")
    rest = f"FROM '{tmp_path}/out.parquet' WHERE Out = (u0 AND NOT u1) AND Lock <= u4"
    distinct = f"SELECT count(*) FROM (SELECT DISTINCT * {rest} AND Key >= (u5 AND Lock))"
    assert duckdb.execute(distinct).fetchall() == [(result.count(),)] == [(11 * 2**18,)]


def test_options_on_a_huge_set(cli, tmp_path):
    model = write_bnet(tmp_path / "m.bnet", independent_inputs(100))
    cli("solve", model)
    refusal = cli("export", "m.duckdb", "all.csv", status=1).err
    assert all(word in refusal for word in (str(2**100), "--where", "--limit", "--sample"))
    assert not list(tmp_path.glob("*all*"))

    chosen = ["--where", "Out", "--columns", "u1,Out,u0", "--limit", "3"]
    assert cli("export", "m.duckdb", "-", *chosen).out == "u1,Out,u0\n" + "0,1,1\n" * 3

    def sample(source, seed):
        return cli("export", source, "-", "--sample", "40", "--seed", seed).out

    assert sample(model, 1) == sample("m.duckdb", 1) != sample(model, 2)
    assert len({tuple(row) for row in csv_rows(sample(model, 1))[1:]}) == 40


def test_levels_of_two_digits(cli, tmp_path):
    graph = '<graph class="regulatory"><node id="A" maxvalue="11" input="true"/></graph>'
    (tmp_path / "m.ginml").write_text(f"<gxl>{graph}</gxl>")
    header, *levels = cli("export", "m.ginml", "-").out.split()
    assert (header, sorted(map(int, levels))) == ("A", list(range(12)))


def test_names_stay_text(cli, tmp_path):
    names = ["=SUM(A1)", 'say "hi"', "x'; DROP TABLE run; --", "<b>bold</b>", "#h1"]
    legend = "".join(
        f'<node id="{name.replace("<", "&lt;").replace(chr(34), "&quot;")}" input="true"/>'
        for name in names
    )
    (tmp_path / "m.ginml").write_text(f'<gxl><graph class="regulatory">{legend}</graph></gxl>')
    cli("solve", "m.ginml")
    for command in (["export", "m.duckdb", "-"], ["query", "m.duckdb", "FROM fixed_points"]):
        outcome = cli(*command)
        assert csv_rows(outcome.out)[0] == ["'=SUM(A1)", *names[1:]]
        assert "spreadsheet" in outcome.err
    assert csv_rows(cli("screen", "m.ginml").out)[2] == ["'=SUM(A1)=0", "16"]
    assert cli("count", "m.duckdb", "--where", '"say ""hi""" AND "=SUM(A1)"').out == "8\n"
    assert len(csv_rows(cli("query", "m.duckdb", "--saved", "inputs").out)) == 33
    listed = cli("query", "m.duckdb", "SELECT name FROM variables", "--format", "json").out
    assert [row["name"] for row in json.loads(listed)] == names
    html = fixsql.open("m.duckdb")._repr_html_()
    assert "&lt;b&gt;bold" in html
    assert "<b>" not in html


def test_a_sheet_holds_the_rows_or_refuses_at_once(cli, tmp_path):
    result = fixsql.solve(DATA / "drosophila.poly")
    assert result.export("fly.xlsx") == 137
    header, *rows = openpyxl.load_workbook("fly.xlsx").active.values
    assert [dict(zip(header, row, strict=True)) for row in rows] == list(result)
    model = write_bnet(tmp_path / "m.bnet", independent_inputs(20))
    assert "1,048,575 rows" in cli("export", model, "m.xlsx", status=1).err
    assert not list(tmp_path.glob("*m.xlsx*"))


def test_text_is_the_same_across_blocks(tmp_path):
    """More values than are made at once."""
    result = fixsql.solve({**independent_inputs(19), "Lock": "Lock & u4"})
    for name in ("out.csv", "out.parquet"):
        result.export(tmp_path / name)
    text, bits = (
        polars.read_csv(tmp_path / "out.csv"),
        polars.read_parquet(tmp_path / "out.parquet"),
    )
    assert text.equals(bits.cast(polars.Int64))


def test_a_stored_screen_is_not_mistaken_for_its_states(cli):
    cli("screen", DATA / "tlgl.poly", "--genes", "Fas", "-o", "s.duckdb")
    exported = cli("export", "s.duckdb", "-", "--where", "Apoptosis")
    assert len(csv_rows(exported.out)) == 3
    assert 'fixsql query DB "FROM screen"' in exported.err
