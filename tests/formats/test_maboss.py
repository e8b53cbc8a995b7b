"""MaBoSS's arithmetic on nodes, its short rules, and what its .cfg files say."""

import random
from itertools import product

import pytest

from fixsql._runtime.errors import ModelError
from tests.formats.support import fixed_points

STATES = list(product((0, 1), repeat=3))


def random_rate(rng, depth):
    """The same expression for MaBoSS and for Python."""
    if depth == 0:
        return (rng.choice(["a", "b", "c", "a", "b", "c", "0", "1", "2", "0.5"]),) * 2
    (x, px), (y, py), (z, pz) = (random_rate(rng, rng.randrange(depth)) for _ in range(3))
    sign = rng.choice(["+", "+", "-", "*", ">", "<=", "==", "!="])
    return rng.choice(
        [
            *[(f"({x} {sign} {y})", f"({px} {sign} {py})")] * 4,
            (f"({x} ? {y} : {z})", f"({py} if {px} else {pz})"),
            (f"({x} && !{y})", f"bool({px} and not {py})"),
            (f"({x} / 4)", f"({px} / 4)"),
        ]
    )


def test_random_rates_are_zero_where_they_are_in_python(read):
    rng, refused = random.Random(0), 0
    for _ in range(300):
        rate, python = random_rate(rng, 4)
        values = [eval(python, dict(zip("abc", state, strict=True))) for state in STATES]
        text = f"node a {{}} node b {{}} node c {{}} node d {{ rate_up = {rate}; rate_down = 1; }}"
        if min(values) < 0:
            refused += 1
            with pytest.raises(ModelError, match="rate_up of 'd'"):
                read("bnd", text)
        else:
            resting = [[*state, 0] for state, v in zip(STATES, values, strict=True) if not v]
            assert fixed_points(read("bnd", text)) == resting, rate
    assert 10 < refused < 150


def test_a_long_sum_of_rates_is_zero_where_each_is(read):
    terms = " + ".join(f"(g{i:02} ? {2**i} : 0)" for i in range(13))
    network = read("bnd", f"node z {{ rate_up = 3 * ({terms}) / 2; rate_down = 1; }}")
    assert fixed_points(network) == [[0] * 14]


def test_a_rate_may_be_negative_where_it_is_not_used(read):
    network = read("bnd", "node a { rate_up = b - a; rate_down = a - b; }")
    assert fixed_points(network) == [[0, 0], [1, 1]]


@pytest.mark.parametrize(
    "text",
    [
        "a : NOT b; b , a ? 0 : 1;",
        "targets, factors\na, !b\nb, !a",
        "a : b ? FALSE\n : (b OR\n NOT b) node b { logic = !a; }",
        "node a { logic = !b; } b: !a",
    ],
)
def test_short_rules(read, text):
    assert fixed_points(read("bnd", text)) == [[0, 1], [1, 0]]


@pytest.mark.parametrize(
    ("config", "starts"),
    [
        ("a.istate = TRUE; b.istate = 0;", {"a": 1, "b": 0}),
        ("a.istate = 1; a.istate = -1; b.istate = $unknown;", {}),
        ("$p = 0; [a].istate = $p [1], (1 - $p) [0];", {"a": 0}),
        ("[a, b].istate = 0.5 [1, 0], 0.5 [1, 1];", {"a": 1}),
    ],
)
def test_start_values_are_those_that_are_certain(read, tmp_path, config, starts):
    (tmp_path / "model.cfg").write_text(config)
    assert read("bnd", "node a {} node b {}").start_levels == starts


def test_files_of_other_names_are_pointed_out(read, refusal, tmp_path):
    (tmp_path / "run 1.cfg").write_text("$k = 0;")
    advice = "--config (beside the model: 'run 1.cfg')"
    assert advice in read("bnd", "node a { rate_up = $k; }").notes[0]
    assert advice in refusal("bnd", "node a { rate_up = 2 * $k; }").cause


@pytest.mark.parametrize("word", ["logics", "logci", "rateup", "rate_dwon"])
def test_a_misspelt_attribute_gets_a_warning(read, word):
    [note] = read("bnd", f"node a {{ {word} = a; }}").notes
    assert f"'{word}' of 'a' (line 1) has no effect" in note
    assert not read("bnd", f"node a {{ {word} = a; logic = @{word}; }}").notes


def test_a_hash_comment_may_follow_a_statement(read, tmp_path):
    (tmp_path / "model.cfg").write_text("$u = 1; # on\n$d = 0; # never off")
    network = read("bnd", "node a { # a switch\n rate_up = $u; rate_down = $d; } # end")
    assert fixed_points(network) == [[1]]
