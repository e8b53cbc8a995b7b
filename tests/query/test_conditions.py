from fractions import Fraction

import numpy
import pytest

import fixsql
from fixsql._formats import read_model, read_rules
from fixsql._query.conditions import genes_read_as_on, linear_form
from tests.formats.support import sbml
from tests.helpers import DATA, ROOT, independent_inputs

CASES = ROOT / "tests" / "formats" / "cases"


@pytest.mark.parametrize(
    ("condition", "count"),
    [
        ("u0 & !u1", 8),
        ("!u0 | u1 & u2", 20),
        ("u0 != u1 && !(u2 || u3)", 4),
        ("!u0 = 1", 16),
        ('"u0" = true', 16),
        ("out", 8),
        ("u0 + u1 + u2 + u3 + u4 = 2", 10),
        ("greatest(u0, u1) % 2", 24),
        ("false", 0),
    ],
)
def test_conditions(condition, count):
    assert fixsql.count(independent_inputs(5), condition) == count


@pytest.mark.parametrize(
    ("model", "condition", "count"),
    [
        (CASES / "awkward_names.bnet", "4EBP1 AND select AND NOT order", 1),
        (CASES / "case_clash.bnet", "MYC & !Myc & Out", 1),
        (CASES / "initial_values.txt", "Ca2+ & !NF-kB", 1),
        (CASES / "display_names.sbml", 'Growth factor AND "Ras/MAPK"', 1),
        (CASES / "levels.ginml", "Out >= 1", 2),
        (CASES / "levels.ginml", "Out", 2),
        (CASES / "levels.ginml", "Out = 2 AND Sig > High", 1),
        (DATA / "tcell.poly", "SHIP-1 = 1", 2048),
    ],
)
def test_awkward_names_and_levels(model, condition, count):
    assert fixsql.count(model, condition) == count


@pytest.mark.parametrize(
    ("condition", "reason"),
    [
        ("Otu", "no variable is called 'Otu'; did you mean 'Out'"),
        ("u0 AND", "cannot read"),
        ("u0 = 'open", "quote"),
        ("", "not a condition"),
        ("u0; DROP TABLE run", "not a condition"),
        ("random() < 0.5", "cannot be part of a filter"),
        ("u0 IN (SELECT 1)", "cannot be part of a filter"),
        ("u0 = 'on'", "cannot evaluate"),
    ],
)
def test_bad_conditions(condition, reason):
    with pytest.raises(fixsql.QueryError, match=reason):
        fixsql.count(independent_inputs(5), condition)


def test_setting_differs_from_filtering():
    rules = {"A": "1", "B": "B | A"}
    assert fixsql.count(rules, "A = 0") == 0
    assert fixsql.count(rules, set={"A": 0}) == 2


AND_GATE = {"A": "A", "B": "B", "C": "A & B"}


@pytest.mark.parametrize(
    ("condition", "count"),
    [
        ("~A", 2),
        ("A & ~B", 1),
        ("A ^ B", 2),
        ("A ^ B ^ C", 3),
        ("0 < A + B < 2", 2),
        ("A = B = 1", 1),
        ("!A + B >= 1", 3),
        ("NOT A + B >= 1", 1),
        ("!(A + B) >= 1", 1),
        ("A -> B", 3),
        ("A-->B", 3),
        ("A => B", 3),
        ("A <=> B & C", 3),
        ("A == 1 & B == 0", 1),
        ("A=!B", 2),
        ("A = NOT B", 2),
        ("A = '1' AND B IS NOT NULL;", 2),
        ("xor(A, B) -- exactly one", 2),
        ("(A + B) / 2 >= 0.5", 3),
        ("1 = 1", 4),
        ("A = 1 & B = 0 => C", 3),
        ("coalesce(A / B, 0) = 1", 1),
        ("A / B IS NULL", 2),
        ("A in (1,)", 2),
        ("round((A + B) / 3, 1) = 0.3", 2),
        ("xor(A, B, C)", 3),
    ],
)
def test_what_a_modeller_means(condition, count):
    assert fixsql.count(AND_GATE, condition) == count


@pytest.mark.parametrize(
    ("condition", "advice"),
    [
        ("nosuch.A", "no variable is called 'nosuch.A'"),
        ("A ^ B & C", "add brackets"),
        ("A | B ^ C", "add brackets"),
        ("A -> B -> C", "need brackets"),
        ("A != B != C", "join others with AND"),
        ("A < B = C", "join others with AND"),
        ("A => 1", ">= for 'at least'"),
        ("A <- B", "B -> A"),
        ("A -| B", "A & !B"),
        ("A ~= B", "comparisons are"),
        ("A = 0 OR 1", r"A IN \(0, 1\)"),
        ("A = 1 AND B => 1 AND C = 0", ">= for 'at least'"),
        ("A AND B = 0 OR 1", "several levels"),
        ("A = 0 OR 1 AND B", "several levels"),
        ("A == (0 | 1)", "several levels"),
        ("A IN (0-1)", "several levels"),
        ("A = 0/1", "several levels"),
        ("A/2", "no variable is called 'A/2'"),
        ("A =! 1", "comparisons are"),
        ("A -- B", "is unclear"),
        ("A ^ 2 = 1", "for a power"),
        ("A = " + "1" * 5000, "no variable"),
        ("A ^ 2", "neither true nor false"),
        ("A-2", "no variable is called 'A-2'"),
        ("A=1, B=1", "such as AND"),
        ("A=1 B=1", "such as AND"),
        ("(A, B)", "join its parts"),
        ("A + NOT B >= 1", "how far NOT reaches"),
        ("CASE WHEN A THEN B END", "no ELSE"),
        ("(" * 500 + "A" + ")" * 500, "too deeply"),
    ],
)
def test_what_could_be_misread_is_refused(condition, advice):
    with pytest.raises(fixsql.QueryError, match=advice):
        fixsql.count(AND_GATE, condition)


def test_a_name_that_is_a_number_needs_quotes(tmp_path):
    (tmp_path / "m.ginml").write_text(
        '<gxl><graph class="regulatory"><node id="1" maxvalue="1" input="true"/></graph></gxl>'
    )
    assert fixsql.count(tmp_path / "m.ginml", '"1" = 1') == 1
    for condition in ("1", "1 = 1"):
        with pytest.raises(fixsql.QueryError, match='write "1"'):
            fixsql.count(tmp_path / "m.ginml", condition)


@pytest.mark.parametrize(
    ("condition", "count", "warning"),
    [
        ("A + B", 3, "not 0"),
        ("A = 2", 0, "levels 0 to 1"),
        ("A = -1", 0, "levels 0 to 1"),
        ("(A, B) IN ((1, 2))", 0, "levels 0 to 1"),
        ("A-2 = 1", 0, "read as arithmetic"),
    ],
)
def test_a_likely_mistake_gets_a_warning(condition, count, warning):
    with pytest.warns(UserWarning, match=warning):
        assert fixsql.count(AND_GATE, condition) == count


def test_long_conditions():
    rules = independent_inputs(1500)
    assert fixsql.count(rules, " & ".join(f"u{i}" for i in range(1500))) == 1


def test_true_is_not_a_level_of_a_multi_valued_gene():
    with pytest.warns(UserWarning, match="level 1 alone"):
        assert fixsql.count(CASES / "levels.ginml", "Sig == True") == 1
    with pytest.raises(fixsql.QueryError, match="as a number"):
        fixsql.count(CASES / "levels.ginml", {"Sig": True})


def test_levels_as_a_data_frame_holds_them():
    assert fixsql.count(AND_GATE, {"A": numpy.True_, "B": numpy.float64(0)}) == 1


def test_an_arrow_after_a_name_that_ends_in_a_minus(tmp_path):
    (tmp_path / "m.txt").write_text("CD4* = CD4\nCD4-* = CD4-\nRas* = Ras\n")
    assert fixsql.count(tmp_path / "m.txt", "CD4 ->Ras") == 6
    with pytest.raises(fixsql.QueryError, match="put a space"):
        fixsql.count(tmp_path / "m.txt", "CD4->Ras")


@pytest.fixture
def two_inputs(tmp_path):
    """p53 and Rb are free, with levels 0 to 2."""
    (tmp_path / "two.sbml").write_text(sbml(dict.fromkeys(("p53", "Rb"), 'q:maxLevel="2"')))
    return tmp_path / "two.sbml"


@pytest.mark.parametrize(
    ("condition", "count", "warning"),
    [
        ("(p53 | Rb) >= 2", 0, "is 0 or 1, though 'p53'"),
        ("1 = (p53 & Rb)", 4, "is 0 or 1"),
        ("p53 = !Rb", 3, "is 0 or 1"),
        ("p53<-1", 0, "never holds"),
        ("p53 -> 1", 9, "not a level"),
        ("p53 <-> 1", 6, "not a level"),
        ("p53 BETWEEN 2 AND 1", 0, "never holds"),
        ("p53 = 1 AND Rb AND p53 = 2", 0, "never holds"),
        ("Rb = 1 | p53 + Rb > 4", 3, r"'p53 \+ Rb > 4' never holds"),
        ("p53 != 1 | p53 != 2", 9, "always holds"),
    ],
)
def test_levels_that_are_misread_get_one_warning(two_inputs, condition, count, warning):
    with pytest.warns(UserWarning, match=warning) as caught:
        assert fixsql.count(two_inputs, condition) == count
    assert len(caught) == 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("condition", "count"),
    [("p53 >= 2 | Rb >= 2", 5), ("p53 - Rb < -1", 1), ("p53 -> Rb = 1", 5), ("!p53 = 2", 6)],
)
def test_plain_conditions_on_levels_get_no_warning(two_inputs, condition, count):
    assert fixsql.count(two_inputs, condition) == count


def test_genes_that_are_read_as_on(two_inputs):
    assert genes_read_as_on("!p53 & Rb = 1", read_model(two_inputs)) == ["p53"]


@pytest.mark.parametrize(
    ("text", "form"),
    [
        ("A-B", (0, {"A": 1, "B": -1})),
        ("-(a + B) / 3 + 0.1", (Fraction(1, 10), {"A": Fraction(-1, 3), "B": Fraction(-1, 3)})),
        ("2 * (1 - A) * 2 + A", (4, {"A": -3})),
    ],
)
def test_a_sum_has_exact_factors(text, form):
    assert linear_form(text, read_rules(AND_GATE)) == form


@pytest.mark.parametrize("text", ["A * B", "1 / A", "A / 0", "A & B", "A // 2", "abs(A)", "A > 0"])
def test_what_is_no_sum_is_refused(text):
    with pytest.raises(fixsql.QueryError, match="no sum of genes"):
        linear_form(text, read_rules(AND_GATE))
