"""Factoring changes a rule's gates, and never its value."""

import itertools
import random

import pytest

import fixsql
from fixsql._logic.circuit import Circuit
from fixsql._logic.truth import all_ones, columns
from fixsql._solver.simplify.factor import Factorer


def table(circuit, literal, inputs):
    values = dict(zip((x >> 1 for x in inputs), columns(len(inputs)), strict=True))
    return circuit.evaluate([literal], values, all_ones(len(inputs)))[0]


@pytest.mark.parametrize("seed", range(40))
def test_any_nest_of_sums_keeps_its_value(seed):
    generator, circuit = random.Random(seed), Circuit()
    inputs = [circuit.new_input() for _ in range(10)]
    operands = list(inputs)
    for _ in range(4):
        terms = []
        for _ in range(generator.randint(5, 40)):
            some = generator.sample(operands, generator.randint(1 + seed % 4, 7))
            ordered = sorted(some) if seed % 2 else some
            terms.append(circuit.all_of(x ^ generator.getrandbits(1) for x in ordered))
        total = circuit.any_of(terms)
        operands += [total, circuit.xor(total, generator.choice(operands))]
    factorer = Factorer(circuit, lambda: None)
    for rule in operands:
        assert table(circuit, factorer.factored(rule), inputs) == table(circuit, rule, inputs)


def test_a_product_of_sums_that_was_multiplied_out_is_found_again():
    circuit = Circuit()
    groups = [[circuit.new_input() for _ in range(3)] for _ in range(5)]
    rule = circuit.any_of(map(circuit.all_of, itertools.product(*groups)))
    factored = Factorer(circuit, lambda: None).factored(rule)
    assert len(circuit.cone([rule])) > 500
    assert len(circuit.cone([factored])) == 15 + 14


def test_a_wide_multiplied_out_rule_is_counted():
    groups = [[f"{name}{level}" for level in range(4)] for name in "abcde"]
    terms = " | ".join(" & ".join(term) for term in itertools.product(*groups))
    assert fixsql.count({"A": f"A & ({terms})"}) == 2**20 + 15**5


def test_long_terms_need_no_deep_recursion():
    circuit = Circuit()
    inputs = [circuit.new_input() for _ in range(3012)]
    rule = circuit.any_of(circuit.all_of([x, *inputs[12:]]) for x in inputs[:12])
    factored = Factorer(circuit, lambda: None).factored(rule)
    states = {x >> 1: 0b111 for x in inputs[12:]} | {x >> 1: 0 for x in inputs[:12]}
    states |= {inputs[5] >> 1: 0b011, inputs[2000] >> 1: 0b110}
    assert circuit.evaluate([factored], states, 0b111) == [0b010]
