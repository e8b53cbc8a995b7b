"""Importance sampling of whole states, for a model with structure.

The variables are eliminated as step 4 would. Where a table would grow too wide, its parts are
summed apart (weighted mini-buckets), which gives an upper bound and the proposal. Particles take
their values in the opposite order, each in proportion to the bound on what it leaves. A weight
corrects for the bound, and light particles give way to copies of heavy ones (sequential Monte
Carlo). So a poor proposal adds noise, but no bias. Tables hold natural logarithms, as counts pass
what a float holds.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fixsql._approximate.treewidth import has_high_treewidth
from fixsql._logic.truth import Equation, Scope, as_array
from fixsql._solver.branching.backbone import Backbone
from fixsql._solver.combine.plan import elimination_order
from fixsql._solver.question import System
from fixsql._solver.simplify.system import simplified
from fixsql._solver.solver import Solver

_Logs = NDArray[np.float64]

_TABLE_WIDTH = 16
_WIDEST_ORDER = 120
"""Beyond this, the proposal knows too little for any particle to survive."""
_TABLE_BYTES = 1 << 29
_PARTICLES = 2048
_LEAST_EFFECTIVE_SHARE = 0.5


@dataclass(frozen=True)
class ByStates:
    equations: list[Equation]
    order: list[int]
    free: int
    width: int
    particles: int = _PARTICLES

    batch: ClassVar[int] = 4

    @classmethod
    def of(cls, solver: Solver, width: int = _TABLE_WIDTH) -> ByStates | None:
        """For a network that has a fixed point. None if its treewidth is too high."""
        workspace, question, core = (
            solver.workspace,
            solver.question(wants_rows=True),
            solver.core(wants_rows=True),
        )
        system = core.simplified(question)
        assert system is not None
        workspace.report("looking for constants and copies")
        scope = tuple(sorted(variable for part in system.components for variable in part.scope))
        sat = Backbone(question.circuit, core.literals, core.variables, workspace)
        equations = _equations_of(system) + (sat.equivalences(scope, {}) if scope else [])
        narrowed = simplified(scope, equations, question, "substitution")
        assert narrowed is not None
        if has_high_treewidth(scope for scope, _ in _equations_of(narrowed)):
            return None
        room = min(_TABLE_BYTES, (workspace.settings.memory_bytes or 8 * _TABLE_BYTES) // 8)
        width = min(width, (room // (8 * len(_equations_of(narrowed)) + 8)).bit_length() - 1)
        return cls.of_system(narrowed, len(system.free), width, _WIDEST_ORDER, workspace.check)

    @classmethod
    def of_system(
        cls, system: System, free: int, width: int, widest: int, check: Callable[[], None]
    ) -> ByStates | None:
        equations = _equations_of(system)
        order = elimination_order(equations, widest, check)
        return None if order is None else cls(equations, order, free + len(system.free), width)

    def prepare(self, solver: Solver) -> MiniBuckets:
        # A worker hands the solver a new workspace with each task.
        return MiniBuckets(self, lambda: solver.workspace.check())


def _equations_of(system: System) -> list[Equation]:
    return [equation for part in system.components for equation in part.equations]


class _Table(NamedTuple):
    scope: Scope
    """Places in the order, rising. Each is an axis."""
    logs: _Logs


class MiniBuckets:
    def __init__(self, plan: ByStates, check: Callable[[], None]) -> None:
        self._check, self._particles = check, plan.particles
        place = {variable: i for i, variable in enumerate(plan.order)}
        waiting: list[list[_Table]] = [[] for _ in plan.order]
        for equation in plan.equations:
            table = _as_table(equation, place)
            waiting[table.scope[0]].append(table)
        self.bound = plan.free * math.log(2)
        """The logarithm of a number that the count cannot exceed."""
        self._steps: list[list[_Table]] = []
        for tables in waiting:
            check()
            parts = _agreeing(_grouped(tables, plan.width))
            tables.clear()
            self._steps.append([])
            for scope, logs in parts:
                summed = np.logaddexp(*(logs * len(parts))) / len(parts)
                self._steps[-1].append(_Table(scope, _less(logs, summed).reshape(2, -1)))
                if len(scope) > 1:
                    waiting[scope[1]].append(_Table(scope[1:], summed))
                else:
                    self.bound += float(summed)
        self.is_exact = self.bound == -math.inf or all(len(step) == 1 for step in self._steps)

    def draws(self, generator: np.random.Generator) -> Iterator[float]:
        return map(self.draw, repeat(generator))

    def draw(self, generator: np.random.Generator) -> float:
        """The logarithm of a random number whose mean is the count."""
        total, size = self.bound, self._particles
        if self.is_exact:
            return total
        values = np.zeros((len(self._steps), size), np.uint8)
        weights = np.ones(size)
        for place in reversed(range(len(self._steps))):
            self._check()
            logs = np.zeros((2, size))
            for scope, table in self._steps[place]:
                row = np.zeros(size, np.int32)
                for later in scope[1:]:
                    row += row
                    row += values[later]
                logs += table.take(row, axis=1)
            logs[:, weights == 0] = -math.inf
            if (scale := float(logs.max())) == -math.inf:
                return scale
            off, on = np.exp(logs - scale)
            values[place] = generator.random(size) * (off + on) < on
            weights *= off + on
            mean = float(weights.mean())
            total += scale + math.log(mean)
            weights /= mean
            if _LEAST_EFFECTIVE_SHARE * (weights * weights).mean() > 1:
                ends = np.cumsum(weights)
                marks = (np.arange(size) + generator.random()) * (ends[-1] / size)
                copied = np.searchsorted(ends, marks, "right").clip(max=size - 1)
                values[place:] = values[place:].take(copied, axis=1)
                weights[:] = 1
        return total


def _as_table(equation: Equation, place: dict[int, int]) -> _Table:
    scope, truth = equation
    places = [place[variable] for variable in scope]
    holds = as_array(truth, 1 << len(scope)).reshape((2,) * len(scope)).T
    logs = np.where(holds.transpose(np.argsort(places)), 0.0, -math.inf)
    return _Table(tuple(sorted(places)), logs)


def _grouped(tables: Sequence[_Table], width: int) -> list[_Table]:
    """Multiply the tables together as far as the width allows."""
    groups: list[tuple[set[int], list[_Table]]] = []
    for table in sorted(tables, key=lambda table: -len(table.scope)):
        own = set(table.scope)
        fitting = [g for g in groups if len(g[0] | own) <= max(width, len(g[0]))]
        if fitting:
            places, members = min(fitting, key=lambda group: len(own - group[0]))
            places |= own
            members.append(table)
        else:
            groups.append((own, [table]))
    products = []
    for places, members in groups:
        scope = tuple(sorted(places))
        logs = np.zeros((2,) * len(scope))
        for member in members:
            logs += _spread(member.logs, member.scope, scope)
        products.append(_Table(scope, logs))
    return products


def _agreeing(parts: list[_Table]) -> list[_Table]:
    """Move weight between the parts until they agree on what they share. Their product stays."""
    if len(parts) == 1:
        return parts
    shared = set(parts[0].scope).intersection(*(part.scope for part in parts))
    margins = [
        _log_sum(logs * len(parts), tuple(i for i, p in enumerate(scope) if p not in shared))
        for scope, logs in parts
    ]
    common = np.mean(margins, axis=0)
    return [
        _Table(scope, logs + _spread(_less(common, margin) / len(parts), shared, scope))
        for (scope, logs), margin in zip(parts, margins, strict=True)
    ]


def _spread(logs: _Logs, own: Collection[int], scope: Scope) -> _Logs:
    return logs.reshape([2 if place in own else 1 for place in scope])


def _less(a: _Logs, b: _Logs) -> _Logs:
    """Division, in which 0 / 0 is 0."""
    return a - np.where(b == -math.inf, 0.0, b)


def _log_sum(logs: _Logs, axes: tuple[int, ...]) -> _Logs:
    top = logs.max(axes, keepdims=True)
    with np.errstate(divide="ignore"):
        summed: _Logs = np.log(np.exp(_less(logs, top)).sum(axes)) + top.squeeze(axes)
    return summed
