"""Importance sampling of the free inputs, for a dense network: count what each choice leaves.

Uniform choices would miss a rare phenotype, and the rare choices that hold most of the fixed
points. So the proposal leans towards those, and a draw is divided by the chance of its choice.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from fixsql._approximate.formula import Point, find
from fixsql._approximate.given_inputs import GivenInputs
from fixsql._approximate.interval import effective_draws
from fixsql._solver.solver import Solver

_GLANCES = 4
_EXAMPLES = 64
_TRIAL_DRAWS = 64
_MOST_ROUNDS = 6
_EVEN_ENOUGH = 0.2
"""The share of the draws that is effective, above which a better proposal would not pay."""
_SIGNIFICANT = 3.3
"""Standard errors. Among hundreds of inputs, following chance leanings adds more noise than all."""
_LEAST_CHANCE = 0.02
_LEAST_PROBES = 150
_PROBING_WORK = 2_000_000
"""Probes times the variables of the clauses: a small network gets more of them."""
_MOST_MODES = 4
_MODE = math.log(16)
"""A choice is a further mode if it has this much more than any that was drawn."""

Chances = NDArray[np.float64]
"""For each input, the chance that it is on."""


@dataclass(frozen=True)
class ByInputs:
    mixture: Sequence[Chances]
    """The proposal. A draw takes one of these, and each is as likely as another."""

    batch: ClassVar[int] = 32

    def prepare(self, solver: Solver) -> InputDraws:
        return InputDraws(self, GivenInputs(solver))

    def sample(self, generator: np.random.Generator) -> tuple[NDArray[np.bool_], float]:
        """Which inputs are on, and the logarithm of the chance of that."""
        mixture = np.array(self.mixture)
        on = generator.random(mixture.shape[1]) < mixture[generator.integers(len(mixture))]
        with np.errstate(divide="ignore"):
            logs = np.log(np.where(on, mixture, 1 - mixture)).sum(axis=1)
        return on, float(np.logaddexp.reduce(logs)) - math.log(len(mixture))


class InputDraws:
    bound = math.inf

    def __init__(self, plan: ByInputs, given: GivenInputs) -> None:
        self._plan = plan
        self._given = given

    def draws(self, generator: np.random.Generator) -> Iterator[float]:
        self._given.restart()
        while True:
            on, chance = self._plan.sample(generator)
            yield self._given.count(self._given.choice(on), generator) - chance


@dataclass
class Pilot:
    """The draws that choose how to draw. They make an estimate only if time runs out early."""

    seed: int
    draws: list[float] = field(default_factory=list)


class ProposalLearner:
    """For a network that has a fixed point."""

    def __init__(self, solver: Solver, pilot: Pilot) -> None:
        self._solver = solver
        self._drawn = pilot.draws
        self._given = GivenInputs(solver)
        self._places = np.array(self._given.formula.inputs, dtype=np.intp)
        self._uniform = np.full(len(self._places), 0.5)
        self._generator = np.random.default_rng([abs(pilot.seed), pilot.seed < 0, 0, 2])
        self._largest = 0.0

    def inputs_settle_it(self) -> bool:
        """Whether a choice of the inputs leaves something that is easy to count."""
        self._solver.workspace.report("trying some choices of the inputs")
        for _ in range(_GLANCES):
            point = self._example(self._uniform)
            if not self._given.is_easy([point[place] for place in self._places], self._generator):
                return False
        return True

    def plan(self) -> ByInputs:
        self._solver.workspace.report("looking for the inputs that matter")
        chances = uniform = self._uniform
        choices, logs = self._try(uniform, _TRIAL_DRAWS)
        if np.isfinite(logs).mean() < _EVEN_ENOUGH:
            chances = self._towards([])
            uniform = np.where(np.isin(chances, (0, 1)), chances, 0.5)
            choices, logs = self._try(chances, _TRIAL_DRAWS)
        for _ in range(_MOST_ROUNDS):
            if effective_draws(logs) >= _EVEN_ENOUGH * len(logs):
                break
            more, more_logs = self._try(chances, 4 * _TRIAL_DRAWS)
            choices, logs = np.concatenate((choices, more)), np.concatenate((logs, more_logs))
            chances = _learned(chances, choices, logs)
            choices, logs = self._try(chances, _TRIAL_DRAWS)
        # One halfway to uniform guards against what the learned one has wrongly written off.
        mixture = [chances] * 3 + [(chances + uniform) / 2]
        modes = self._for_rare_modes()
        return ByInputs(mixture + modes * (len(mixture) // max(1, len(modes))))

    def _try(self, chances: Chances, size: int) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
        self._given.restart()
        drawn = [ByInputs([chances]).sample(self._generator) for _ in range(size)]
        for on, chance in drawn:
            count = self._count(self._given.choice(on))
            self._largest = max(self._largest, count)
            self._drawn.append(count - chance)
        return np.array([on for on, _ in drawn]), np.array(self._drawn[-size:])

    def _count(self, choice: Sequence[int]) -> float:
        return self._given.count(choice, self._generator)

    def _example(self, chances: Chances, wanted: Sequence[int] = ()) -> Point:
        """A fixed point with the wanted literals, whose inputs are close to a random choice."""
        sat = self._given.sat
        on, _ = ByInputs([chances]).sample(self._generator)
        choice = self._generator.permutation(self._given.choice(on)).tolist()
        while (point := find(sat, [*wanted, *choice])) is None:
            core = set(sat.conflicting([*wanted, *choice]))
            choice.remove(next(x for x in reversed(choice) if x in core))
        return point

    def _towards(self, wanted: Sequence[int]) -> Chances:
        """Chances that favour the wanted literals. One is certain only where that is proved."""
        examples = np.array([self._example(self._uniform, wanted) for _ in range(_EXAMPLES)])
        choices = examples[:, self._places] & 1 == 0
        chances = _learned(self._uniform, choices, np.zeros(_EXAMPLES))
        for i in np.flatnonzero((choices == choices[0]).all(axis=0)):
            if not self._given.sat.solve([*wanted, int(examples[0, self._places[i]]) ^ 1]):
                chances[i] = choices[0, i]
        return chances

    def _for_rare_modes(self) -> list[Chances]:
        """Chances for rare choices with very many fixed points, which draws would never meet.

        Such a choice frees variables that are nearly always constant, so those are probed.
        """
        self._solver.workspace.report("looking for rare inputs with many fixed points")
        formula, seen = self._given.formula, self._given.seen
        literals = [2 * node + negated for node in formula.nodes for negated in (0, 1)]
        unseen = self._generator.permutation([x for x in literals if x not in seen]).tolist()
        found: list[Chances] = []
        for _ in range(max(_LEAST_PROBES, _PROBING_WORK // (formula.cnf.variable_count + 1))):
            if not unseen or len(found) == _MOST_MODES:
                break
            literal = unseen.pop()
            if (point := find(self._given.sat, [literal])) is None:
                continue
            unseen = _not_in([point], unseen)
            choice = [point[place] for place in self._places]
            if self._count(choice) > max(self._largest + _MODE, math.log(self._given.most_listed)):
                # The draws so far missed it, so they must not stand in for the estimate.
                self._drawn.clear()
                found.append(self._towards([literal]))
                examples = [self._example(found[-1]) for _ in range(_EXAMPLES // 4)]
                unseen = _not_in(examples, unseen)
        return found


def _not_in(points: Sequence[Point], literals: Sequence[int]) -> list[int]:
    true = set[int]().union(*points)
    return [literal for literal in literals if literal not in true]


def _learned(chances: Chances, choices: NDArray[np.bool_], logs: NDArray[np.float64]) -> Chances:
    """Move each chance to its input's share in the weighted choices, if that clearly differs."""
    if not (effective := effective_draws(logs)):
        return chances
    shares = np.average(choices, axis=0, weights=np.exp(logs - logs.max()))
    is_clear = np.abs(shares - chances) > _SIGNIFICANT * np.sqrt(
        chances * (1 - chances) / effective
    )
    is_clear &= (chances > 0) & (chances < 1)
    return np.where(is_clear, shares.clip(_LEAST_CHANCE, 1 - _LEAST_CHANCE), chances)
