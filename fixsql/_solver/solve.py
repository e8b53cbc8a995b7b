"""Zou's four steps, and branching. Step 1, choosing the threshold T, is in the settings."""

from __future__ import annotations

from contextlib import suppress

from fixsql._runtime.errors import LimitError
from fixsql._solver.branching.backbone import Backbone
from fixsql._solver.branching.branch import Brancher, Branches
from fixsql._solver.branching.cache import Cache
from fixsql._solver.combine.join import TooWide
from fixsql._solver.combine.product import add, join, multiply
from fixsql._solver.counts import Counts, complete
from fixsql._solver.divide.subsystem import Subsystem, solve_subsystems
from fixsql._solver.factored import NO_SOLUTION
from fixsql._solver.question import Answer, Component, Question, Solved, System
from fixsql._solver.simplify.feedback import as_one_equation
from fixsql._solver.simplify.system import CoreNetwork


def solve(core: CoreNetwork, question: Question, cache: Cache) -> Answer:
    # Step 2: simplify. What is left falls into components.
    system = core.simplified(question)
    return Steps(core, question, cache).solve(system)


def count_as_one_subsystem(core: CoreNetwork, question: Question) -> Counts | None:
    """Nobody reads a count's tables, so step 2 may leave a single one that resembles no rule."""
    if (single := as_one_equation(core, question)) is None:
        return None
    (scope, table), free = single
    if table and (kept := frozenset(scope).intersection(question.bit_of)):
        tallies, _ = join(solve_subsystems([[(scope, table)]], question.workspace), kept, question)
    else:
        tallies = {0: table.bit_count()} if table else {}
    return complete(tallies, free, (), question.bit_of)


class Steps:
    """From a simplified system to its answer."""

    def __init__(self, whole: CoreNetwork | Backbone, question: Question, cache: Cache) -> None:
        self.brancher = Brancher(whole, question)
        self.solved_elsewhere: dict[Component, Solved | None] = {}
        self._question = question
        self._cache = cache

    def solve(self, system: System | None) -> Answer:
        try:
            return self._solve_system(system)
        except RecursionError:
            raise LimitError("the model needs too many nested splits") from None

    def _solve_system(self, system: System | None) -> Answer:
        if system is None:
            return {}, NO_SOLUTION
        factors = []
        for component in system.components:
            if (solved := self._cache.get(component)) is None:
                if (solved := self.solve_component(component)) is None:
                    return {}, NO_SOLUTION
                self._cache.add(component, solved)
                self.brancher.pace.components += 1
            factors.append(solved)
            if not solved[0]:
                break
        return multiply(system, factors, self._question)

    def solve_component(self, component: Component) -> Solved | None:
        """None if its case has no solution. Any component may be the reason, so none is cached."""
        question, pace = self._question, self.brancher.pace
        if component in self.solved_elsewhere:
            return self.solved_elsewhere.pop(component)

        # Step 3: divide into subsystems of at most T variables, and enumerate each.
        pace.report("dividing into subsystems (step 3)")
        if not component.partition.is_too_wide:
            pace.report("enumerating and joining (steps 3 and 4)")
            subsystems = solve_subsystems(component.partition.subsystems, question.workspace)
            # Step 4: combine them by natural joins.
            with suppress(TooWide):
                return join(subsystems, component.kept, question)

        # Too wide to join: the SAT solver lists it, or it gives way to narrower cases.
        parts = self.brancher.take_apart(component)
        if isinstance(parts, Subsystem):
            return join([parts], component.kept, question)
        return None if parts is None else self._solve_branches(component, parts)

    def _solve_branches(self, component: Component, branches: Branches) -> Solved:
        answers, pace, (method, cases, variable) = [], self.brancher.pace, branches
        for value, system in enumerate(cases):
            answers.append(self._solve_system(system))
            if variable is not None:
                pace.finish_case((*component.path, (variable, value)), not answers[-1][0])
        if variable is not None:
            pace.end_branching(component.path, variable)
        return add(component, variable, method, answers, self._question)
