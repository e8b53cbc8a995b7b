"""Zou's four steps, and branching. Step 1, choosing the threshold T, is in the settings."""

from __future__ import annotations

from contextlib import suppress

from fixsql._runtime.errors import LimitError
from fixsql._solver.branching.branch import Brancher, Branches
from fixsql._solver.branching.cache import Cache
from fixsql._solver.combine.join import TooWide
from fixsql._solver.combine.product import add, join, multiply
from fixsql._solver.counts import Counts, complete
from fixsql._solver.divide.subsystem import Subsystem, solve_subsystems
from fixsql._solver.factored import NO_SOLUTION
from fixsql._solver.question import Answer, Component, Question, Solved, System
from fixsql._solver.simplify.feedback import as_one_equation
from fixsql._solver.simplify.system import Core, simplified

_LARGE_THRESHOLDS = 7
"""With this many times T variables, planning takes long enough to hide the opening of DuckDB."""


def count(core: Core, question: Question, cache: Cache) -> Counts:
    """Nobody reads a count's tables, so step 2 may leave a single one that resembles no rule."""
    if (single := as_one_equation(core, question)) is None:
        return Steps(core, question, cache).solve()[0]
    (scope, table), free = single
    if table and (kept := frozenset(scope).intersection(question.bit_of)):
        tallies, _ = join(solve_subsystems([[(scope, table)]], question.workspace), kept, question)
    else:
        tallies = {0: table.bit_count()} if table else {}
    return complete(tallies, free, (), question.bit_of)


class Steps:
    """The way from one question's equations to its answer."""

    def __init__(self, core: Core, question: Question, cache: Cache) -> None:
        self._core = core
        self._question = question
        self._cache = cache
        self._brancher = Brancher(core, question)

    def solve(self) -> Answer:
        # Step 2: simplify. What is left falls into components.
        system = simplified(self._core.variables, self._core.equations, self._question)
        try:
            return self._solve_system(system)
        except RecursionError:
            raise LimitError("the model needs too many nested splits") from None

    def _solve_system(self, system: System | None) -> Answer:
        if system is None:
            return {}, NO_SOLUTION
        workspace, factors = self._question.workspace, []
        least = _LARGE_THRESHOLDS * workspace.settings.threshold
        if any(len(component.scope) > least for component in system.components):
            workspace.prepare_scratch()
        for component in system.components:
            if (solved := self._cache.get(component)) is None:
                if (solved := self._solve_component(component)) is None:
                    return {}, NO_SOLUTION
                self._cache.add(component, solved)
                self._brancher.pace.components += 1
            factors.append(solved)
            if not solved[0]:
                break
        return multiply(system, factors, self._question)

    def _solve_component(self, component: Component) -> Solved | None:
        """None if its case has no solution. Any component may be the reason, so none is cached."""
        question, pace = self._question, self._brancher.pace

        # Step 3: divide into subsystems of at most T variables, and enumerate each.
        pace.report("dividing into subsystems (step 3)")
        if not component.partition.is_too_wide:
            pace.report("enumerating and joining (steps 3 and 4)")
            subsystems = solve_subsystems(component.partition.subsystems, question.workspace)
            # Step 4: combine them by natural joins.
            with suppress(TooWide):
                return join(subsystems, component.kept, question)

        # Too wide to join: the SAT solver lists it, or it gives way to narrower cases.
        parts = self._brancher.take_apart(component)
        if isinstance(parts, Subsystem):
            return join([parts], component.kept, question)
        return None if parts is None else self._solve_branches(component, parts)

    def _solve_branches(self, component: Component, branches: Branches) -> Solved:
        answers, pace = [], self._brancher.pace
        for value, system in enumerate(branches.cases):
            answers.append(self._solve_system(system))
            if branches.variable is not None:
                pace.finish_case(component.path, branches.variable, value, not answers[-1][0])
        return add(component, branches.variable, branches.method, answers, self._question)
