"""Random arithmetic on levels, against Python on every state."""

import math
import operator
import random
from fractions import Fraction
from itertools import product

import pytest

from fixsql._logic.arithmetic import Arithmetic, TooManyValues, constant, level
from fixsql._logic.circuit import Circuit

TOPS = (1, 1, 2, 3)
STATES = list(product(*(range(top + 1) for top in TOPS)))
BINARY = [operator.add, operator.sub, operator.mul, min, max, operator.eq, operator.lt]
BINARY += [lambda a, b: Fraction(a, b) if b else None]
UNARY = [abs, operator.neg, math.floor, lambda a: a % 2]


def random_expression(rng, arithmetic, genes, depth):
    """Its values as a circuit has them, and its value in each state."""
    if not depth:
        if (i := rng.randrange(len(genes) + 1)) < len(genes):
            return level(*genes[i]), [state[i] for state in STATES]
        number = Fraction(rng.randint(-3, 6), 3)
        return constant(number), [number] * len(STATES)
    (a, xs), (b, ys) = (random_expression(rng, arithmetic, genes, depth - 1) for _ in "ab")
    kind = rng.random()
    if kind < 0.15:
        chosen = [x if state[0] else y for state, x, y in zip(STATES, xs, ys, strict=True)]
        return arithmetic.choose(genes[0][0], a, b), chosen
    if kind < 0.35:
        function = rng.choice(UNARY)
        return arithmetic.apply(function, a), [None if x is None else function(x) for x in xs]
    function = rng.choice(BINARY)
    results = [None if None in pair else function(*pair) for pair in zip(xs, ys, strict=True)]
    return arithmetic.apply(function, a, b), results


def test_against_python():
    rng = random.Random(0)
    for _ in range(200):
        circuit = Circuit()
        arithmetic = Arithmetic(circuit)
        genes = [[circuit.new_input() for _ in range(top)] for top in TOPS]
        inputs = {
            bit >> 1: sum((state[i] >= k) << s for s, state in enumerate(STATES))
            for i, bits in enumerate(genes)
            for k, bit in enumerate(bits, 1)
        }
        values, expected = random_expression(rng, arithmetic, genes, rng.randint(1, 4))
        cases = arithmetic.cases(values)
        assert set(expected) <= set(cases)
        tests = {literal: [x == number for x in expected] for number, literal in cases.items()}
        tests[arithmetic.lacks_value(values)] = [x is None for x in expected]
        tests[arithmetic.holds(bool, values)] = [bool(x) for x in expected]
        for literal, holds in tests.items():
            [found] = circuit.evaluate([literal], inputs, (1 << len(STATES)) - 1)
            assert found == sum(x << s for s, x in enumerate(holds))


def test_a_sum_grows_with_the_square_of_its_terms():
    circuit = Circuit()
    arithmetic, total = Arithmetic(circuit), constant(0)
    for _ in range(40):
        gene = level(circuit.new_input(), circuit.new_input())
        total = arithmetic.apply(operator.add, total, gene)
    assert total.numbers == tuple(range(81))
    assert len(circuit.gates) < 5 * 40**2


def test_a_minimum_is_a_plain_and():
    circuit = Circuit()
    a1, a2, b1, b2 = (circuit.new_input() for _ in range(4))
    least = Arithmetic(circuit).apply(min, level(a1, a2), level(b1, b2))
    assert least == level(circuit.and_(a1, b1), circuit.and_(a2, b2))


def test_too_many_pairs_are_refused():
    circuit = Circuit()
    gene = level(*(circuit.new_input() for _ in range(3)))
    with pytest.raises(TooManyValues):
        Arithmetic(circuit, most_pairs=15).apply(operator.mul, gene, gene)
