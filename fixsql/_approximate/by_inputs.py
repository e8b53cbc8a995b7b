"""Draws for a dense network: choose the free inputs at random, and count what each choice leaves.

Fair coins would miss a rare phenotype, and the rare choices that hold most of the fixed points.
So the coins are biased towards those, and a draw is divided by the chance of its choice.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from fixsql._approximate.given_inputs import GivenInputs
from fixsql._solver.solver import Solver

Chances = NDArray[np.float64]
"""For each input, the chance that it is on."""


@dataclass(frozen=True)
class ByInputs:
    coins: Sequence[Chances]
    """Sets of coins. A draw takes one set, and each is as likely as another."""

    batch: ClassVar[int] = 32

    def prepare(self, solver: Solver) -> InputDraws:
        return InputDraws(self, GivenInputs(solver))

    def toss(self, generator: np.random.Generator) -> tuple[NDArray[np.bool_], float]:
        """Which inputs are on, and the logarithm of the chance of that."""
        coins = np.array(self.coins)
        on = generator.random(coins.shape[1]) < coins[generator.integers(len(coins))]
        with np.errstate(divide="ignore"):
            logs = np.log(np.where(on, coins, 1 - coins)).sum(axis=1)
        return on, float(np.logaddexp.reduce(logs)) - math.log(len(coins))


class InputDraws:
    bound = math.inf

    def __init__(self, plan: ByInputs, given: GivenInputs) -> None:
        self._plan = plan
        self._given = given

    def draws(self, generator: np.random.Generator) -> Iterator[float]:
        self._given.restart()
        while True:
            on, chance = self._plan.toss(generator)
            yield self._given.count(as_choice(on, self._given), generator) - chance


def as_choice(on: NDArray[np.bool_], given: GivenInputs) -> list[int]:
    nodes = np.array(given.formula.nodes, dtype=np.int64)[given.formula.inputs]
    choice: list[int] = (2 * nodes + ~on).tolist()
    return choice
