"""BioModelAnalyzer's arithmetic, and rules with arrows and levels, against plain Python."""

import csv
import math
import random
import re
import warnings
from fractions import Fraction
from itertools import product

import pytest

import fixsql
from fixsql._formats import read_model
from tests.formats.support import CASES, apply, bma, fixed_points, names_of, sbml, transition
from tests.helpers import CORPUS, csv_rows

PUBLISHED = CORPUS.parent / "sets" / "bma"
KINDS = ("Activator", "Inhibitor")
FORMS = ["({}+{})", "({}-{})", "{}*{}", "({}/const(3))", "(-{})", "min({},{})", "max({},{},{})"]
FORMS += ["avg({},{},{})", "abs({})", "ceil({})", "floor({})"]
FUNCTIONS = {"min": min, "max": max, "abs": abs, "ceil": math.ceil, "floor": math.floor}
FUNCTIONS |= {"avg": lambda *terms: sum(terms) / Fraction(len(terms)), "const": Fraction}


def random_formula(rng, depth):
    if not depth:
        return rng.choice([f"var({rng.randint(1, 4)})"] * 3 + [f"const({rng.randint(0, 3)})"])
    form = rng.choice(FORMS)
    return form.format(*(random_formula(rng, rng.randrange(depth)) for _ in range(3)))


def target_of(i, variables, edges, state):
    _, low, high, formula = variables[i]

    def var(j):
        _, a, b, _ = variables[j - 1]
        return Fraction(a) if a == b else Fraction((state[j - 1] - a) * (high - low), b - a) + low

    up, down = ([var(a) for a, b, t in edges if b == i + 1 and t == k] for k in KINDS)
    if formula:
        value = eval(formula, FUNCTIONS | {"var": var})
    else:
        value = FUNCTIONS["avg"](*up) - FUNCTIONS["avg"](*down or [0]) if up else low
    return min(max(math.floor(value + Fraction(1, 2)), low), high)


def test_random_target_functions(read):
    rng, found = random.Random(0), 0
    for _ in range(120):
        lows = [rng.choice([0, 0, 1, 2]) for _ in range(4)]
        formulas = [random_formula(rng, 3) * (rng.random() < 0.6) for _ in lows]
        variables = [
            (f"g{i}", low, low + rng.randint(0, 3), formula)
            for i, (low, formula) in enumerate(zip(lows, formulas, strict=True))
        ]
        edges = [
            (*e, rng.choice(KINDS)) for e in product((1, 2, 3, 4), repeat=2) if rng.random() < 0.4
        ]
        states = product(*(range(low, high + 1) for _, low, high, _ in variables))
        expected = [
            list(state)
            for state in states
            if all(state[i] == target_of(i, variables, edges, state) for i in range(4))
        ]
        assert fixed_points(read("json", bma(variables, edges))) == expected, variables
        found += len(expected) > 1
    assert found > 10


def test_a_range_that_starts_above_zero(cli, tmp_path):
    variables = [("In", 2, 3, ""), ("Off", 0, 0, ""), ("Out", 1, 3, "var(In)")]
    (tmp_path / "m.json").write_text(bma(variables, [(1, 3, "Activator")]))

    def rows(model, *options):
        return csv_rows(cli("count", model, "--by", "In,Off,Out", *options).out)[1:]

    low, high = ["2", "0", "1", "1"], ["3", "0", "3", "1"]
    assert rows("m.json") == [low]
    assert rows("m.json", "--set", "In=3") == [high]
    cli("convert", "m.json", "m.sbml", "--inputs", "free")
    for free in (rows("m.json", "--inputs=free"), rows("m.sbml"), rows("m.sbml", "--trap-spaces")):
        assert free == [low, high]
    for option in ("--set=In=1", "--set=Out=0", "--set=Off=1", "--inputs=0"):
        assert "cannot be set to" in cli("count", "m.json", option, status=1).err
    screened = csv_rows(cli("screen", "m.json", "--genes", "In,Out").out)
    assert [row[0] for row in screened[2:]] == ["In=2", "In=3", "Out=1", "Out=3"]


def test_every_input_includes_one_whose_range_starts_above_zero(tmp_path):
    variables = [("In", 2, 3, ""), ("Goal", 0, 1, "1"), ("Clock", 0, 1, "var(1) * (1 - var(3))")]
    (model := tmp_path / "m.json").write_text(bma(variables))
    sets = fixsql.intervene(model, "Goal", inputs="free", every_input=True)
    assert {row["intervention"] for row in sets} == {"In=2", "Clock=0", "Clock=1"}


def test_a_free_input_gives_the_same_answers_wherever_its_range_starts(cli, tmp_path):
    """Its level is scaled to each target's range, so only the input's own levels may differ."""

    def answers(formulas, low):
        genes = [(f"g{i}", 0, 1 + i % 2, formula) for i, formula in enumerate(formulas)]
        model = tmp_path / "m.json"
        model.write_text(bma([("In", low, low + 2, ""), *genes]))
        found = []
        for options in ({}, {"every_input": True}, {"trap_spaces": True}):
            sets = fixsql.intervene(model, "g0 = 1", inputs="free", counts=True, **options)
            found.append(sorted(map(str, sets)))
        for kind in ([], ["--trap-spaces"]):
            cli("solve", model, "--inputs=free", "--force", *kind)
            for question in (["--saved", "inputs"], ["--saved", "cycling"]):
                header, *rows = csv_rows(cli("query", "m.duckdb", *question).out)
                found.append([list(map("{}={}".format, header, row)) for row in rows])
            found.append(csv_rows(cli("screen", "m.duckdb", "--genes", "In,g1").out))
        return re.sub(r"In=(\d)", lambda level: f"In={int(level[1]) - low}", str(found))

    rng = random.Random(0)
    cycles_when_high = ["1", "var(1) * (2 - var(3))", "var(1) * (1 - var(4))"]
    models = [[random_formula(rng, 2) for _ in range(3)] for _ in range(3)]
    for formulas in (cycles_when_high, *models):
        with warnings.catch_warnings(action="ignore"):
            assert answers(formulas, 2) == answers(formulas, 0), formulas


def test_repeated_names_are_told_apart(read):
    layout = {
        "variables": [{"id": i, "containerId": cell} for i, cell in enumerate((7, 8, 8), 1)],
        "containers": [{"id": 7, "name": "Left"}, {"id": 8, "name": "Right"}],
    }
    variables = [*[("N", "0", "1", "1")] * 3, ("N_2", 0, 1, "1"), ("", 0, 1, "1")]
    network = read("json", bma(variables, layout=layout))
    assert names_of(network) == ["N_Left", "N_2_2", "N_3", "N_2", "var5"]
    assert "'N_Left'" in network.notes[0]


def test_a_rule_of_many_regulators_is_not_tabulated(read):
    inputs = [(f"g{i}", 0, 2, f"var({i})") for i in range(1, 17)]
    edges = [(i, 17, KINDS[i > 9]) for i in range(1, 17)]
    assert len(read("json", bma([*inputs, ("Out", 0, 2, "")], edges)).circuit.gates) < 5000


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (bma([("A", 0, 2, "1 / var(1)")]), "line 8: in the formula of 'A', there is a division"),
        (bma([("A", 0, 1, "var(2)")]), "'A', var(2) is none of its regulators"),
        (bma([("A", 0, 1, "sqrt(1)")]), "'A', 'sqrt' is not known"),
        (bma([("A", 0, 1, "min(1,")]), "'A', the rule stops after ','"),
        (bma([("A", 0, 1, "abs(1, 2)")]), "takes one argument"),
        (bma([("A", 2, 1, "")]), "'A' has the range 2 to 1"),
        (bma([("A", 0, 1.5, "")]), "'A' has no whole number for 'RangeTo', but '1.5'"),
        (bma([("A", 0, 10**9, "")]), "the limit is 127"),
        (bma([("A", 0, 1, "")], [(1, 5, "Activator")]), "the id 5, which no variable has"),
        (bma([("A", 0, 1, "")], [(1, 1, "Binds")]), "relationship number 1 is 'binds'"),
        (bma([("A", 0, 1, "")])[:-30], "line 11: the JSON is malformed"),
        ('{"Variables": [3], "RangeTo": 1}', "not a list of objects"),
    ],
    ids=range(12),
)
def test_bad_analyzer_files(refusal, text, cause):
    assert cause in str(refusal("json", text))


def published_models():
    if not (PUBLISHED / "expected.tsv").exists():
        return [pytest.param(None, marks=pytest.mark.skip(reason="no published models"))]
    with open(PUBLISHED / "expected.tsv") as file:
        return [pytest.param(row, id=row["model"]) for row in csv.DictReader(file, delimiter="\t")]


@pytest.mark.filterwarnings("ignore:variables that share a name")
@pytest.mark.parametrize("row", published_models())
def test_published_analyzer_models(tmp_path, row):
    assert len(read_model(PUBLISHED / row["model"]).variables) == int(row["variables"])
    assert fixsql.count(PUBLISHED / row["model"]) == int(row["fixed_points"])
    assert_sbml_keeps_the_counts(PUBLISHED / row["model"], tmp_path / "copy.sbml")


def assert_sbml_keeps_the_counts(model, copy):
    fixsql.convert(model, copy)
    counts = [[fixsql.count(x, trap_spaces=kind) for kind in (False, True)] for x in (model, copy)]
    assert counts[0] == counts[1]
    assert counts[0][1] >= max(1, counts[0][0])


@pytest.mark.filterwarnings("ignore:line 1 is skipped")
@pytest.mark.parametrize(
    "name", ["levels.mnet", "left_arrows.txt", "regulon_names.bnet", "supplement.xlsx"]
)
def test_sbml_keeps_the_counts(tmp_path, name):
    assert_sbml_keeps_the_counts(CASES / name, tmp_path / "copy.sbml")


def test_a_term_s_denial_of_higher_levels_is_dropped(read):
    terms = {1: apply("and", "a", apply("not", "b")), 2: "<ci>b</ci>"}
    network = read("sbml", sbml(dict.fromkeys("abT", ""), transition("T", terms)))
    a, b = (network.variable(name).bits[0] for name in "ab")
    assert network.variable("T").rule == (network.circuit.or_(a, b), b)


def test_random_arrows(read):
    rng = random.Random(0)
    for _ in range(100):
        rows = [(g, rng.randint(0, 3)) for g in [*"abc", *rng.choices("abc", k=4)]]
        tops = {g: max(1, *(k for h, k in rows if h == g)) for g in "abc"}
        tests = [[(g, rng.randint(1, tops[g])) for g in rng.sample("abc", 2)] for _ in rows]
        both = list(zip(rows, tests, strict=True))
        text = "".join(f"{g}:{k} <- {a}:{i} | !{b}:{j}\n" for (g, k), ((a, i), (b, j)) in both)
        expected = []
        for levels in product(*(range(top + 1) for top in tops.values())):
            s = dict(zip("abc", levels, strict=True))
            held = {g: k for (g, k), ((a, i), (b, j)) in both if s[a] >= i or s[b] < j}
            expected += [list(levels)] * (dict.fromkeys("abc", 0) | held == s)
        assert fixed_points(read("mnet", text)) == expected, text


def test_an_input_with_levels_is_known_as_one(read):
    assert read("mnet", "I:1 <- I:1 & !I:2\nI:2 <- I:2").variables[0].is_input
    assert not read("mnet", "I:2 <- I:2\nI:1 <- I:1").variables[0].is_input


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("A <- I:2", "never holds"),
        ("A <- A:0", "always holds"),
        ("A <- B\nA <- A", "lines 1 and 2"),
    ],
)
def test_doubtful_arrows_get_a_warning(read, text, said):
    [note] = read("mnet", text).notes
    assert said in note


@pytest.mark.parametrize(
    ("text", "cause"),
    [("A <- A\nB, A", "line 2: expected 'A <- rule'"), ("A <- A\nA:999 <- 1", "line 2: 'A' has")],
)
def test_bad_arrows(refusal, text, cause):
    assert cause in str(refusal("mnet", text))


def test_a_multi_valued_minibn_network(tmp_path):
    minibn = pytest.importorskip("colomoto.minibn")
    fixsql.convert(CASES / "levels.mnet", tmp_path / "again.mnet")
    rows = (tmp_path / "again.mnet").read_text().splitlines()
    assert fixsql.count(minibn.MultiValuedNetwork(rows), "p53 = 2") == 1
