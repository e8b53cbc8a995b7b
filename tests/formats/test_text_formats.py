"""What each text format means, and what it refuses."""

import random
from itertools import product

import pytest

from fixsql._formats import read_rules
from fixsql._runtime.errors import ModelError
from tests.formats.support import fixed_points, names_of

STATES = list(product((0, 1), repeat=3))
TEMPLATES = {
    "bnet": "a, a\nb, b\nc, c\nout, {}",
    "aeon": "$a: a\n$b: b\n$c: c\n$out: {}",
    "booleannet": "a = b = c = Random\nout* = {}",
    "bnd": "node a {{}} node b {{}} node c {{}} node out {{ logic = {}; }}",
    "poly": "x1: a\nx2: b\nx3: c\nx4: out\nf4 = {}",
}


def table(function):
    return [[*state, int(bool(function(*state)))] for state in STATES]


@pytest.mark.parametrize(
    ("extension", "rule", "function"),
    [
        ("bnet", "!!a & ! b | !(c)", lambda a, b, c: (a and not b) or not c),
        ("bnet", "!MAJ (a, b, c) & !0", lambda a, b, c: a + b + c < 2),
        ("bnet", "sumis(any(a, b), !all(b, c), 1, 2)", lambda a, b, c: (a | b) + (1 - b * c) == 1),
        ("bnet", "sumlt(a, b, 7) & sumgt(a, b & c, 0)", lambda a, b, c: a or (b and c)),
        ("aeon", "a | b & !c ^ a", lambda a, b, c: a | (b & ((1 - c) ^ a))),
        ("aeon", "a => b <=> c | False", lambda a, b, c: (a <= b) == c),
        ("booleannet", "NOT a Or b aNd not(c or false)", lambda a, b, c: not a or (b and not c)),
        ("bnd", "a ? b : c ? 0 : 1", lambda a, b, c: b if a else not c),
        ("bnd", "a ? b ? c : 0 : b | c", lambda a, b, c: (b and c) if a else b | c),
        ("bnd", "a && (2 * 3 - 6 == 0) xor c", lambda a, b, c: a ^ c),
        ("poly", "x_1x_{02}^{3}(x3+1)^2 + 3x3", lambda a, b, c: (a * b * (c + 1) + c) % 2),
        ("poly", r"x1 \cdot x2 - 2", lambda a, b, c: a * b),
    ],
)
def test_rule_means(read, extension, rule, function):
    assert fixed_points(read(extension, TEMPLATES[extension].format(rule))) == table(function)


@pytest.mark.parametrize("seed", range(3))
def test_random_rules_mean_what_they_do_in_python(read, seed):
    rng = random.Random(seed)

    def expression(depth):
        if depth == 0:
            return rng.choice("abc")
        left, right = expression(rng.randrange(depth)), expression(depth - 1)
        return rng.choice(
            [f"{left} and {right}", f"{left} or {right}", f"not {right}", f"({right})"]
        )

    for _ in range(40):
        rule = expression(7)
        expected = table(eval(f"lambda a, b, c: {rule}"))
        signs = rule.replace("and", "&").replace("or", "|").replace("not ", "!")
        for extension, text in [
            ("booleannet", rule),
            ("bnd", rule),
            ("bnet", signs),
            ("aeon", signs),
        ]:
            assert fixed_points(read(extension, TEMPLATES[extension].format(text))) == expected
        assert fixed_points(read_rules({"a": "a", "b": "b", "c": "c", "out": rule})) == expected


@pytest.mark.parametrize(
    ("extension", "text", "line", "word"),
    [
        ("bnet", "a, a\nb a & c", 2, "'b a & c'"),
        ("bnet", "a b\nc, c", 1, "'a b'"),
        ("bnet", "a, b & c\ntargets, factors\nb, b", 1, "above the header"),
        ("bnet", "a, b\ntargets, factors\nb, b", 1, "above the header"),
        ("bnet", "Node, Rule\na, Node", 1, "header"),
        ("bnet", "a, b c", 1, "'c'"),
        ("bnet", "a, b &&& c", 1, "'&'"),
        ("bnet", "a, b)", 1, "')'"),
        ("bnet", "a, b |", 1, "'|'"),
        ("bnet", "a, (b, c)", 1, "','"),
        ("bnet", "a,,1", 1, "empty"),
        ("bnet", "a, b, c", 1, "'c'"),
        ("bnet", "a;b;0,5", 1, "'0,5'"),
        ("bnet", "targets, factors, p, source\na, b, 0.5, Li", 2, "'0.5'"),
        ("bnet", "TRUE, b", 1, "'TRUE'"),
        ("bnet", "a, NF%kB", 1, "'NF%kB'"),
        ("bnet", "a, timeis(3)", 1, "'timeis'"),
        ("bnet", "a, all[t=-2..-1](b[t])", 1, "time step"),
        ("bnet", "a, sumgt(b, c)", 1, "'sumgt'"),
        ("bnet", "a, any()", 1, "')'"),
        ("aeon", "a -> b\n$b: f(a)", 2, "'f'"),
        ("aeon", "a => b", 1, "'a => b'"),
        ("booleannet", "A* = B\nB = A and B", 2, "'A and B'"),
        ("booleannet", "A* = B ^ A", 1, "'^'"),
        ("booleannet", "A = B\nA = not B", 2, "lines 1 and 2"),
        ("net", "A -> B\nA|B -> C", 2, "'|'"),
        ("net", "^(A&B) -> C", 1, "'('"),
        ("bnd", "node a {\n rate_up = log(b); }", 2, "'log'"),
        ("bnd", "node a { rate_down = b - c; }", 1, "rate_down"),
        ("bnd", "a : b\nb : a\n  c", 3, "'c'"),
        ("bnd", "a : b\n\nb : a &", 3, "'&'"),
        ("bnd", "a : b\nnode b\nc : a", 3, "'node b'"),
        ("bnd", "a : b }", 1, "}"),
        ("bnd", "node a { rate_up = $k * 2; }", 1, "'$k'"),
        ("bnd", "node a { rate_up = $on ? 1 : 0; }", 1, "'$on'"),
        ("bnd", "node a { logic = b ? $k : 0; }", 1, "'$k'"),
        ("bnd", "node a { rate_up = b ? -1 : 0; }", 1, "rate_up"),
        ("bnd", "node a { logic = b; }\nnode b { rate_up = @logic; }", 2, "'@logic'"),
        ("bnd", "node a { logic = @x;\n x = @logic; }", 1, "'@logic'"),
        ("bnd", 'node a { note = "x"\n logic = b; }', 1, "note"),
        ("bnd", "node a { Logic = b; }", 1, "'Logic'"),
        ("bnd", "node a { logic = b;\nnode b { }", 1, "never closed"),
        ("bnd", "node a { }\n/* node b { }", 2, "'/*'"),
        ("poly", "f1 = ~x1", 1, "'~'"),
        ("poly", "f1 = x1^0", 1, "'^0'"),
        ("poly", "f1 = x1 0", 1, "'0'"),
        ("poly", "f1 = x1\nf2 = f3", 2, "'f3'"),
        ("poly", "f1 = f2 + 1\nf2 = f1", 1, "circular"),
        ("poly", "f1 = x2 = x3", 1, "'x2'"),
        ("poly", "f1 = x1\n\nf_1 = x2", 3, "lines 1 and 3"),
        ("poly", r"f_{i} =x_i\ \text{for }16\le i\le 21.", 1, "range"),
        ("poly", "x1: A; x2: B", 1, "'A; x2: B'"),
        ("poly", "x1: A\nx2: A", 2, "'A'"),
        ("poly", "x1: x2\nf2 = x1", 2, "'x2'"),
        ("poly", "x1: A\x07B", 1, "control"),
        ("poly", "f1 = x1\nx1 + x2", 2, "'x1 + x2'"),
        ("cnf", "1 2 0", 1, "header"),
        ("cnf", "p cnf 2 1\n1 3 0", 2, "'3'"),
        ("cnf", "p cnf 2 1\n1 0\n2", 3, "cut short"),
        ("cnf", "p cnf 2 1\n1 0\n2 0", 1, "1 clauses but the file has 2"),
        ("cnf", "p cnf 2 1\n1 1_0 0", 2, "'1_0'"),
    ],
)
def test_refused_with_line_and_word(refusal, extension, text, line, word):
    error = refusal(extension, text)
    assert (error.line, word in error.cause) == (line, True), error


def test_targets_come_first_and_a_repeated_rule_is_fine(read):
    network = read("bnet", "z, q & y\ny, p\nz,q&y")
    assert [(v.name, v.line, v.rule_text) for v in network.variables] == [
        ("z", 1, "q & y"),
        ("y", 2, "p"),
        ("q", 1, None),
        ("p", 2, None),
    ]


def test_counting_words_are_names_away_from_a_bracket(read):
    network = read("bnet", "out, !all & all(any, maj(any)) | all & !all(all)")
    assert fixed_points(network) == [[0, 0, 0], [0, 1, 1], [1, 0, 0], [1, 1, 0]]


def test_polynomial_legend_and_equations(read):
    network = read("poly", "f2 = f1 + 1, f1 = x3\nx1: SHIP-1, x7: R&D, 2nd\nx3 + x7 = 1")
    assert names_of(network) == ["x2", "SHIP-1", "x3", "R&D, 2nd"]
    assert fixed_points(network, names_of(network)) == [[0, 1, 1, 0], [1, 0, 0, 1]]


def test_a_coefficient_above_one_gets_a_warning(read):
    assert "'2'" in read("poly", "f1 = 2*x1 + 4").notes[0]
    assert not read("poly", "f1 = x1^2 + 1").notes


def test_a_lone_zero_is_the_empty_clause(read):
    assert fixed_points(read("cnf", "p cnf 1 1\n0")) == []


def test_boolsim_holds_a_name_with_no_rule_at_zero_unless_freed(read):
    network = read("net", "A -> B")
    assert fixed_points(network) == [[0, 0]]
    assert fixed_points(network.with_inputs("free").with_levels({"A": 1})) == [[1, 1]]


def test_maboss_parameters_come_from_the_cfg(read, tmp_path):
    model = """node A { note = "a; b } // c"; up = $low ? 1E308/$count : $k;
                        rate_up = @up; rate_down = $k - 2; }"""
    settings = tmp_path / "model.cfg"
    settings.write_text("$low = FALSE; $count = 0; // none\nA.istate = 0;\n$j = 1; $k = 2 * $j;")
    assert fixed_points(read("bnd", model)) == [[1]]
    settings.write_text("$low = 1; $count = 1;\n$k = $other;")
    with pytest.raises(ModelError, match=r"model\.cfg, line 2: '\$other'"):
        read("bnd", model)


def test_maboss_says_when_it_takes_a_rate_to_be_positive(read):
    network = read("bnd", "node A { rate_up = $k; }")
    assert fixed_points(network) == [[1]]
    assert "'$k'" in network.notes[0]


def test_rules_from_python():
    network = read_rules({"a": "~b and not c", "b": False, "c": "!d | 0", "e": 1})
    assert names_of(network) == ["a", "b", "c", "e", "d"]
    assert fixed_points(network) == [[0, 0, 1, 0, 1], [1, 0, 0, 1, 1]]


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"a": "b &"}, "rule for 'a'"),
        ({"a": 2}, "rule for 'a'"),
        ({"a": None}, "rule for 'a'"),
        ({"a b": "1"}, "'a b' cannot be a name"),
        ({"not": "1"}, "'not' cannot be a name"),
        ({3: "1"}, "'3' cannot be a name"),
        ({}, "no variables"),
    ],
)
def test_bad_rules_from_python(rules, message):
    with pytest.raises(ModelError, match=message):
        read_rules(rules)
