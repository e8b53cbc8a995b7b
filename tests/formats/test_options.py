"""The options that change a model as it is read, at the terminal and in Python."""

import json

import pytest

import fixsql
from tests.helpers import plain

COMMAS = "x1: A\nx2: B\nx3: Cln1,2\nx4: R&D, 2nd\nx5: wg\nx6: WG\nf1 = x1"


def settings_in(database):
    return json.loads(plain(database, "SELECT settings FROM run")[0][0])


@pytest.fixture
def commas(tmp_path):
    (tmp_path / "m.poly").write_text(COMMAS)
    return tmp_path / "m.poly"


@pytest.mark.parametrize(
    ("text", "levels"),
    [
        ("A=1,B=0", {"A": 1, "B": 0}),
        (" a = 1 , b=0,\n", {"A": 1, "B": 0}),
        ("A=1\nB=1", {"A": 1, "B": 1}),
        ("a=1,A=1", {"A": 1}),
        ("Cln1,2=0", {"Cln1,2": 0}),
        ("R&D, 2nd=1,cln1,2=0", {"R&D, 2nd": 1, "Cln1,2": 0}),
        ('"Cln1,2"=0, "R&D, 2nd=1",WG=1', {"Cln1,2": 0, "R&D, 2nd": 1, "WG": 1}),
    ],
)
def test_set_takes_lists_and_records_true_names(cli, commas, tmp_path, text, levels):
    cli("solve", commas, "--set", text, "-o", "r.duckdb")
    assert settings_in(tmp_path / "r.duckdb")["set"] == levels
    assert fixsql.open(tmp_path / "r.duckdb").count() == 2 ** (6 - len(levels))


@pytest.mark.parametrize(
    ("text", "status", "cause"),
    [
        ("A=1,B", 2, "'B' is not NAME=LEVEL"),
        ("", 2, "is not NAME=LEVEL"),
        ("=1", 2, "is not NAME=LEVEL"),
        ("A=1,A=0", 2, "two different levels"),
        ("a=1,A=0", 1, "two different levels"),
        ("Wg=1", 1, "no variable is called 'Wg'"),
    ],
)
def test_bad_settings(cli, commas, text, status, cause):
    assert cause in cli("count", commas, "--set", text, status=status).err


def test_python_finds_names_in_the_same_way(commas):
    assert fixsql.count(commas, set={"a": 1, "b": 0}) == 16
    with pytest.raises(fixsql.FixsqlError, match="'A' is set to two different levels"):
        fixsql.count(commas, set={"a": 1, "A": 0})
