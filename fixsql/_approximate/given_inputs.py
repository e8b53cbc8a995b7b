"""How many fixed points there are for one choice of the free inputs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from fixsql._approximate.by_states import ByStates
from fixsql._approximate.finder import Formula, Point, find
from fixsql._approximate.tangle import question_of
from fixsql._logic.truth import holding
from fixsql._solver.simplify.system import Core, core_of, simplified
from fixsql._solver.solver import Solver

LISTED = 64
"""Listing more takes longer than simplifying and summing does."""
_TABLE_WIDTH = 12
_WIDEST_ORDER = 30


class GivenInputs:
    def __init__(self, solver: Solver) -> None:
        self.formula = Formula(solver.network)
        self.seen: set[int] = set()
        """Literals that some counted fixed point has."""
        self._solver = solver
        self.restart()

    def restart(self) -> None:
        """Forget earlier choices, which would steer the SAT solver and so change later draws."""
        self.sat = self.formula.new_solver(self._solver.workspace)
        self.sat.check = self._check
        self._was_summed = False

    def count(self, choice: Sequence[int], generator: np.random.Generator) -> float:
        """The logarithm of the count or, if that is hard, of a random number with it as mean."""
        switch = self.sat.new_switch()
        assumed = [*choice, switch]
        # Where one choice had too many to list, the next is likely to.
        most = 0 if self._was_summed else LISTED
        points = self._list(assumed, [], switch, most)
        self.seen.update(*points[:1])
        if len(points) <= most:
            logarithm = math.log(len(points)) if points else -math.inf
        else:
            summed = self._sum(choice, generator)
            self._was_summed = summed is not None and summed > math.log(LISTED)
            logarithm = self._by_halves(assumed, points, generator) if summed is None else summed
        self.sat.forbid([switch])
        return logarithm

    def _by_halves(
        self, assumed: list[int], points: list[Point], generator: np.random.Generator
    ) -> float:
        """Follow one half at random, which then stands for both, until it can be listed."""
        switch, halvings = assumed[-1], 0
        while len(points := self._list(assumed, points, switch, LISTED)) > LISTED:
            place = int(np.abs((1 - 2 * (np.array(points) & 1)).sum(axis=0)).argmin())
            assumed.append(2 * self.formula.nodes[place] + int(generator.choice((1, 0))))
            points = [point for point in points if point[place] == assumed[-1]]
            halvings += 1
        return math.log(len(points) << halvings)

    def is_easy(self, choice: Sequence[int], generator: np.random.Generator) -> bool:
        """Whether its fixed points are few, or narrow enough to sum."""
        switch = self.sat.new_switch()
        is_few = len(self._list([*choice, switch], [], switch, LISTED)) <= LISTED
        self.sat.forbid([switch])
        return is_few or self._sum(choice, generator) is not None

    def _list(self, assumed: list[int], points: list[Point], switch: int, most: int) -> list[Point]:
        """Add to the points until there are no others, or more than ``most``."""
        while len(points) <= most and (point := find(self.sat, assumed)) is not None:
            points.append(point)
            self.sat.forbid([*point, switch])
        return points

    def _sum(self, choice: Sequence[int], generator: np.random.Generator) -> float | None:
        """For a choice that has a fixed point."""
        core = self._core
        held = [holding(literal >> 1, ~literal & 1) for literal in choice]
        system = simplified(core.variables, core.equations + held, question_of(self._solver))
        assert system is not None
        plan = ByStates.of_system(system, 0, _TABLE_WIDTH, _WIDEST_ORDER, self._check)
        return None if plan is None else next(plan.prepare(self._solver).draws(generator))

    @cached_property
    def _core(self) -> Core:
        solver = self._solver
        return core_of(solver.network, question_of(solver), solver.cone, solver.encoder)

    def _check(self) -> None:
        # A worker hands the solver a new workspace with each task.
        self._solver.workspace.check()
