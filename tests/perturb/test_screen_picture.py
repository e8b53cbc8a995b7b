import xml.etree.ElementTree as ET

import pytest

import fixsql
from fixsql._runtime.settings import Settings
from fixsql._runtime.workspace import Workspace
from fixsql._store.database import Database
from tests.helpers import independent_inputs

canvases = pytest.importorskip("fixsql._plots.canvas")
pictures = pytest.importorskip("fixsql._plots.screen")

RULES = {"A": "A", "B": "B", "Clock": "!Clock & Stress", "Stress": "0", "Out": "A & B"}


@pytest.fixture
def draw(tmp_path, monkeypatch):
    """Gives the picture's texts, the colour of each dot, and the notes."""

    def drawn(*arguments, **options):
        fixsql.screen(*arguments, **options, output=tmp_path / "s.duckdb")
        dots, shape = [], canvases.Canvas.shape

        def recorded(canvas, *box):
            dots.extend([box[-1].fill] if box[-1].shape == "pill" else [])
            shape(canvas, *box)

        monkeypatch.setattr(canvases.Canvas, "shape", recorded)
        with Workspace(Settings()) as workspace, canvases.open_canvas(None) as canvas:
            pictures.draw_screen(canvas, Database(tmp_path / "s.duckdb", workspace), workspace)
            canvas.finish()
            canvas.save(tmp_path / "s.svg", "svg")
        texts = [node.text for node in ET.parse(tmp_path / "s.svg").iterfind(".//{*}text")]
        return texts, dots[1:], canvas.notes

    return drawn


def bars(texts):
    start = texts.index("unperturbed")
    pairs = zip(texts[start::2], texts[start + 1 :: 2], strict=False)
    return [(label, remark) for label, remark in pairs if "=" in label and ":" not in label]


def test_the_largest_changes_in_both_directions(draw, monkeypatch):
    monkeypatch.setattr(pictures, "MOST_BARS", 3)
    texts, dots, notes = draw(RULES, "Out", depth=2)
    assert bars(texts) == [("A=1 B=1", "100% of 1"), ("A=1", "50% of 2"), ("A=0", "0% of 2")]
    assert dots == [canvases.VERMILION, canvases.VERMILION, canvases.BLUE]
    assert notes[0].startswith("only 3 of 5 changes are drawn")
    assert "No fixed point: Stress=1, A=0 Stress=1," in " ".join(texts)


def test_with_no_unperturbed_fixed_point_a_share_of_nothing_is_no_rise(draw):
    texts, dots, _ = draw({"Clock": "!Clock", "Out": "Clock"}, "Out")
    assert bars(texts) == [("Clock=1", "100% of 1"), ("Clock=0", "0% of 1")]
    assert dots == [canvases.VERMILION, canvases.MUTED]


def test_counts_beyond_a_float(draw):
    texts, dots, _ = draw(independent_inputs(1330), genes=["u0"], only="knock-outs")
    assert bars(texts) == [("u0=0", "1.17\N{MULTIPLICATION SIGN}10⁴⁰⁰ fixed points")]
    assert dots == [canvases.BLUE]


def test_a_panel_for_each_phenotype(draw):
    texts, _, _ = draw(RULES, phenotypes={"on": "Out", "<b>$x$": "!A"})
    assert texts.count("unperturbed") == 2
    assert {"on: Out", "<b>$x$: !A"} <= set(texts)


def test_mutants_are_a_table(draw):
    texts, _, _ = draw(RULES, phenotypes={"on": "Out", "a": "A"}, mutants=["B=1 A=1", "Stress=1"])
    assert texts[texts.index("unperturbed") :] == [
        *("unperturbed", "4", "25%", "50%"),
        *("B=1 A=1", "1", "100%", "100%"),
        *("Stress=1", "none"),
    ]
