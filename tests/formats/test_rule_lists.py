"""A list of rules means the same however it is typed."""

import random
from itertools import product

import pytest

from fixsql._formats import read_rules
from tests.formats.support import fixed_points, names_of

NAMES = ["CYCB1;2", "Ca2+", "NF-kB", "Mek1/2", "Nkx2.5", "Tab:Tak", "14-3-3", "Notch", "A\u2212B"]
NAMES += ["Ca\xb2\u207a"]
SEPARATORS = [",", ", ", ",\t", "\t", " = ", "=", "\t=\t", "*=", "* = ", " *= ", ": ", " : "]
SPELLINGS = {
    "and": [" and ", " AND ", " And ", "&", " & ", "&&", " && ", " \u2227 "],
    "or": [" or ", " OR ", "|", " | ", "||", " || "],
    "not": [" not ", " NOT ", "!", "! ", "~", "\xac"],
}


def random_rule(rng, depth):
    """As Python's tokens, in which ``s[k]`` is the k-th gene."""
    if depth == 0:
        return [f"s[{rng.randrange(5)}]"]
    left, right = random_rule(rng, rng.randrange(depth)), random_rule(rng, depth - 1)
    return rng.choice(
        [[*left, "and", *right], [*left, "or", *right], ["not", *right], ["(", *right, ")"]]
    )


@pytest.mark.parametrize("separator", SEPARATORS)
def test_any_spelling_means_what_python_does(read, separator):
    rng = random.Random(separator)
    for _ in range(25):
        names = rng.sample(NAMES, 5)
        rules = [random_rule(rng, rng.randint(1, 4)) for _ in names]
        step = eval(f"lambda s: ({', '.join(' '.join(rule) for rule in rules)})")
        expected = [list(state) for state in product((0, 1), repeat=5) if step(state) == state]
        spellings = SPELLINGS | {f"s[{k}]": [name] for k, name in enumerate(names)}
        typed = {
            name: "".join(rng.choice(spellings.get(token, [token])) for token in rule)
            for name, rule in zip(names, rules, strict=True)
        }
        end = rng.choice(["\n", ";\n", " # a = b, c\n"])
        text = "".join(name + separator + rule + end for name, rule in typed.items())
        for network in (read(rng.choice(["txt", "bnet", "booleannet"]), text), read_rules(typed)):
            assert names_of(network) == names, text
            assert fixed_points(network, names) == expected, text


@pytest.mark.parametrize(
    ("text", "rules"),
    [
        ("A:B\nB:!A&B", {"A": "B", "B": "!A&B"}),
        ("A:all(A, B)\nB:B", {"A": "all(A, B)", "B": "B"}),
        ("x1: !x2\nx2: x1", {"x1": "!x2", "x2": "x1"}),
        ("x1 = x2 & x3\nx2 = x1", {"x1": "x2 & x3", "x2": "x1"}),
        ("x1 = x1 | x2", {"x1": "x1 | x2"}),
        ("A = Cl-|B", {"A": "Cl-|B"}),
        ("A;1, B;2\nB;2, 1", {"A;1": "B;2", "B;2": "1"}),
        ('"A;1";"!B;1"\nC;"A;1";1', {"A;1": "!B;1", "C": "A;1"}),
        ("a;b;1\nb ; a ; 1\nc\t;a", {"a": "b", "b": "a", "c": "a"}),
        ("targets;factors;source\na;b;Li, 2004", {"a": "b"}),
        ("targets, factors, source\na, b, p = 0.1", {"a": "b"}),
        ("Title: R&D\ntargets, factors\na, b", {"a": "b"}),
        ('"A = B and C",,\n"B = A",,', {"A": "B and C", "B": "A"}),
        ("1:A*=B\n2 : B *= !A", {"A": "B", "B": "!A"}),
    ],
)
def test_where_the_target_ends(read, text, rules):
    network = read("txt", text)
    assert {v.name: v.rule_text for v in network.variables if v.rule} == rules


@pytest.mark.parametrize("rule", ["!ALL(a, 1)", "!sumgt (a, 0)", "!not !a", "!(!Not a)", "~maj(a)"])
def test_a_word_may_follow_a_negation(read, rule):
    assert fixed_points(read("bnet", f"a, a\nb, {rule}")) == [[0, 1], [1, 0]]


def test_a_table_may_call_a_gene_by_an_operators_word(read):
    network = read("bnet", "OR, !NOT & Random\nNOT, !OR\nRandom, OR_2 or not OR_2\nOR_2, 0")
    assert names_of(network) == ["OR", "NOT", "Random", "OR_2"]


@pytest.mark.parametrize(
    ("text", "line", "word"),
    [
        ("A = B ^ C", 1, "'^'"),
        ("A: B ^ C", 1, "'^'"),
        ("A = B xor C", 1, "'xor'"),
        ("A = B + C", 1, "arithmetic"),
        ("A = B*C", 1, "arithmetic"),
        ("A, 0.5", 1, "'0.5'"),
        ("A = 1/2", 1, "'1/2'"),
        ("A = B.", 1, "'B.'"),
        ("A = B and", 1, "stops after 'and'"),
        ("A = B and or", 1, "'or'"),
        ("A, B and or C", 1, "'or'"),
        ("A = B; B = A", 1, "'A = B; B = A' has more than one '='"),
        ("A = B\nB = A\nC, A", 3, "'C, A'"),
        ("Model: EMT\nA, B\nB, A", 2, "lines 1 and 2"),
    ],
)
def test_refused_with_line_and_word(refusal, text, line, word):
    error = refusal("txt", text)
    assert (error.line, word in str(error)) == (line, True), error


@pytest.mark.parametrize("call", ["maj(a, a, b)", "sumlt(a, !b, !b, 2)", "sumis(a, a, 1)"])
def test_a_repeated_argument_gets_one_warning(read, call):
    [note] = read("bnet", f"a, {call}\nb, {call}").notes
    assert "BoolNet" in note
    assert not read("bnet", "a, all(a, a) | maj(a, !a, b)").notes


@pytest.mark.parametrize("separator", [", ", " = ", "* = ", ": "])
def test_comments_of_other_languages(read, separator):
    text = "// k = 2, a -> b\n% once A* = B\nA@!B // represses\nB@!A;// too"
    network = read("txt", text.replace("@", separator))
    assert (names_of(network), fixed_points(network)) == (["A", "B"], [[0, 1], [1, 0]])


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("Boolean rules\nA* = B\nB* = A", "start it with '#'"),
        ("A = B, B = A", "one rule to a row"),
    ],
)
def test_a_row_that_is_not_one_rule_says_what_to_do(refusal, text, advice):
    assert advice in refusal("txt", text).cause
