"""Random conditions, in every spelling, against plain Python on every state."""

import itertools
import math
import operator
import random
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fixsql
from fixsql._query.selection import rows_of
from tests.helpers import selected

TOP_LEVELS = {"A": 1, "b2": 1, "NF-kB": 1, "Rb": 2, "order": 3}
GINML = '<gxl><graph class="regulatory">{}</graph></gxl>'.format(
    "".join(f'<node id="{n}" maxvalue="{top}" input="true"/>' for n, top in TOP_LEVELS.items())
)
STATES = [
    dict(zip(TOP_LEVELS, levels, strict=True))
    for levels in itertools.product(*(range(top + 1) for top in TOP_LEVELS.values()))
]
ARROW, XOR, OR, AND, NOT, TEST, SUM, PRODUCT, ATOM = range(9)
COMPARE = {
    **dict.fromkeys(("=", "=="), operator.eq),
    **dict.fromkeys(("!=", "<>"), operator.ne),
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
}
CALLS = {
    "abs({})": abs,
    "sign({})": lambda x: (x > 0) - (x < 0),
    "floor({})": math.floor,
    "ceil({})": math.ceil,
    "round({})": lambda x: int(math.copysign(math.floor(abs(x) + Fraction(1, 2)), x)),
    "CAST({} AS DOUBLE)": lambda x: x,
    "(- ({}))": operator.neg,
    "greatest({}, {})": max,
    "least({}, {}, {})": min,
    "coalesce(nullif({}, 0), {})": lambda x, y: x or y,
    "power({}, 2)": lambda x: x * x,
    "CASE {} WHEN 1 THEN {} ELSE {} END": lambda x, y, z: y if x == 1 else z,
}


class Writer:
    """Each method gives text, how tightly it binds, and a function of the state."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice

    def at(self, rank, make, depth):
        """With only the brackets that the stated grammar needs, and now and then more."""
        text, own, value = make(depth - 1)
        return f"({text})" if own < rank or self.random.random() < 0.05 else text, value

    def gene(self):
        name = self.pick(list(TOP_LEVELS))
        spelled = self.pick([name, name, name.lower(), f'"{name}"', f"fixed_points.{name}"])
        return spelled, ATOM, lambda s: s[name]

    def number(self, depth):
        if depth <= 0:
            if self.random.random() < 0.7:
                return self.gene()
            text = self.pick(["0", "1", "2", "3", "0.5"])
            return text, ATOM, lambda s: Fraction(text)
        return self.pick([self.sum, self.sum, self.quotient, self.call, self.choice, self.bit])(
            depth
        )

    def sum(self, depth):
        symbol, rank, apply = self.pick(
            [("+", SUM, operator.add), ("-", SUM, operator.sub), ("*", PRODUCT, operator.mul)]
        )
        (a, f), (b, g) = self.at(rank, self.number, depth), self.at(rank + 1, self.number, depth)
        if self.random.random() < 0.3:
            gene, _, level = self.gene()
            a, f = self.pick("!~") + gene, lambda s: not level(s)
        return f"{a} {symbol} {b}", rank, lambda s: apply(f(s), g(s))

    def quotient(self, depth):
        (a, f), n = self.at(ATOM, self.number, depth), self.pick([2, 3])
        text, apply = self.pick(
            [
                (f"{a} / {n}", lambda x: Fraction(x) / n),
                (f"{a} // {n}", lambda x: int(Fraction(x) / n)),
                (f"{a} % {n}", lambda x: x - n * int(Fraction(x) / n)),
                (f"mod({a}, {n})", lambda x: x - n * int(Fraction(x) / n)),
            ]
        )
        return text, PRODUCT, lambda s: apply(f(s))

    def call(self, depth):
        form = self.pick(list(CALLS))
        parts = [self.at(SUM, self.number, depth) for _ in range(form.count("{}"))]
        texts, values = zip(*parts, strict=True)
        return form.format(*texts), ATOM, lambda s: CALLS[form](*(f(s) for f in values))

    def choice(self, depth):
        c, test = self.at(ARROW, self.truth, depth)
        (a, f), (b, g) = (self.at(ARROW, self.number, depth) for _ in range(2))
        text = self.pick([f"if({c}, {a}, {b})", f"case when {c} then {a} else {b} end"])
        return text, ATOM, lambda s: f(s) if test(s) else g(s)

    def bit(self, depth):
        text, _, value = self.truth(depth - 1)
        cast = self.pick(["::BOOLEAN", "::bool::INT"])
        return f"({text}){cast}", ATOM, lambda s: int(bool(value(s)))

    def truth(self, depth):
        if depth <= 0:
            return self.gene()
        kinds = [self.connective, self.connective, self.negation, self.comparison, self.comparison]
        return self.pick([*kinds, self.chain, self.membership])(depth)

    def connective(self, depth):
        spellings, rank, inner, apply = self.pick(
            [
                (["&", "&&", "AND", "and"], AND, AND, operator.and_),
                (["|", "||", "OR", "Or"], OR, OR, operator.or_),
                (["^", "XOR"], XOR, NOT, operator.xor),
                (["->", "-->"], ARROW, XOR, operator.le),
                (["<->", "<=>"], ARROW, XOR, operator.eq),
            ]
        )
        (a, f), (b, g) = (self.at(inner, self.truth, depth) for _ in range(2))
        if rank == XOR and b[0].isdigit():
            b = f"({b})"  # Otherwise it looks like an exponent, and is refused.
        return f"{a} {self.pick(spellings)} {b}", rank, lambda s: apply(bool(f(s)), bool(g(s)))

    def negation(self, depth):
        if self.random.random() < 0.3:
            (gene, _, level), symbol = self.gene(), self.pick(list(COMPARE))
            text = f"{self.pick('!~')}{gene} {symbol} 1"
            return text, NOT, lambda s: not COMPARE[symbol](level(s), 1)
        form, rank = self.pick(
            [("NOT {}", NOT), ("!{}", ATOM), ("~{}", ATOM), ("{} IS FALSE", ATOM)]
        )
        text, value = self.at(rank, self.truth, depth)
        return form.format(text), NOT, lambda s: not value(s)

    def comparison(self, depth, symbols=None):
        symbols = symbols or [self.pick(list(COMPARE))]
        parts = [self.at(SUM, self.number, depth) for _ in range(len(symbols) + 1)]
        texts, values = zip(*parts, strict=True)
        text = texts[0] + "".join(f" {x} {y}" for x, y in zip(symbols, texts[1:], strict=True))
        tests = list(zip(symbols, values, values[1:], strict=False))
        return text, TEST, lambda s: all(COMPARE[x](f(s), g(s)) for x, f, g in tests)

    def chain(self, depth):
        kind = self.pick([["=", "=="], ["<", "<="], [">", ">="]])
        return self.comparison(depth, self.random.choices(kind, k=self.pick([2, 3])))

    def membership(self, depth):
        (a, f), (b, g), (c, h) = (self.at(SUM, self.number, depth) for _ in range(3))
        text, test = self.pick(
            [
                (f"{a} IN ({b}, {c})", lambda x, y, z: x in (y, z)),
                (f"{a} NOT IN [{b}, {c}]", lambda x, y, z: x not in (y, z)),
                (f"{a} BETWEEN {b} AND {c}", lambda x, y, z: y <= x <= z),
                (f"{a} NOT BETWEEN {b} AND {c}", lambda x, y, z: not y <= x <= z),
                (f"{a} IS DISTINCT FROM {b}", lambda x, y, z: x != y),
                (f"({a}, {b}) IN ((0, 1), (1, {c}))", lambda x, y, z: (x, y) in ((0, 1), (1, z))),
            ]
        )
        return text, TEST, lambda s: test(f(s), g(s), h(s))


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("conditions") / "free.ginml"
    path.write_text(GINML)
    return path


@settings(max_examples=250)
@given(seed=st.integers(0, 2**32), depth=st.integers(1, 4))
def test_against_brute_force(model, seed, depth):
    text, _, holds = Writer(seed).truth(depth)
    with selected(model) as selection:
        found = rows_of(selection.where(text).batches(), selection.names.require_all([*TOP_LEVELS]))
        assert sorted(found) == [tuple(s.values()) for s in STATES if holds(s)], text


def test_a_division_needs_its_guard(model):
    expected = sum(s["Rb"] > 0 and s["order"] >= s["Rb"] for s in STATES)
    assert fixsql.count(model, "Rb > 0 AND order / Rb >= 1") == expected
    with pytest.raises(fixsql.QueryError, match="division by 0"):
        fixsql.count(model, "order / Rb >= 1")


@settings(max_examples=150)
@given(text=st.text(" AB()!~&|^<>=-+*/%,.'\"01:;[]", max_size=9))
def test_any_text_is_read_or_refused(model, text):
    with selected(model) as selection:
        try:
            assert 0 <= selection.where(text.replace("B", "Rb")).count <= len(STATES)
        except fixsql.QueryError as error:
            assert str(error)
