"""Zou's four steps. Step 1, choosing the threshold T, is the workspace's settings."""

from __future__ import annotations

from contextlib import suppress

from fixsql._solver.combine.join import TooWide
from fixsql._solver.combine.product import join, multiply
from fixsql._solver.divide.subsystem import solve_subsystems
from fixsql._solver.factored import NO_SOLUTION
from fixsql._solver.question import Answer, Component, Question, Solved, System
from fixsql._solver.search.cache import Cache
from fixsql._solver.search.fallback import Fallback, Search
from fixsql._solver.simplify.system import Core, simplified


def solve(core: Core, question: Question, cache: Cache) -> Answer:
    # Step 2: simplify. What is left falls into components.
    system = simplified(core.variables, core.equations, question)
    return Fallback(Search(question, core, cache, _solve_system)).enter(system)


def _solve_system(system: System | None, question: Question, fallback: Fallback) -> Answer:
    if system is None:
        return {}, NO_SOLUTION
    solved = (fallback.cached(_solve_component, component) for component in system.components)
    return multiply(system, solved, question)


def _solve_component(component: Component, question: Question, fallback: Fallback) -> Solved:
    # Step 3: divide into subsystems of at most T variables, and enumerate each.
    fallback.report("dividing into subsystems (step 3)")
    if not component.partition.is_too_wide:
        fallback.report("enumerating and joining (steps 3 and 4)")
        subsystems = solve_subsystems(component.partition.subsystems, question.workspace)
        # Step 4: combine them by natural joins.
        with suppress(TooWide):
            return join(subsystems, component.kept, question)
    return fallback.solve(component)
