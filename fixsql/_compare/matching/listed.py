"""Many samples against fixed points that can be listed.

A sample's distance from a state is linear in the state's bits, so all the distances are one
product of matrices. The states are first sorted into blocks in which most bits are constant.
Those bits bound the distance to a whole block, and most blocks need no closer look.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from fixsql._model.network import Variable
from fixsql._runtime.workspace import Workspace

Bits = NDArray[np.bool_]
"""A row for each state, and a column for each bit of the measured genes."""

_BLOCK_ROWS = 512
_PROBED_ROWS = 48
_SAMPLES_AT_ONCE = 256
"""So that their distances to one block stay in the processor's cache."""


class Comparison:
    """Keeps, for each sample, how many of the states so far match it, and the nearest."""

    def __init__(
        self, genes: Sequence[Variable], levels: NDArray[np.int8], workspace: Workspace
    ) -> None:
        self._workspace = workspace
        # A level is in a gene's range unless the top's bit k is off, or the bottom's bit k + 1 on.
        tests = [
            (i, k, end != "low", end != "high")
            for i, gene in enumerate(genes)
            for end in (("low", "high") if gene.upper else ("both",))
            for k in range(1, gene.max_level + 1)
        ]
        gene_of_bit, threshold, is_top, is_bottom = map(np.array, zip(*tests, strict=True))
        self._starts = np.searchsorted(gene_of_bit, np.arange(len(genes)))
        measured = levels[:, gene_of_bit]
        self._wants_on = ((measured == threshold) & is_top).astype(np.float32)
        self._wants_off = ((measured == threshold - 1) & is_bottom).astype(np.float32)
        self._cost = self._wants_off - self._wants_on
        self._base = self._wants_on.sum(axis=1)
        self._distance = np.full(len(levels), np.inf, np.float32)
        self._nearest = np.zeros(measured.shape, bool)
        self.matching = np.zeros(len(levels), object)

    def add(self, states: Bits, weights: NDArray[np.object_] | None = None) -> None:
        """``weights`` say how many fixed points each state stands for."""
        blocks = list(_blocks(states, self._workspace))
        always = np.array([states[block].all(axis=0) for block in blocks])
        never = np.array([~states[block].any(axis=0) for block in blocks])
        bounds = always @ self._wants_off.T + never @ self._wants_on.T
        likeliest = bounds.argmin(axis=0)
        # Each sample's likeliest block comes first, since a near state rules out the most.
        for is_first_round in (True, False):
            for i, block in enumerate(blocks):
                could_matter = (bounds[i] < self._distance) | (bounds[i] == 0)
                samples = np.flatnonzero(could_matter & ((likeliest == i) == is_first_round))
                if len(samples):
                    some = None if weights is None else weights[block]
                    self._compare(samples, states[block], always[i], never[i], some)

    def disagreeing(self) -> NDArray[np.bool_]:
        """For each sample and gene, whether the nearest state has another level."""
        fails = np.where(self._nearest, self._wants_off, self._wants_on)
        differs: NDArray[np.bool_] = np.add.reduceat(fails, self._starts, axis=1) > 0
        return differs

    def _compare(
        self,
        samples: NDArray[np.intp],
        states: Bits,
        always: Bits,
        never: Bits,
        weights: NDArray[np.object_] | None,
    ) -> None:
        varying = np.flatnonzero(~always & ~never)
        varied, constant = states[:, varying].T.astype(np.float32), always.astype(np.float32)
        for start in range(0, len(samples), _SAMPLES_AT_ONCE):
            self._workspace.check()
            some = samples[start : start + _SAMPLES_AT_ONCE]
            cost = self._cost[some]
            offset, extra = self._base[some] + cost @ constant, cost[:, varying] @ varied
            least = extra.min(axis=1) + offset
            nearer = least < self._distance[some]
            self._distance[some[nearer]] = least[nearer]
            self._nearest[some[nearer]] = states[extra[nearer].argmin(axis=1)]
            exact = least == 0
            agree = extra[exact] == -offset[exact, None]
            counts = agree.sum(axis=1) if weights is None else [weights[x].sum() for x in agree]
            self.matching[some[exact]] += np.array(counts, object)


def _blocks(states: Bits, workspace: Workspace) -> Iterator[NDArray[np.intp]]:
    """Row numbers, split again and again on the bit that says the most about the others."""
    pending = [np.arange(len(states))]
    while pending:
        workspace.check()
        rows = pending.pop()
        if len(rows) <= min(_BLOCK_ROWS, workspace.settings.budgets.batch_rows):
            yield rows
            continue
        # Steps of the golden ratio do not fall in with the periods of a listing.
        spread = (np.arange(_PROBED_ROWS) * 0.6180339887 % 1 * len(rows)).astype(int)
        probe = states[rows[spread]].astype(np.float32)
        probe -= probe.mean(axis=0)
        is_on = states[rows, ((probe @ probe.T @ probe) * probe).sum(axis=0).argmax()]
        if not len(rows) // 16 < is_on.sum() < len(rows) - len(rows) // 16:
            is_on = np.arange(len(rows)) < len(rows) // 2
        pending += [rows[is_on], rows[~is_on]]
