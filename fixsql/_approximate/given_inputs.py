"""How many fixed points there are for one choice of the free inputs."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fixsql._approximate.by_states import ByStates
from fixsql._approximate.formula import Formula, Point, find
from fixsql._logic.truth import holding
from fixsql._solver.simplify.system import simplified
from fixsql._solver.solver import Solver

_TABLE_WIDTH = 12


class GivenInputs:
    def __init__(self, solver: Solver) -> None:
        self.formula = Formula(solver.network)
        self.seen: set[int] = set()
        """Literals that some counted fixed point has."""
        self._solver, self._core = solver, solver.core(wants_rows=True)
        self.most_listed = solver.workspace.settings.budgets.listed_per_draw
        self.restart()

    def restart(self) -> None:
        """Forget earlier choices, which would steer the SAT solver and so change later draws."""
        self.sat = self.formula.new_solver(self._solver.workspace)
        self.sat.check = self._check
        self._was_summed = False

    def choice(self, on: NDArray[np.bool_]) -> list[int]:
        """The literals that turn these inputs on, and the others off."""
        nodes = np.array(self.formula.nodes, dtype=np.int64)[self.formula.inputs]
        literals: list[int] = (2 * nodes + ~on).tolist()
        return literals

    def count(self, choice: Sequence[int], generator: np.random.Generator) -> float:
        """The logarithm of the count or, if that is hard, of a random number with it as mean."""
        switch = self.sat.new_switch()
        assumed = [*choice, switch]
        # Where one choice had too many to list, the next is likely to.
        most = 0 if self._was_summed else self.most_listed
        points = self._list(assumed, [], switch, most)
        self.seen.update(*points[:1])
        if len(points) <= most:
            logarithm = math.log(len(points)) if points else -math.inf
        else:
            summed = self._sum(choice, generator)
            self._was_summed = summed is not None and summed > math.log(self.most_listed)
            logarithm = self._by_halves(assumed, points, generator) if summed is None else summed
        self.sat.forbid([switch])
        return logarithm

    def _by_halves(
        self, assumed: list[int], points: list[Point], generator: np.random.Generator
    ) -> float:
        """Follow one half at random, which then stands for both, until it can be listed."""
        switch, halvings = assumed[-1], 0
        while (
            len(points := self._list(assumed, points, switch, self.most_listed)) > self.most_listed
        ):
            place = int(np.abs((1 - 2 * (np.array(points) & 1)).sum(axis=0)).argmin())
            assumed.append(2 * self.formula.nodes[place] + int(generator.choice((1, 0))))
            points = [point for point in points if point[place] == assumed[-1]]
            halvings += 1
        return math.log(len(points) << halvings)

    def is_easy(self, choice: Sequence[int], generator: np.random.Generator) -> bool:
        """Whether its fixed points are few, or narrow enough to sum."""
        switch = self.sat.new_switch()
        is_few = (
            len(self._list([*choice, switch], [], switch, self.most_listed)) <= self.most_listed
        )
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
        system = simplified(
            core.variables, core.equations + held, self._solver.question(wants_rows=True)
        )
        assert system is not None
        widest = self._solver.workspace.settings.budgets.summed_width
        plan = ByStates.of_system(system, 0, _TABLE_WIDTH, widest, self._check)
        return None if plan is None else plan.prepare(self._solver).draw(generator)

    def _check(self) -> None:
        # A worker hands the solver a new workspace with each task.
        self._solver.workspace.check()
