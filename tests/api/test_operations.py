"""Python does what the command line does."""

import pandas
import pytest

import fixsql
from tests.helpers import DATA

SWITCH = {"A": "!B", "B": "!A", "C": "A & Signal"}


def test_convert_and_generate_write_what_the_commands_do(cli, tmp_path):
    cli("generate", "a.bnet", "--nodes", 30, "--seed", 4, "--kind", "chain")
    fixsql.generate("b.bnet", nodes=30, seed=4, kind="chain")
    cli("convert", "a.bnet", "a.aeon", "--set", "x1=0")
    fixsql.convert("a.bnet", "b.aeon", set={"x1": 0})
    for extension in ("bnet", "aeon"):
        assert len({path.read_text() for path in tmp_path.glob(f"[ab].{extension}")}) == 1
    for wrong in ({"nodes": 0}, {"nodes": 5, "kind": "ring"}, {"nodes": 5, "in_degree": 0}):
        with pytest.raises(fixsql.FixsqlError):
            fixsql.generate("c.bnet", **wrong)


def test_an_explanation_prints_itself(cli):
    explanation = fixsql.explain(DATA / "tcell.poly")
    assert f"{explanation}\n" == f"{explanation!r}\n" == cli("explain", DATA / "tcell.poly").out


def test_verify(cli):
    result = fixsql.solve(SWITCH, "r.duckdb")
    assert result.verify().passed
    assert f"{result.verify()}\n" == cli("verify", "r.duckdb").out


def test_a_dict_is_a_condition(tmp_path):
    result, levels = fixsql.solve(SWITCH), {"A": 1, "signal": False}
    filtered = result.filter(levels)
    assert result.count(levels) == fixsql.count(SWITCH, levels) == 1
    levels.clear()
    assert list(filtered) == [{"A": 1, "B": 0, "C": 0, "Signal": 0}]
    stored = fixsql.screen(SWITCH, {"C": 1}, output=tmp_path / "s.duckdb")
    [run] = fixsql.open(tmp_path / "s.duckdb").query("FROM screen_run")
    assert stored == fixsql.screen(SWITCH, "C") == fixsql.screen(SWITCH, run["phenotype"])
    for wrong in ({"A": 2}, {"A": "1"}, {"A": 0.5}, {"Z": 1}, ["A"]):
        with pytest.raises(fixsql.QueryError):
            result.count(wrong)


def test_len_points_to_count():
    result = fixsql.solve(SWITCH)
    with pytest.raises(TypeError, match=r"count\(\)"):
        len(result)
    assert result
    assert len(list(result)) == 4


def test_a_filtered_set_is_plotted(tmp_path):
    figure = fixsql.solve(SWITCH).filter("Signal").plot(tmp_path / "states.svg")
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert "2 fixed points" in (tmp_path / "states.svg").read_text()
    assert fixsql.solve(SWITCH).plot(kind="graph").axes


def test_a_cluster_export_refuses_a_file_name_in_both_faces(cli):
    with pytest.raises(fixsql.FixsqlError, match="folder for Parquet parts"):
        fixsql.solve(SWITCH, "r.duckdb").export("x.csv", client=object())
    assert "folder for" in cli("export", "r.duckdb", "x.csv", "--scheduler", "none", status=2).err


def test_a_stored_mutant_stays_one(cli):
    cli("solve", DATA / "tlgl.poly", "--set", "IL15=0", "-o", "ko.duckdb")
    cli("screen", "ko.duckdb", "--genes", "Fas", "-o", "screened.duckdb")
    cli("solve", "ko.duckdb", "-o", "again.duckdb")
    for copy in ("screened.duckdb", "again.duckdb"):
        assert "IL15=0" in cli("show", copy).out.partition("Settings:")[2]


def test_an_example_never_replaces_an_edited_copy(cli, tmp_path):
    for _ in range(2):
        cli("example", "tlgl")
    assert (tmp_path / "tlgl.poly").read_bytes() == fixsql.example("tlgl").read_bytes()
    (tmp_path / "tlgl.poly").write_text("mine")
    assert "already exists" in cli("example", "tlgl", status=1).err
    assert "choose from" in cli("example", "nosuch", status=2).err


def test_the_opening_example_joins_subsystems():
    assert len(fixsql.solve(fixsql.example("segments")).query("FROM plan")) > 1


def test_match_takes_a_data_frame(tmp_path):
    samples = pandas.DataFrame({"A": [1, 1], "B": [0, 1]}, index=["fits", "clashes"])
    rows = fixsql.solve(SWITCH).filter("Signal").match(samples, output=tmp_path / "m.duckdb")
    assert fixsql.open(tmp_path / "m.duckdb").query("FROM matches") == rows
    found = [(row["sample"], row["matching"], row["distance"]) for row in rows]
    assert found == [("fits", 1, 0), ("clashes", 0, 1)]


def test_names_and_levels_in_other_containers():
    assert fixsql.count(SWITCH, set=pandas.Series({"A": 1})) == 2
    assert len(fixsql.screen(SWITCH, exclude=pandas.Index(["A", "B"]))) == 5
    for wrong in ("A=1", ["A=1"], {1: 1}):
        with pytest.raises(fixsql.FixsqlError):
            fixsql.count(SWITCH, set=wrong)
    with pytest.raises(fixsql.QueryError):
        fixsql.solve(SWITCH).count_by(None)
