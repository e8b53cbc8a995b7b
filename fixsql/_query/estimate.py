"""Estimate how many fixed points there are, by draws that a pool shares out."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import partial

from fixsql._approximate.attempt import Attempt
from fixsql._approximate.by_inputs import Pilot
from fixsql._approximate.first_rows import first_rows
from fixsql._approximate.interval import (
    PRECISION,
    Interval,
    above,
    interval_of,
)
from fixsql._approximate.samplers import Plan, Sampler, choose_sampler
from fixsql._approximate.treewidth import is_hopeless
from fixsql._model.network import nodes_of
from fixsql._query.selection import Selection
from fixsql._runtime.interpreter import collecting_rarely
from fixsql._runtime.workspace import Timeout
from fixsql._solver.solver import Solver
from fixsql._workers.pool import Pool

_LISTED = 200
_FIRST_BATCHES = 20
_ENOUGH_DRAWS = 64
"""With fewer at a timeout, the pilot's draws may say more."""
_MOST_GROWTH = 4
_HOPELESS_BATCHES = 320
"""With no timeout, draws that still say nothing after this many batches are given up."""
_SHARE_FOR_COUNTING = 0.25
"""Of a timeout."""


class Estimator:
    def __init__(self, selection: Selection, pool: Pool, seed: int) -> None:
        self._selection = selection
        self._network, self._workspace = selection.network, selection.workspace
        self._solver = Solver(self._network, self._workspace)
        self._pool = pool
        self._seed = seed
        self._pilot = Pilot(seed)
        self._least, self._most = 0, 1 << len(nodes_of(self._solver.core().remaining))
        self._batches: dict[int, list[float]] = {}

    @collecting_rarely()
    def run(
        self, *, may_count: bool = True, choose: Callable[[Solver, Pilot], Sampler] = choose_sampler
    ) -> Interval:
        """At a timeout, gives the interval that it has."""
        with suppress(Timeout), self._workspace.timing_out():
            self._list(may_count)
            if may_count and self._least < self._most:
                self._count()
            if self._least < self._most:
                self._draw(choose(self._solver, self._pilot))
        return self._interval()

    def _list(self, may_count: bool) -> None:
        if may_count and self._selection.stored:
            self._least = self._most = self._selection.count
            return
        for batch in first_rows(self._selection.network.copy(), _LISTED, self._workspace):
            self._least += batch.rows
            if not may_count:
                return
        if self._least < _LISTED:
            self._most = self._least

    def _count(self) -> None:
        if is_hopeless(self._solver):
            return
        seconds = _SHARE_FOR_COUNTING * (self._workspace.settings.timeout or math.inf)
        attempt = Attempt(self._workspace, self._network, seconds)
        counted = Selection(self._network, attempt)
        if attempt.finishes(lambda: counted.count):
            self._least = self._most = counted.count

    def _draw(self, sampler: Sampler) -> None:
        """Each round's size follows from the rounds before, so workers do not change the draws."""
        if math.isfinite(sampler.bound):
            self._most = min(self._most, above(sampler.bound))
        work, wanted = partial(_batch, sampler.plan, self._seed), _FIRST_BATCHES
        noun = "batches of draws"
        while self._least < self._most:
            numbers = range(len(self._batches), wanted)
            for number, draws in self._pool.map(self._network, work, numbers, noun):
                self._batches[number] = draws
            interval = self._interval()
            if interval.is_precise:
                return
            is_endless = self._workspace.settings.timeout is None and not interval.is_trusted
            if is_endless and wanted >= _HOPELESS_BATCHES:
                return
            if interval.is_trusted:
                noun = f"batches of draws (now within {float(interval.error):.0%})"
            shortfall = float(min(interval.error / PRECISION, Fraction(_MOST_GROWTH)))
            wanted = math.ceil(wanted * min(_MOST_GROWTH, 1.15 * max(1, shortfall) ** 1.6))

    def _interval(self) -> Interval:
        # Quick batches finish first, and tend to count less. So none counts before its turn.
        draws: list[float] = []
        for number in range(len(self._batches)):
            if number not in self._batches:
                break
            draws += self._batches[number]
        if len(draws) < _ENOUGH_DRAWS:
            draws = max(draws, self._pilot.draws, key=len)
        return interval_of(draws, self._least, self._most)


def _batch(plan: Plan, seed: int, solver: Solver, number: int) -> list[float]:
    sampler: Sampler = solver.prepared or Sampler(plan, solver)
    solver.prepared = sampler
    return sampler.batch(seed, number)
