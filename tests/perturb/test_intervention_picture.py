import warnings
import xml.etree.ElementTree as ET

import pytest

import fixsql

pytest.importorskip("matplotlib")


def texts(folder, rules, where, **options):
    fixsql.intervene(rules, where, output=folder / "i.duckdb", **options)
    with warnings.catch_warnings(action="ignore"):
        fixsql.open(folder / "i.duckdb").plot(folder / "i.svg")
    return [node.text for node in ET.parse(folder / "i.svg").iterfind(".//{*}text")]


def test_genes_of_the_smallest_sets_come_first(tmp_path):
    shown = texts(tmp_path, {"A": "In", "B": "In", "In": "In", "Out": "A | B"}, "!Out")
    assert [text for text in shown if text in ("A", "B", "In", "Out")] == ["In", "A", "B"]
    assert {"1 gene", "2 genes", "knocked out"} <= set(shown)


def test_it_says_what_it_leaves_out(tmp_path):
    sums = (" | ".join(f"{side}{i}" for i in range(9)) for side in "ab")
    rules = {"Out": " & ".join(f"({terms})" for terms in sums)}
    assert "Only 60 of the 81 sets" in " ".join(texts(tmp_path, rules, "Out"))


@pytest.mark.parametrize(
    ("rule", "said"), [("1", "needs no intervention"), ("0", "0 minimal interventions")]
)
def test_nothing_to_draw(tmp_path, rule, said):
    assert said in " ".join(texts(tmp_path, {"Out": rule}, "Out"))


@pytest.mark.parametrize("trap_spaces", [False, True])
def test_it_marks_a_set_that_leaves_an_oscillation(tmp_path, trap_spaces):
    rules = {"In": "In", "Out": "In", "Gate": "0", "Clock": "!Clock & Gate & !Out"}
    shown = texts(tmp_path, rules, "Out", trap_spaces=trap_spaces)
    assert shown.count("\N{DAGGER}") == (not trap_spaces)
    assert ("every minimal trap space" in " ".join(shown)) == trap_spaces
