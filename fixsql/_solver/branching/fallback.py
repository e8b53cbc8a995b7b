"""What happens to a component that is too wide to join, and to one that was solved before."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from math import log2
from typing import TypeVar

from fixsql._logic.truth import Equation, holding
from fixsql._runtime.workspace import Workspace
from fixsql._solver import counts
from fixsql._solver.branching.hub import best_hub
from fixsql._solver.branching.state import Search
from fixsql._solver.combine.product import join
from fixsql._solver.divide.subsystem import Subsystem
from fixsql._solver.factored import NO_SOLUTION, Path, Split
from fixsql._solver.question import Answer, Component, Question, Solved, System
from fixsql._solver.simplify.system import simplified

_WIDE_SUBSTITUTION_WIDTH = 10
"""Substituting larger rules costs time and blurs the model, so only wide components get it."""
_LENIENCY = 10
"""Multiplies the join budget once only a split is left, since each case repeats every join."""
_QUICK_SAT_SOLUTIONS = 32
_SAT_WORK = 3e6
"""Solutions times CNF variables: what listing one component may cost."""
_FAR_TOO_WIDE = 1e6
"""A component that is over its budget by less than this factor needs only a few splits."""
_FEW_BITS = 8
"""Listing a few hundred solutions is quicker even than those."""
_THREADED_THRESHOLDS = 7
"""A component is worth a thread if it has this many times T variables: it outlasts the start."""

Result = TypeVar("Result")


class _EmptyCase(Exception):
    """The SAT solver found no solution. Any component may be the reason, so none is cached."""


@dataclass(frozen=True)
class Fallback:
    """The search, at one of its cases."""

    search: Search
    question: Question
    """With the workspace of the thread that solves this case."""
    solve_system: Callable[[System | None, Fallback], Answer]
    """Steps 3 and 4, which each narrowed component and each case goes back to."""
    path: Path = ()
    is_narrowed: bool = False
    """Whether all that can simplify these components was tried, so that only a split is left."""

    def enter(self, system: System | None) -> Answer:
        """Solve under one assumption more than was known to be satisfiable, or under none."""
        try:
            return self.solve_system(system, self)
        except _EmptyCase:
            return {}, NO_SOLUTION

    def each(
        self, solve: Callable[[Component, Fallback], Solved], components: Sequence[Component]
    ) -> closing[Generator[Solved, None, None]]:
        """Solve the components in turn, for as long as they are asked for."""
        workspace = self.question.workspace
        least = _THREADED_THRESHOLDS * workspace.settings.threshold
        large = sum(len(component.scope) > least for component in components)
        if large:
            workspace.prepare_scratch()
        return self._shared([partial(_cached, solve, part) for part in components], large - 1)

    def solve(self, component: Component) -> Solved:
        """Simplify harder, list by SAT, find relations by SAT, or split, in that order."""
        return (
            self._by_substitution(component)
            or self._by_listing(component)
            or self._by_relations(component)
            or self._by_splitting(component)
        )

    def report(self, doing: str) -> None:
        self.search.progress.report(doing)

    def _shared(
        self, jobs: Sequence[Callable[[Fallback], Result]], shareable: int
    ) -> closing[Generator[Result, None, None]]:
        """Rows stay in one thread, because they are read from its workspace's tables."""
        question = self.question

        def run(job: Callable[[Fallback], Result], workspace: Workspace) -> Result:
            if workspace is question.workspace:
                return job(self)
            return job(replace(self, question=replace(question, workspace=workspace)))

        shareable = 0 if question.wants_rows else shareable
        lanes = self.search.lanes
        return closing(lanes.run([partial(run, j) for j in jobs], question.workspace, shareable))

    def _by_substitution(self, component: Component) -> Solved | None:
        """Not tried on wide tables, which are slow to rewrite and seldom shrink."""
        if self.is_narrowed or not component.partition.is_too_wide:
            return None
        if any(len(scope) > _WIDE_SUBSTITUTION_WIDTH for scope, _ in component.equations):
            return None
        width = _WIDE_SUBSTITUTION_WIDTH
        system = simplified(component.scope, component.equations, self.question, width)
        if system and any(part.partition.is_too_wide for part in system.components):
            return None
        return self._narrowed(component, system, "substitution")

    def _by_listing(self, component: Component) -> Solved | None:
        self.report(f"using SAT on a component of {len(component.scope)} variables")
        question, assumptions = self.question, dict(self.path)
        with self.search.sat(question.workspace) as sat:
            if not sat.is_satisfiable(assumptions):
                raise _EmptyCase
            limit = self._listing_limit(component, sat.sat.size)
            table = sat.solutions(component.scope, assumptions, limit) if limit else None
        if table is None:
            return None
        name = question.workspace.new_name("subsystem")
        listed = Subsystem(name, component.equations, component.scope, table)
        return join([listed], component.kept, question)

    def _listing_limit(self, component: Component, cnf_size: int) -> float:
        """A listing that reaches its limit is wasted, so it must be the likeliest way out."""
        budgets = self.question.workspace.settings.budgets
        limit = min(budgets.sat_solutions, _SAT_WORK / cnf_size)
        if not self.is_narrowed:
            # What this one finds spares the search for relations its first solutions.
            return min(limit, _QUICK_SAT_SOLUTIONS)
        expected_bits = _expected_bits(component)
        if component.partition.rows() < _FAR_TOO_WIDE * budgets.planned_rows:
            # Fewer than were already seen means that the expectation is no guide.
            is_likely = not self.path and expected_bits < _FEW_BITS
            generous = 4 * 2**expected_bits if is_likely else 0
            return min(limit, generous) if generous > _QUICK_SAT_SOLUTIONS else 0
        if expected_bits > log2(limit + 1) + 4:
            return 0
        return min(limit, _QUICK_SAT_SOLUTIONS) if self.path else limit

    def _by_relations(self, component: Component) -> Solved | None:
        if self.is_narrowed:
            return None
        equations, workspace = component.equations, self.question.workspace
        if workspace.settings.budgets.sat_relations:
            with self.search.sat(workspace) as sat:
                equations = equations + sat.equivalences(component.scope, dict(self.path))
        return self._narrowed(component, self._simplified(component, equations), "SAT")

    def _by_splitting(self, component: Component) -> Solved:
        hub, progress = best_hub(component), self.search.progress

        def case(value: int, split: Fallback) -> Answer:
            path = (*split.path, (hub, value))
            system = split._simplified(component, [holding(hub, value)], component.equations)
            answer = replace(split, path=path).enter(system)
            progress.finish_case(path, is_empty=not answer[0])
            return answer

        progress.start_split()
        with self._shared([partial(case, 0), partial(case, 1)], 1) as answers:
            cases = list(answers)
        progress.end_split(self.path, hub)
        return self._sum(component, cases, hub, "split")

    def _simplified(
        self, component: Component, equations: Iterable[Equation], settled: Sequence[Equation] = ()
    ) -> System | None:
        width = _WIDE_SUBSTITUTION_WIDTH
        return simplified(component.scope, equations, self.question, width, settled, _LENIENCY)

    def _narrowed(self, component: Component, system: System | None, method: str) -> Solved:
        case = self.solve_system(system, replace(self, is_narrowed=True))
        return self._sum(component, [case], None, method)

    def _sum(
        self, component: Component, cases: Sequence[Answer], hub: int | None, method: str
    ) -> Solved:
        tallies = counts.total(tallies for tallies, _ in cases)
        split = Split(sum(tallies.values()), component.scope, hub, [c for _, c in cases], method)
        return tallies, split if self.question.wants_rows else None


def _cached(
    solve: Callable[[Component, Fallback], Solved], component: Component, fallback: Fallback
) -> Solved:
    question, search = fallback.question, fallback.search
    kept = ((variable, question.bit_of[variable]) for variable in sorted(component.kept))
    key = (*component.equations, *kept, question.wants_rows)
    solved = search.cache.components.get(key)
    if solved is None:
        solved = solve(component, fallback)
        search.cache.add(key, component.equations, solved)
        search.progress.components += 1
    return solved


def _expected_bits(component: Component) -> float:
    """The logarithm of the number of solutions, if the equations were independent."""
    return len(component.scope) + sum(
        log2(table.bit_count()) - len(scope) for scope, table in component.equations
    )
