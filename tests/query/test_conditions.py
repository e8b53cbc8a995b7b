import pytest

import fixsql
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
