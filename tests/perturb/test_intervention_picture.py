import warnings
import xml.etree.ElementTree as ET

import pytest

import fixsql

pytest.importorskip("matplotlib")


def texts(folder, rules, where):
    fixsql.intervene(rules, where, output=folder / "i.duckdb")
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
