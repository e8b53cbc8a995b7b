"""Zou's four steps. Step 1, choosing the threshold T, is the workspace's settings."""

from __future__ import annotations

from contextlib import suppress

from fixsql._solver.branching.cache import Cache
from fixsql._solver.branching.fallback import Fallback
from fixsql._solver.branching.state import Search
from fixsql._solver.combine.join import TooWide
from fixsql._solver.combine.product import join, multiply
from fixsql._solver.divide.subsystem import solve_subsystems
from fixsql._solver.factored import NO_SOLUTION
from fixsql._solver.question import Answer, Component, Question, Solved, System
from fixsql._solver.simplify.system import Core, simplified


def solve(core: Core, question: Question, cache: Cache) -> Answer:
    # Step 2: simplify. What is left falls into components.
    system = simplified(core.variables, core.equations, question)
    return Fallback(Search(question, core, cache), question, _solve_system).enter(system)


def _solve_system(system: System | None, fallback: Fallback) -> Answer:
    if system is None:
        return {}, NO_SOLUTION
    with fallback.each(_solve_component, system.components) as solved:
        return multiply(system, solved, fallback.question)


def _solve_component(component: Component, fallback: Fallback) -> Solved:
    # Step 3: divide into subsystems of at most T variables, and enumerate each.
    fallback.report("dividing into subsystems (step 3)")
    if not component.partition.is_too_wide:
        fallback.report("enumerating and joining (steps 3 and 4)")
        subsystems = solve_subsystems(component.partition.subsystems, fallback.question.workspace)
        # Step 4: combine them by natural joins.
        with suppress(TooWide):
            return join(subsystems, component.kept, fallback.question)
    return fallback.solve(component)
