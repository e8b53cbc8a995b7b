"""Choose how to draw, and draw in batches that give the same numbers wherever they run."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice
from typing import TypeAlias

import numpy as np

from fixsql._approximate.by_inputs import ByInputs, InputDraws, Pilot, ProposalLearner
from fixsql._approximate.by_states import ByStates, MiniBuckets
from fixsql._approximate.interval import effective_draws
from fixsql._approximate.treewidth import is_dense
from fixsql._solver.solver import Solver

Plan: TypeAlias = ByInputs | ByStates

_TRIAL_BATCHES = 3
_EVEN_ENOUGH = 0.3


class Sampler:
    """A plan, which is small enough to send to a worker, and what it takes to follow it."""

    def __init__(self, plan: Plan, solver: Solver) -> None:
        self.plan = plan
        self._draws: InputDraws | MiniBuckets = plan.prepare(solver)
        self.bound = self._draws.bound
        """The logarithm of a number that the count cannot exceed."""

    def batch(self, seed: int, number: int) -> list[float]:
        """Logarithms of independent random numbers whose mean is the count."""
        generator = np.random.default_rng([abs(seed), seed < 0, abs(number), number < 0])
        return list(islice(self._draws.draws(generator), self.plan.batch))


def choose_sampler(solver: Solver, pilot: Pilot) -> Sampler:
    """For a network that has a fixed point: the first whose trial goes well, or else the best."""
    best, most_effective = None, -math.inf
    for plan, is_last in _plans(solver, pilot):
        solver.workspace.report("making trial draws")
        sampler = Sampler(plan, solver)
        if is_last and best is None:
            return sampler
        logs = np.array([sampler.batch(pilot.seed, ~number) for number in range(_TRIAL_BATCHES)])
        effective = effective_draws(logs)
        if effective >= _EVEN_ENOUGH * logs.size:
            return sampler
        if effective > most_effective:
            best, most_effective = sampler, effective
    assert best is not None
    return best


def _plans(solver: Solver, pilot: Pilot) -> Iterator[tuple[Plan, bool]]:
    """States come first, because their proposal sees fixed points that are hard to draw."""
    learner = ProposalLearner(solver, pilot)
    inputs_suffice = is_dense(solver.network) and learner.inputs_settle_it()
    if not inputs_suffice and (by_states := ByStates.of(solver)):
        yield by_states, False
    yield learner.plan(), True
