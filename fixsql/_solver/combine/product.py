"""The whole of step 4: subsystems join into a component, and components multiply."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from fixsql._logic.truth import all_ones, to_literal
from fixsql._solver import counts
from fixsql._solver.combine.join import Combination
from fixsql._solver.divide.subsystem import Subsystem, solve_subsystems
from fixsql._solver.factored import Case, Joined, Link
from fixsql._solver.question import Answer, Question, Solved, System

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


def multiply(system: System, solved: Iterable[Solved], question: Question) -> Answer:
    """Takes the solved components only until one has no solution."""
    tallies, parts = {0: 1}, []
    for factor, part in solved:
        tallies = counts.product(tallies, factor)
        parts += [part] if part else []
        if not tallies:
            break
    substitutions, circuit = system.substitutions, question.circuit
    tallies = counts.complete(tallies, system.free, substitutions, question.bit_of)

    def define() -> list[tuple[int, int]]:
        return [(v, to_literal(circuit, own, f)) for v, own, f in reversed(substitutions)]

    return tallies, Case(sum(tallies.values()), system.free, parts, define)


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
