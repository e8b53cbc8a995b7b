"""What happens to a component that is too wide to join, and to one that was solved before."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import log2

from fixsql._solver import counts
from fixsql._solver.combine.product import join
from fixsql._solver.divide.subsystem import Subsystem
from fixsql._solver.factored import NO_SOLUTION, Split
from fixsql._solver.question import Answer, Component, Question, Solved, System
from fixsql._solver.search.cache import Cache
from fixsql._solver.search.sat import Assumptions, SatSolver
from fixsql._solver.simplify.system import Core, simplified
from fixsql._solver.truth import Equation, holding

_WIDE_SUBSTITUTION_WIDTH = 10
"""Substituting larger rules costs time and blurs the model, so only wide components get it."""
_QUICK_SAT_SOLUTIONS = 32
_SAT_WORK = 3e6
"""Solutions times CNF variables: what listing one component may cost."""
_FAR_TOO_WIDE = 1e6
"""A component that is over its budget by less than this factor needs only a few splits."""


class _EmptyCase(Exception):
    """The SAT solver found no solution. Any component may be the reason, so none is cached."""


@dataclass
class Search:
    """What all the cases of one question share."""

    question: Question
    core: Core
    cache: Cache
    solve_system: Callable[[System | None, Question, Fallback], Answer]
    """Steps 3 and 4, which each narrowed component and each case goes back to."""
    components: int = 0
    splits: int = 0

    @cached_property
    def sat(self) -> SatSolver:
        question, core = self.question, self.core
        return SatSolver(question.circuit, core.literals, core.variables, question.workspace)


@dataclass(frozen=True)
class Fallback:
    """The search, at one of its cases."""

    search: Search
    assumptions: Assumptions = field(default_factory=dict)
    is_narrowed: bool = False
    """Whether all that can simplify these components was tried, so that only a split is left."""

    def enter(self, system: System | None) -> Answer:
        """Solve under one assumption more than was known to be satisfiable, or under none."""
        try:
            return self.search.solve_system(system, self.search.question, self)
        except _EmptyCase:
            return {}, NO_SOLUTION

    def cached(
        self, solve: Callable[[Component, Question, Fallback], Solved], component: Component
    ) -> Solved:
        question, cache = self.search.question, self.search.cache
        kept = ((variable, question.bit_of[variable]) for variable in sorted(component.kept))
        key = (*component.equations, *kept, question.wants_rows)
        solved = cache.components.get(key)
        if solved is None:
            solved = solve(component, question, self)
            cache.add(key, component.equations, solved)
            self.search.components += 1
        return solved

    def solve(self, component: Component) -> Solved:
        """Simplify harder, list by SAT, find relations by SAT, or split, in that order."""
        return (
            self._by_substitution(component)
            or self._by_listing(component)
            or self._by_relations(component)
            or self._by_splitting(component)
        )

    def report(self, doing: str) -> None:
        search = self.search
        progress = f"{doing}, with {search.components:,} components solved"
        if self.assumptions:
            done = sum(value / 2**depth for depth, value in enumerate(self.assumptions.values(), 1))
            progress += f", {search.splits:,} splits made and {done:.1%} of the cases finished"
        search.question.workspace.report(progress)

    def _by_substitution(self, component: Component) -> Solved | None:
        """Not tried on wide tables, which are slow to rewrite and seldom shrink."""
        if self.is_narrowed or not component.partition.is_too_wide:
            return None
        if any(len(scope) > _WIDE_SUBSTITUTION_WIDTH for scope, _ in component.equations):
            return None
        system = self._simplified(component, component.equations)
        if system and any(part.partition.is_too_wide for part in system.components):
            return None
        return self._narrowed(component, system, "substitution")

    def _by_listing(self, component: Component) -> Solved | None:
        self.report(f"using SAT on a component of {len(component.scope)} variables")
        question, sat = self.search.question, self.search.sat
        if not sat.is_satisfiable(self.assumptions):
            raise _EmptyCase
        limit = self._listing_limit(component)
        table = sat.solutions(component.scope, self.assumptions, limit) if limit else None
        if table is None:
            return None
        name = question.workspace.new_name("subsystem")
        listed = Subsystem(name, component.equations, component.scope, table)
        return join([listed], component.kept, question)

    def _listing_limit(self, component: Component) -> float:
        """A listing that reaches its limit is wasted, so it must be the likeliest way out."""
        budgets = self.search.question.workspace.settings.budgets
        limit = min(budgets.sat_solutions, _SAT_WORK / self.search.sat.size)
        if not self.is_narrowed:
            # What this one finds spares the search for relations its first solutions.
            return min(limit, _QUICK_SAT_SOLUTIONS)
        if component.partition.rows() < _FAR_TOO_WIDE * budgets.planned_rows:
            return 0
        if _expected_bits(component) > log2(limit + 1) + 4:
            return 0
        return min(limit, _QUICK_SAT_SOLUTIONS) if self.assumptions else limit

    def _by_relations(self, component: Component) -> Solved | None:
        if self.is_narrowed:
            return None
        equations = component.equations
        if self.search.question.workspace.settings.budgets.sat_relations:
            equations = equations + self.search.sat.relations(component.scope, self.assumptions)
        return self._narrowed(component, self._simplified(component, equations), "SAT")

    def _by_splitting(self, component: Component) -> Solved:
        hub = _hub(component)
        self.search.splits += 1
        cases = [
            replace(self, assumptions={**self.assumptions, hub: value}).enter(
                self._simplified(component, [holding(hub, value)], component.equations)
            )
            for value in (0, 1)
        ]
        return self._sum(component, cases, hub, "split")

    def _simplified(
        self, component: Component, equations: Iterable[Equation], settled: Sequence[Equation] = ()
    ) -> System | None:
        question = self.search.question
        return simplified(component.scope, equations, question, _WIDE_SUBSTITUTION_WIDTH, settled)

    def _narrowed(self, component: Component, system: System | None, method: str) -> Solved:
        search = self.search
        case = search.solve_system(system, search.question, replace(self, is_narrowed=True))
        return self._sum(component, [case], None, method)

    def _sum(
        self, component: Component, cases: Sequence[Answer], hub: int | None, method: str
    ) -> Solved:
        tallies = counts.total(tallies for tallies, _ in cases)
        split = Split(sum(tallies.values()), component.scope, hub, [c for _, c in cases], method)
        return tallies, split if self.search.question.wants_rows else None


def _expected_bits(component: Component) -> float:
    """The logarithm of the number of solutions, if the equations were independent."""
    return len(component.scope) + sum(
        log2(table.bit_count()) - len(scope) for scope, table in component.equations
    )


def _hub(component: Component) -> int:
    """The variable to split on: in the largest joins, and in many equations that it may settle."""
    readers = Counter(variable for scope, _ in component.equations for variable in scope)
    load = component.partition.load()
    heaviest = max(load.values())
    return max(readers, key=lambda variable: (load[variable] / heaviest + 0.1) * readers[variable])
