"""Draws for a model with structure: each is a population of guided states."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import repeat
from typing import ClassVar

import numpy as np

from fixsql._approximate.guide import Guide
from fixsql._approximate.order import summing_order
from fixsql._approximate.tangle import is_tangled, question_of, system_of
from fixsql._logic.truth import Equation
from fixsql._solver.branching.backbone import Backbone
from fixsql._solver.question import System
from fixsql._solver.simplify.system import simplified
from fixsql._solver.solver import Solver

TABLE_WIDTH = 16
_WIDEST_ORDER = 120
"""Beyond this, the guide knows too little for any state to survive."""
_TABLE_BYTES = 1 << 29


@dataclass(frozen=True)
class ByStates:
    equations: list[Equation]
    order: list[int]
    free: int
    width: int

    batch: ClassVar[int] = 4

    @classmethod
    def of(cls, solver: Solver, width: int = TABLE_WIDTH) -> ByStates | None:
        """For a network that has a fixed point. None if it is too tangled."""
        workspace, question = solver.workspace, question_of(solver)
        core, system = system_of(solver)
        assert system is not None
        workspace.report("looking for constants and copies")
        scope = tuple(sorted(variable for part in system.components for variable in part.scope))
        sat = Backbone(question.circuit, core.literals, core.variables, workspace)
        equations = _equations_of(system) + (sat.equivalences(scope, {}) if scope else [])
        narrowed = simplified(scope, equations, question, "substitution")
        assert narrowed is not None
        if is_tangled(scope for scope, _ in _equations_of(narrowed)):
            return None
        room = min(_TABLE_BYTES, (workspace.settings.memory_bytes or 8 * _TABLE_BYTES) // 8)
        width = min(width, (room // (8 * len(_equations_of(narrowed)) + 8)).bit_length() - 1)
        return cls.of_system(narrowed, len(system.free), width, _WIDEST_ORDER, workspace.check)

    @classmethod
    def of_system(
        cls, system: System, free: int, width: int, widest: int, check: Callable[[], None]
    ) -> ByStates | None:
        equations = _equations_of(system)
        order = summing_order((scope for scope, _ in equations), widest, check)
        return None if order is None else cls(equations, order, free + len(system.free), width)

    def prepare(self, solver: Solver) -> GuidedDraws:
        return GuidedDraws(self, lambda: solver.workspace.check())


class GuidedDraws:
    def __init__(self, plan: ByStates, check: Callable[[], None]) -> None:
        self._guide = Guide(plan.equations, plan.order, plan.width, check)
        self._free = plan.free * math.log(2)
        self._check = check
        self.bound = self._free + self._guide.bound

    def draws(self, generator: np.random.Generator) -> Iterator[float]:
        return (self._free + self._guide.draw(g, self._check) for g in repeat(generator))


def _equations_of(system: System) -> list[Equation]:
    return [equation for part in system.components for equation in part.equations]
