"""Substitution, partitioning and planning, each by itself."""

import random
from collections import Counter
from graphlib import TopologicalSorter
from itertools import product

import pytest

from fixsql._logic.truth import copying, holding, scope_of
from fixsql._model.generate import generate_rules
from fixsql._model.graph import feedback_vertex_set
from fixsql._runtime.settings import Budgets, Settings
from fixsql._runtime.workspace import Workspace
from fixsql._solver.combine.plan import Planner, Shape, elimination_order
from fixsql._solver.divide.partition import Partition
from fixsql._solver.simplify.feedback import as_one_equation
from fixsql._solver.simplify.substitute import components, simplify
from tests.helpers import selected

EITHER = 0b1110


def value(scope, table, state):
    return table >> sum(state[v] << i for i, v in enumerate(scope)) & 1


def solutions(equations, variables):
    states = (
        dict(zip(variables, bits, strict=True)) for bits in product((0, 1), repeat=len(variables))
    )
    return [state for state in states if all(value(*e, state) for e in equations)]


def random_equations(generator, variables, count):
    """Some are rules, x = f(y, z), and the others allow most states."""
    equations = []
    for _ in range(count):
        scope, f = tuple(sorted(generator.sample(range(variables), 3))), generator.getrandbits(4)
        loose = generator.getrandbits(8) | generator.getrandbits(8)
        equations.append((scope, generator.choice([f << 4 | f ^ 15, loose])))
    return equations


def test_substitution_keeps_every_solution_and_says_how_to_restore_it():
    removed = 0
    for seed in range(150):
        generator = random.Random(seed)
        equations, kept = random_equations(generator, 8, 5), generator.sample(range(8), seed % 3)
        expected, width = solutions(equations, range(8)), generator.randint(3, 6)
        rest = simplify(equations, width, kept)
        if rest is None:
            assert not expected
            continue
        gone = [s.variable for s in rest.substitutions]
        states = solutions(rest.equations, [v for v in range(8) if v not in gone])
        for state, (variable, scope, table) in product(states, reversed(rest.substitutions)):
            state[variable] = value(scope, table, state)
            assert variable not in kept or (len(scope) <= 1 and set(scope) <= set(kept))
        assert sorted([s[v] for v in range(8)] for s in states) == [[*s.values()] for s in expected]
        assert all(len(scope) <= width for scope, _ in rest.equations)
        removed += len(gone)
    assert removed > 300


def test_a_constant_runs_down_a_chain_of_copies():
    rest = simplify([*(copying(v, v + 1, 1) for v in range(5)), holding(0, 1)], 3)
    assert rest.equations == []
    assert {v: table for v, _, table in rest.substitutions} == {v: 1 - v % 2 for v in range(6)}
    assert simplify([copying(0, 1, 0), copying(1, 2, 0), copying(0, 2, 1)], 3) is None


def test_components_share_no_variable():
    scopes = [(0, 1), (5, 6), (1, 2), (7,), (2, 3)]
    groups = components([(scope, 0b10) for scope in scopes])
    assert sorted(map(scope_of, groups)) == [(0, 1, 2, 3), (5, 6), (7,)]


def partition(equations, threshold, **budgets):
    with Workspace(Settings(threshold=threshold, budgets=Budgets(**budgets))) as workspace:
        return Partition(equations, frozenset(), workspace)


@pytest.mark.parametrize("threshold", [3, 6, 12])
def test_each_equation_is_in_one_subsystem_that_fits(threshold):
    for seed in range(20):
        equations = max(components(random_equations(random.Random(seed), 30, 25)), key=len)
        subsystems = partition(equations, threshold).subsystems
        assert Counter(e for subsystem in subsystems for e in subsystem) == Counter(equations)
        assert max(len(scope_of(subsystem)) for subsystem in subsystems) <= threshold


def test_two_communities_are_divided_at_their_bridge():
    a, b = (
        [((i, j), EITHER) for j in part for i in part if i < j] for part in (range(6), range(6, 12))
    )
    subsystems = partition([*a, ((5, 6), EITHER), *b], 7).subsystems
    assert len(subsystems) == 2
    assert all(any(set(part) <= set(s) for s in subsystems) for part in (a, b))


def test_a_clique_is_too_wide_and_a_longer_chain_is_not():
    clique = partition(
        [((i, j), EITHER) for j in range(60) for i in range(j)],
        8,
        planned_rows=1e3,
        rows_per_subsystem=0,
    )
    assert clique.is_too_wide
    assert clique.rows() > 1e3
    assert not partition([((i, i + 1), EITHER) for i in range(500)], 8, planned_rows=0).is_too_wide


def merges(shapes, kept=frozenset()):
    planner = Planner(shapes, kept)
    while merge := planner.next_merge():
        planner.record(merge, merge.rows)
        yield merge


def test_a_shuffled_ring_is_joined_along_its_edges():
    names = random.Random(1).sample(range(1000), 100)
    ring = [Shape(frozenset((names[i - 1], names[i])), 3) for i in range(100)]
    plan = list(merges(ring, frozenset(names[:1])))
    assert len(plan) == 99
    assert max(len(merge.involved) for merge in plan) <= 4
    assert plan[-1].needed == {names[0]}


def test_measured_sizes_steer_the_plan():
    scopes = [frozenset(range(start, start + 8)) for start in (0, 4, 8)] + [
        frozenset((0, 1, 2, 3, 12, 13, 14, 15))
    ]
    for small in ({0, 1}, {2, 3}):
        shapes = [Shape(s, 2 if i in small else 250) for i, s in enumerate(scopes)]
        first = next(merges(shapes))
        assert {first.left, first.right} & small
        assert first.rows < 100


def test_an_elimination_order_has_each_variable_once_unless_it_is_too_wide():
    clique = [((i, j), EITHER) for j in range(6) for i in range(j)]
    apart = [((10, 11), EITHER), ((11, 12), EITHER), ((20,), 0b10)]
    assert sorted(elimination_order(clique + apart, 6, bool)) == list(scope_of(clique + apart))
    assert elimination_order(clique + apart, 4, bool) is None


def test_a_feedback_vertex_set_leaves_no_cycle():
    for seed in range(200):
        generator = random.Random(seed)
        reads = {v: generator.sample(range(30), generator.randint(0, 4)) for v in range(30)}
        chosen = feedback_vertex_set(reads, 30)
        TopologicalSorter({v: reads[v] for v in reads if v not in chosen}).prepare()
        assert feedback_vertex_set(reads, len(chosen)) == chosen
        assert not chosen or feedback_vertex_set(reads, len(chosen) - 1) is None
    assert len(feedback_vertex_set({v: [(v + 1) % 50, (v + 2) % 50] for v in range(50)}, 9)) == 2


@pytest.mark.parametrize(("nodes", "in_degree"), [(12, 2), (40, 3), (50, 3), (17, 12)])
def test_a_count_on_the_feedback_vertex_set_is_that_of_the_joins(nodes, in_degree):
    total = 0
    for seed in range(6):
        rules = generate_rules("random", nodes, seed, in_degree)
        rules |= {f"x{i}": f"({rules[f'x{i}']}) & u{i} | x{i} & !u{i}" for i in (1, 2, 3)}
        rules |= {"out": "x4 & unread"}
        with selected(rules) as whole, selected(rules, budgets=Budgets(tabulated_work=0)) as joined:
            by = whole.names.require_all(["x5", "u1", "unread"][: seed % 4])
            where = "x6 OR !x7" if seed % 2 else None
            solver = whole.where(where).solver
            assert as_one_equation(solver.core(), solver.question())
            assert whole.where(where).groups(by) == joined.where(where).groups(by)
            total += whole.count
    assert total
