"""A screen's picture, and the same marks in a terminal and a notebook."""

import pickle
import xml.etree.ElementTree as ET

import pytest

import fixsql
from fixsql._plots.looks import BLUE, MUTED, VERMILION
from tests.helpers import ROOT, independent_inputs, write_bnet

colors = pytest.importorskip("matplotlib.colors")

RULES = {"A": "A", "B": "B", "Clock": "!Clock & Stress", "Stress": "0", "Out": "A & B"}
# Stress=1 leaves Out on in every fixed point, only because the others begin to oscillate.
FOOLED = {"A": "A", "Stress": "0", "Clock": "!Clock & Stress & !A", "Out": "A"}


@pytest.fixture
def draw(tmp_path):
    """Gives the picture's texts, and the colour of each dot but the first."""

    def drawn(*arguments, **options):
        figure = fixsql.screen(*arguments, **options).plot(tmp_path / "s.svg", force=True)
        texts = [node.text for node in ET.parse(tmp_path / "s.svg").iterfind(".//{*}text")]
        dots = [x.get_facecolor() for x in figure.axes[0].patches if len(x.get_xy()) > 5]
        return texts, list(map(colors.to_hex, dots[1:]))

    return drawn


def hues(*colours):
    return list(map(colors.to_hex, colours))


def bars(texts):
    start = texts.index("unperturbed")
    pairs = zip(texts[start::2], texts[start + 1 :: 2], strict=False)
    return [(label, remark) for label, remark in pairs if "=" in label and ":" not in label]


def test_the_largest_changes_in_both_directions(draw):
    texts, dots = draw(RULES, "Out", depth=2, exclude=["B"])
    assert bars(texts) == [("A=1", "50% of 2"), ("A=0", "0% of 2")]
    assert dots == hues(VERMILION, BLUE)
    assert "No fixed point: Stress=1, A=0 Stress=1," in " ".join(texts)
    assert "not probabilities" in " ".join(texts)


def test_what_has_no_room_is_owned_up_to(draw):
    rules = {"Out": " | ".join(f"g{i}" for i in range(31))} | {f"g{i}": "0" for i in range(31)}
    texts, dots = draw(rules, "Out")
    assert len(dots) == 30
    assert "Only 30 of 31 changes are drawn" in " ".join(texts)


def test_with_no_unperturbed_fixed_point_a_share_of_nothing_is_no_rise(draw):
    texts, dots = draw({"Clock": "!Clock", "Out": "Clock"}, "Out")
    assert bars(texts) == [("Clock=1", "100% of 1"), ("Clock=0", "0% of 1")]
    assert dots == hues(VERMILION, MUTED)


def test_counts_beyond_a_float(draw):
    texts, dots = draw(independent_inputs(1330), genes=["u0"], only="knock-outs")
    assert bars(texts) == [("u0=0", "1.17\N{MULTIPLICATION SIGN}10⁴⁰⁰ fixed points")]
    assert dots == hues(BLUE)


def test_a_panel_for_each_readout_and_the_means_first(draw):
    texts, _ = draw(RULES, phenotypes={"on": "Out", "<b>$x$": "!A"}, mean={"m": "Out - 2 * Clock"})
    assert texts.count("unperturbed") == 3
    assert [x for x in texts if x.startswith(("m:", "on:", "<b>"))] == [
        *("m: Out - 2 * Clock", "on: Out", "<b>$x$: !A")
    ]
    assert bars(texts)[0] == ("A=1", "0.5 (n = 2)")


def test_a_table_of_mutants_has_counts_and_no_probabilities(draw):
    texts, _ = draw(RULES, phenotypes={"on": "Out"}, mean="A", mutants=["B=1 A=1", "Stress=1"])
    assert texts[texts.index("on") :] == [
        *("on", "1 of 4", "all", "A", "0.5", "1", "fixed points"),
        *("unperturbed", "4", "B=1 A=1", "1", "Stress=1", "no fixed point"),
    ]
    assert "not probabilities" in " ".join(texts)


def test_a_phenotype_that_merges_levels_is_warned_of(draw):
    model = ROOT / "tests/formats/cases/levels.ginml"
    with pytest.warns(UserWarning, match="'Out' has several levels.*`mean`"):
        texts, _ = draw(model, phenotypes="Out")
    assert "'Out' has several levels" in " ".join(texts)
    assert "several levels" not in " ".join(draw(model, "Out >= 1")[0])


@pytest.mark.parametrize("where", ["Out", "!Out"], ids=["forces", "prevents"])
def test_a_hit_that_an_oscillation_escapes_is_marked(cli, tmp_path, draw, where):
    command = "screen", write_bnet(tmp_path / "m.bnet", FOOLED), "--where", where
    lines = cli(*command, at_terminal=True).out.splitlines()
    assert [x.split()[0] for x in lines if x.endswith("may oscillate")] == ["Stress=1"]
    assert any(line.startswith("A=1") for line in lines)
    assert (
        "oscillate" not in cli(*command).out + cli(*command, "--trap-spaces", at_terminal=True).out
    )
    (tmp_path / "mutants.txt").write_text("A=1\nStress=1")
    table = cli(*command, "--mutants", "mutants.txt", at_terminal=True)
    assert ["\N{DAGGER}" in line for line in table.out.splitlines()[2:]] == [False, False, True]
    assert "oscillation" in table.err

    assert [x for x, remark in bars(draw(FOOLED, where)[0]) if "\N{DAGGER}" in remark] == [
        "Stress=1"
    ]
    texts, _ = draw(FOOLED, where, mutants=["A=1", "Stress=1"])
    assert [x for x in texts if x.endswith("\N{DAGGER}")] in (
        ["all \N{DAGGER}"],
        ["none \N{DAGGER}"],
    )
    page = pickle.loads(pickle.dumps(fixsql.screen(FOOLED, where)))._repr_html_()
    assert [x[4:12] for x in page.split("<tr>") if "<td>may oscillate" in x] == ["Stress=1"]
    assert "`trap_spaces=True`" in page


def test_a_model_with_no_dynamics_is_said_to_be_unchecked(cli, tmp_path):
    (tmp_path / "m.cnf").write_text("p cnf 2 1\n1 2 0\n")
    shown = cli("screen", "m.cnf", "--where", "x2", at_terminal=True).out
    assert [x.split()[0] for x in shown.splitlines() if x.endswith("not checked")] == ["x1=0"]


def test_the_saved_hits_are_marked_for_people_only(cli, tmp_path):
    cli("screen", write_bnet(tmp_path / "m.bnet", FOOLED), "--where", "Out", "-o", "s.duckdb")
    query = "query", "s.duckdb", "--saved", "hits"
    lines = cli(*query, at_terminal=True).out.splitlines()[2:]
    assert {x.split()[0]: x.endswith("may oscillate") for x in lines} == {
        "A=1": False,
        "Stress=1": True,
        "A=0": False,
    }
    assert "oscillate" not in cli(*query).out
    hits = fixsql.open(tmp_path / "s.duckdb").query(saved="hits")
    assert "caution" not in hits.columns
    assert hits._repr_html_().count("<td>may oscillate") == 1
