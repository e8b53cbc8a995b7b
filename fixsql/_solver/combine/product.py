"""The whole of step 4: subsystems join into a component, components multiply, cases add."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from fixsql._logic.truth import all_ones, to_literal
from fixsql._solver import counts
from fixsql._solver.combine.join import Combination
from fixsql._solver.divide.subsystem import Subsystem, solve_subsystems
from fixsql._solver.factored import Branching, Case, Joined, Link, Method
from fixsql._solver.question import Answer, Component, Question, Solved, System

_FREE_SUBSYSTEM_WIDTH = 12
_MOST_TABULATED_FREE = 240


def join(subsystems: Sequence[Subsystem], kept: frozenset[int], question: Question) -> Solved:
    combination = Combination(subsystems, kept, question.workspace)
    tallies = combination.run(question.bit_of, keep_tables=question.wants_rows)
    if not question.wants_rows:
        return tallies, None
    scope = tuple(sorted({variable for s in subsystems for variable in s.scope}))

    def load() -> list[Link]:
        return [Link(*link) for link in combination.reduce()]

    return tallies, Joined(sum(tallies.values()), scope, load, combination)


def multiply(system: System, solved: Sequence[Solved], question: Question) -> Answer:
    tallies, parts = {0: 1}, []
    for factor, part in solved:
        tallies = counts.product(tallies, factor)
        parts += [part] if part else []
    substitutions, circuit = system.substitutions, question.circuit
    tallies = counts.complete(tallies, system.free, substitutions, question.bit_of)

    def define() -> list[tuple[int, int]]:
        return [(v, to_literal(circuit, own, f)) for v, own, f in reversed(substitutions)]

    return tallies, Case(sum(tallies.values()), system.free, parts, define)


def add(
    component: Component,
    variable: int | None,
    method: Method,
    cases: Sequence[Answer],
    question: Question,
) -> Solved:
    tallies = counts.total(tallies for tallies, _ in cases)
    if not question.wants_rows:
        return tallies, None
    factored = [case for _, case in cases]
    return tallies, Branching(sum(tallies.values()), component.scope, variable, factored, method)


def with_free_subsystems(case: Case, question: Question) -> Case:
    """Free variables are subsystems with no equation, so the stored tables tell it all."""
    if not case.count or len(case.free) > _MOST_TABULATED_FREE:
        return case
    workspace, parts = question.workspace, list(case.components)
    width = min(workspace.settings.threshold, _FREE_SUBSYSTEM_WIDTH)
    for start in range(0, len(case.free), width):
        scope = case.free[start : start + width]
        anything = [(scope, all_ones(len(scope)))]
        _, part = join(solve_subsystems([anything], workspace), frozenset(), question)
        parts += [part] if part else []
    return replace(case, free=(), components=parts)
