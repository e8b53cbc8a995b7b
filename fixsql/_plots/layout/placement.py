"""Where boxes and lanes go along their rows: few crossings first, then straight edges."""

from __future__ import annotations

import random
from bisect import bisect, insort
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise

from fixsql._plots.layout.lanes import Lanes

_SWEEPS = 10
_MOST_ATTEMPTS = 12
_EFFORT = 12_000
"""Attempts times steps. Each attempt starts from another shuffle, always the same ones."""
_SPACING_ROUNDS = 60
_PAGE_WIDTH = 470.0
_MOST_SPREAD = 1.7
_LANE_GAP = 2.8
_BESIDE_BOX = 5.5
_BOX_GAP = 8.0
_LOOSENESS = (2.0, 1.6, 1.3)
"""A row with room to spare has gaps this many times as wide."""
_STIFFNESS = (1.0, 1.5, 5.0)
"""How hard a step pulls straight, by how many of its ends are lanes."""

Rows = list[list[int]]


def place(lanes: Lanes, widths: Sequence[float], check: Callable[[], None]) -> list[float]:
    """The middle of each box and lane, from 0 at the left edge of the drawing."""
    order = _Order(lanes, check)
    attempts = max(1, min(_MOST_ATTEMPTS, _EFFORT // max(1, len(lanes.steps))))
    _, rows = min(order.attempt(seed) for seed in range(attempts))
    return _spaced(rows, lanes, widths, check)


class _Order:
    def __init__(self, lanes: Lanes, check: Callable[[], None]) -> None:
        self._layers, self._check = lanes.layers, check
        self._above: list[list[int]] = [[] for _ in lanes.layers]
        self._below: list[list[int]] = [[] for _ in lanes.layers]
        for step in lanes.steps:
            upper, lower = sorted(step[:2], key=lanes.layers.__getitem__)
            self._above[lower].append(upper)
            self._below[upper].append(lower)
        self._at = [0.0] * len(lanes.layers)

    def attempt(self, seed: int) -> tuple[int, Rows]:
        """Sort each row by where its neighbours are, downwards and upwards in turn."""
        rows: Rows = [[] for _ in range(max(self._layers) + 1)]
        for item, layer in enumerate(self._layers):
            rows[layer].append(item)
        shuffler = random.Random(seed)
        for row in rows:
            if seed:
                shuffler.shuffle(row)
            self._number(row)
        tried = []
        for sweep in range(_SWEEPS):
            self._check()
            is_down = (sweep + seed) % 2 == 0
            for row in rows if is_down else reversed(rows):
                self._sort(row, self._above if is_down else self._below)
            for row in rows:
                self._swap_neighbours(row)
            tried.append((self._crossings(rows), [row[:] for row in rows]))
        crossings, rows = min(tried)
        for row in rows:
            self._number(row)
        for _ in range(_SWEEPS):
            self._check()
            for row in rows:
                self._swap_neighbours(row)
        return min(crossings, self._crossings(rows)), rows

    def _number(self, row: list[int]) -> None:
        for place, item in enumerate(row):
            self._at[item] = (place + 0.5) / len(row)

    def _sort(self, row: list[int], neighbours: Rows) -> None:
        """Those with no neighbour on this side keep their places."""
        at = self._at
        movable = [item for item in row if neighbours[item]]
        movable.sort(key=lambda i: sum(at[other] for other in neighbours[i]) / len(neighbours[i]))
        moved = iter(movable)
        row[:] = [next(moved) if neighbours[item] else item for item in row]
        self._number(row)

    def _swap_neighbours(self, row: list[int]) -> None:
        at = self._at
        for start in range(1, len(row)):
            for place in range(start, 0, -1):
                left, right = row[place - 1], row[place]
                gain = sum(
                    (at[a] > at[b]) - (at[a] < at[b])
                    for side in (self._above, self._below)
                    for a in side[left]
                    for b in side[right]
                )
                if gain <= 0:
                    break
                row[place - 1], row[place] = right, left
        self._number(row)

    def _crossings(self, rows: Rows) -> int:
        count = 0
        for row in rows:
            seen: list[float] = []
            for item in row:
                ends = [self._at[other] for other in self._below[item]]
                count += sum(len(seen) - bisect(seen, end) for end in ends)
                for end in ends:
                    insort(seen, end)
        return count


def _spaced(
    rows: Rows, lanes: Lanes, widths: Sequence[float], check: Callable[[], None]
) -> list[float]:
    """Treat steps as springs, and let one row after another come to rest."""
    boxes = len(widths)
    half = [width / 2 for width in widths] + [0.0] * (len(lanes.layers) - boxes)
    gaps = (_LANE_GAP, _BESIDE_BOX, _BOX_GAP)
    springs: list[list[tuple[int, float]]] = [[] for _ in half]
    for a, b, *_ in lanes.steps:
        stiffness = _STIFFNESS[(a >= boxes) + (b >= boxes)]
        springs[a].append((b, stiffness))
        springs[b].append((a, stiffness))

    def offsets_of(row: list[int], looseness: float) -> list[float]:
        """How far from the left each must at least be, and last the width of the row."""
        apart = (
            half[a] + half[b] + looseness * gaps[(a < boxes) + (b < boxes)]
            for a, b in pairwise(row)
        )
        return list(accumulate([half[row[0]], *apart, half[row[-1]]]))

    width = 1.08 * max(offsets_of(row, 1)[-1] for row in rows)
    x, offsets, spans = [0.0] * len(half), [], []
    for row in rows:
        options = (offsets_of(row, looseness) for looseness in _LOOSENESS)
        *offset, span = next((o for o in options if o[-1] < 0.8 * width), offsets_of(row, 1))
        offsets.append(offset)
        spans.append(span)
    for row, offset, span in zip(rows, offsets, spans, strict=True):
        for item, least in zip(row, offset, strict=True):
            x[item] = least + (width - span) / 2
    for turn in range(_SPACING_ROUNDS):
        check()
        for r in range(len(rows))[:: -1 if turn % 2 else 1]:
            pulls = []
            for item, least in zip(rows[r], offsets[r], strict=True):
                pulling = springs[item] or [(item, 0.01)]
                weight = sum(stiffness for _, stiffness in pulling)
                pulls.append((sum(x[other] * s for other, s in pulling) - least * weight, weight))
            for item, least, shift in zip(rows[r], offsets[r], _rising(pulls), strict=True):
                x[item] = least + min(max(shift, 0), width - spans[r])
    # A narrow drawing is spread over the page, which parts its edges.
    spread = min(max(_PAGE_WIDTH / width, 1), _MOST_SPREAD)
    x = [middle * spread for middle in x]
    left = min(middle - reach for middle, reach in zip(x, half, strict=True))
    return [middle - left for middle in x]


def _rising(pulls: Sequence[tuple[float, float]]) -> list[float]:
    """The nearest rising sequence, by pooling neighbours. A pull is a weighted sum and a weight."""
    pools: list[tuple[float, float, int]] = []
    for total, weight in pulls:
        size = 1
        while pools and pools[-1][0] / pools[-1][1] > total / weight:
            before = pools.pop()
            total, weight, size = total + before[0], weight + before[1], size + before[2]
        pools.append((total, weight, size))
    return [total / weight for total, weight, size in pools for _ in range(size)]
