"""Databases that earlier releases wrote open whole. They are never regenerated."""

import pytest

import fixsql
from tests.helpers import ROOT, plain

FIXTURES = ROOT / "tests" / "fixtures"
MODEL = FIXTURES / "format-1-levels.ginml"


def states(result):
    return sorted(tuple(row.values()) for row in result)


@pytest.mark.parametrize(
    ("name", "held"),
    [("format-1-levels", {}), ("format-1-screen", {"Bax": 1}), ("55cccad-levels", {})],
)
def test_rows_questions_and_pictures(cli, name, held):
    path = FIXTURES / f"{name}.duckdb"
    stored, fresh = fixsql.open(path), fixsql.solve(MODEL, set=held)
    assert states(stored) == states(fresh) == plain(path, "FROM fixed_points ORDER BY ALL") != []
    assert states(stored.sample(1000)) == states(fresh)
    assert stored.filter("Rb = 2").count_by("Out") == fresh.filter("Rb = 2").count_by("Out")
    for saved in ("shares", "constants", "inputs", "cycling"):
        assert stored.query(saved=saved) == fresh.query(saved=saved)
    assert stored.verify().passed
    assert "format version 1" in cli("show", path).out
    for kind in ("states", "graph", "plan"):
        assert stored.plot(kind=kind).axes


def test_the_multi_valued_result_is_split():
    path = FIXTURES / "format-1-levels.duckdb"
    assert plain(path, "FROM subsystems WHERE split_case NOT NULL")
    assert plain(path, "SELECT max(max_level) FROM variables") == [(3,)]


def test_the_screen_keeps_its_rows():
    fresh = fixsql.screen(MODEL, "Out = 2", genes="Rb,Sig,Myc", depth=2, set={"Bax": 1})
    assert fixsql.open(FIXTURES / "format-1-screen.duckdb").query("FROM screen") == fresh


def test_format_2_keeps_its_tables(cli):
    def stored(command):
        result = fixsql.open(FIXTURES / f"format-2-{command}.duckdb")
        assert states(result) == states(fixsql.solve(MODEL))
        assert result.verify().passed
        assert "format version 2" in cli("show", result.path).out
        assert result.plot().axes
        return result

    screen, interventions, samples = map(stored, ("screen", "intervene", "match"))
    assert screen.query("FROM screen") == fixsql.screen(MODEL, phenotypes={"top": "Out = 2"})
    assert screen.query(saved="effects")
    assert interventions.query("FROM interventions") == fixsql.intervene(MODEL, "p53 = 0", size=2)
    assert interventions.query(saved="targets")
    assert samples.query("SELECT matching FROM matches")[0]["matching"] == samples.count("Rb = 2")


def test_a_table_of_mutants_keeps_its_rows_and_its_picture():
    stored = fixsql.open(FIXTURES / "55cccad-mutants.duckdb")
    assert [tuple(row.values()) for row in stored.query("FROM screen")] == [
        ("none", 1, 1),
        ("p53=0 Drug=1", 1, 0),
        ("Mdm2=0", 2, 2),
    ]
    assert stored.verify().passed
    assert stored.plot().axes


def test_format_3_keeps_its_trap_spaces_and_means(cli):
    model = FIXTURES / "format-3.mnet"
    stored, fresh = (
        fixsql.open(FIXTURES / "format-3-screen.duckdb"),
        fixsql.solve(model, trap_spaces=True),
    )
    for sql in ("FROM trap_spaces ORDER BY ALL", "FROM fixed_points ORDER BY ALL"):
        assert stored.query(sql) == fresh.query(sql) != []
    assert 0 < stored.count("oscillates(Rb)") == fresh.count("oscillates(Rb)")
    assert 0 < stored.count("oscillates()") == fresh.count("oscillates()")
    assert stored.query(saved="shares") == fresh.query(saved="shares")
    screen = fixsql.screen(
        model, "Out = 2", mean={"m": "Out - Rb"}, genes="Rb,Sig,Myc", depth=2, trap_spaces=True
    )
    assert stored.query("FROM screen") == screen
    assert stored.query(saved="effects")
    assert stored.verify().passed
    assert "format version 3" in cli("show", stored.path).out
    assert stored.plot().axes


def test_a_plain_result_is_still_of_format_1():
    assert fixsql.solve(MODEL).query("SELECT format_version AS n FROM run") == [{"n": 1}]
