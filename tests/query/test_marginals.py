"""Each variable's levels over the whole set, against trying every state."""

import random
from dataclasses import replace
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fixsql._logic.circuit import Circuit
from fixsql._model.network import Network, Origin, Variable
from fixsql._query.marginals import level_counts
from fixsql._query.selection import Selection
from fixsql._runtime.settings import Settings
from fixsql._runtime.workspace import Workspace
from fixsql._solution.marginals import marginals
from tests import oracle
from tests.helpers import BUDGETS, ROOT, Deaf, plain, selected, store, write_bnet


def one_pass(budgets=BUDGETS["joins"]):
    """No set is small enough to scan."""
    return replace(budgets, listed_rows=-1, scanned_bits=-1)


def tallied(names, rows, tops=None):
    return {
        name: [sum(row[i] == level for row in rows) for level in range(tops[i] + 1 if tops else 2)]
        for i, name in enumerate(names)
    }


def with_readouts(seed):
    """Rules that nothing reads, which reach across the whole network and read one another."""
    generator, (names, rules) = random.Random(seed), oracle.random_network(seed, 11)
    for _ in range(3):
        name = f"x{len(names) + 1}"
        rules[name] = oracle.random_formula(generator, names, 4)
        names = [*names, name]
    return names, rules


def written(folder, network):
    (folder / "model.poly").write_text(oracle.as_poly(*network))
    return folder / "model.poly"


@pytest.mark.parametrize("budgets", BUDGETS)
@settings(max_examples=15)
@given(seed=st.integers(0, 2**32), threshold=st.integers(3, 6))
def test_every_solver_path(tmp_path, budgets, seed, threshold):
    network = with_readouts(seed)
    names, rows = network[0], oracle.fixed_points(*network)
    model = written(tmp_path, network)
    with selected(model, threshold=threshold, budgets=one_pass(BUDGETS[budgets])) as selection:
        assert level_counts(selection) == tallied(names, rows)
        some = selection.where(f"{names[0]} OR NOT {names[-2]}")
        assert level_counts(some) == tallied(names, [r for r in rows if r[0] or not r[-2]])


def multi_valued(seed):
    generator, circuit = random.Random(seed), Circuit()
    bits = [tuple(circuit.new_input() for _ in range(top)) for top in (2, 1, 3, 1, 2, 1, 2)]
    gates = [circuit.and_, circuit.or_, circuit.or_, circuit.xor]

    def formula():
        a, b, c = (generator.choice(own) for own in generator.choices(bits[:-1], k=3))
        return generator.choice(gates)(generator.choice(gates)(a, b ^ 1), c)

    variables = []
    for position, own in enumerate(bits):
        conditions = [circuit.and_(formula(), bit if position % 2 else 1) for bit in own]
        rule = tuple(circuit.any_of(conditions[k:]) for k in range(len(own)))
        variables.append(Variable(f"v{position}", own, rule if position else None))
    return Network(circuit, tuple(variables), (), Origin("made.bnet", "bnet", ""))


def states_at_rest(network):
    variables = network.variables
    for state in product(*(range(v.max_level + 1) for v in variables)):
        pairs = list(zip(variables, state, strict=True))
        values = {bit >> 1: int(k < level) for v, level in pairs for k, bit in enumerate(v.bits)}
        if all(sum(network.circuit.evaluate(v.rule, values, 1)) == n for v, n in pairs if v.rule):
            yield state


@pytest.mark.parametrize("seed", range(12))
def test_multi_valued_variables(seed):
    network = multi_valued(seed)
    tops = [variable.max_level for variable in network.variables]
    expected = tallied(network.by_name, list(states_at_rest(network)), tops)
    for budgets in BUDGETS.values():
        with Workspace(Settings(threshold=4, budgets=one_pass(budgets)), Deaf()) as workspace:
            assert level_counts(Selection(network, workspace)) == expected


@pytest.mark.parametrize("scanned", [-1, 10**9], ids=["solver", "scan"])
def test_large_rules_are_counted_another_way(tmp_path, scanned):
    budgets = replace(one_pass(), scanned_bits=scanned, bdd_steps=40)
    left = 0
    for network in map(with_readouts, range(12)):
        with selected(
            written(tmp_path, network), threshold=4, threads=1, budgets=budgets
        ) as selection:
            assert level_counts(selection) == tallied(network[0], oracle.fixed_points(*network))
            nodes = [variable.bits for variable in selection.network.variables]
            left += len(nodes) - len(marginals(selection.solution, nodes, selection.workspace))
    assert left


def test_a_stored_chain_beyond_128_bits(tmp_path):
    """No two neighbours are on together, which Fibonacci numbers count."""
    size, ways = 220, [1, 1]
    while len(ways) < size + 2:
        ways.append(ways[-1] + ways[-2])
    rules = {f"x{i}": f"x{i} & !x{i + 1}" for i in range(size - 1)} | {"ends": f"x0 & x{size - 1}"}
    path = store(write_bnet(tmp_path / "m.bnet", rules), tmp_path / "r.duckdb", threshold=8)
    with selected(path, budgets=one_pass()) as selection:
        on = {name: counts[1] for name, counts in level_counts(selection).items()}
    assert ways[-1] > 2**128
    assert on == {f"x{i}": ways[i] * ways[size - 1 - i] for i in range(size)} | {
        "ends": ways[size - 3]
    }


def test_a_database_of_the_first_format():
    path = ROOT / "tests" / "fixtures" / "format-1.duckdb"
    with selected(path, budgets=one_pass()) as selection:
        found = level_counts(selection)
    assert found == tallied(found, plain(path, "FROM fixed_points"))
