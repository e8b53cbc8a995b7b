"""Where boxes and edges go: few crossings first, then straight edges, then smooth curves.

A long edge takes a narrow *lane* in each row that it crosses, so it never passes under a box.
Edges of one source and one look share their lanes, as a trunk with branches, so a hub takes little
room and every branch can still be followed back.
"""

from __future__ import annotations

import random
from bisect import bisect, insort
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from fixsql._plots.looks import Point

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

PORT_GAP = 5.6
"""Between the edges that meet one side of a box, which keeps their heads apart."""

_ROW_GAPS = (13.0, 34.0)
_MOST_DRIFT = 3.5
"""A lane that moved further sideways than this would touch the box beside it."""
_APPROACH = 4.2
_FRACTIONS = np.linspace(0, 1, 15)[:, None]
_BEZIER = np.hstack(
    [n * _FRACTIONS**k * (1 - _FRACTIONS) ** (3 - k) for k, n in enumerate((1, 3, 3, 1))]
)


class Edge(NamedTuple):
    source: int
    target: int
    look: str


class Step(NamedTuple):
    """From a box or a lane to another, in the edge's direction."""

    start: int
    end: int
    source: int
    look: str


class Lanes(NamedTuple):
    layers: list[int]
    """The row of each box, and after them of each lane."""
    steps: list[Step]


def with_lanes(layers: Sequence[int], edges: Sequence[Edge], most: int) -> Lanes | None:
    """None if it would take more lanes than ``most``."""
    found = Lanes(list(layers), [])
    lanes: dict[tuple[int, str, int], int] = {}
    for source, target, look in edges:
        direction, at = 1 if layers[target] > layers[source] else -1, source
        for row in range(layers[source] + direction, layers[target], direction):
            if (source, look, row) not in lanes:
                lanes[source, look, row] = len(found.layers)
                found.steps.append(Step(at, len(found.layers), source, look))
                found.layers.append(row)
            at = lanes[source, look, row]
        found.steps.append(Step(at, target, source, look))
        if len(lanes) > most:
            return None
    return found


def without_lanes(layers: Sequence[int], edges: Sequence[Edge]) -> Lanes:
    return Lanes(list(layers), [Step(a, b, a, look) for a, b, look in edges])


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


class Spot(NamedTuple):
    """The middle and size of a box, or of a lane, which has no width."""

    x: float
    y: float
    width: float
    height: float


def spots(
    lanes: Lanes, x: Sequence[float], sizes: Sequence[tuple[float, float]], top: float
) -> list[Spot]:
    """A row's boxes are equally tall. Rows are further apart where edges run far sideways."""
    runs: list[list[float]] = [[0.0] for _ in range(max(lanes.layers) + 1)]
    for start, end, *_ in lanes.steps:
        runs[min(lanes.layers[start], lanes.layers[end])].append(abs(x[start] - x[end]))
    heights = [0.0] * len(runs)
    for layer, (_, height) in zip(lanes.layers, sizes, strict=False):
        heights[layer] = max(heights[layer], height)
    middles = []
    for run, height in zip(runs, heights, strict=True):
        middles.append(top + height / 2)
        top += height + min(_ROW_GAPS[1], _ROW_GAPS[0] + 0.02 * max(run) + sum(run) ** 0.5 / 5)
    return [
        Spot(x[item], middles[layer], sizes[item][0] if item < len(sizes) else 0, heights[layer])
        for item, layer in enumerate(lanes.layers)
    ]


def courses(steps: Sequence[Step], at: Sequence[Spot]) -> list[list[Point]]:
    """A line for each step. One that ends at a box arrives upright, at a place of its own."""
    starts, ends = _ports(steps, at)
    leans = _leans(steps, at)
    lines = []
    for step, (ax, ay), (bx, by) in zip(steps, starts, ends, strict=True):
        direction = 1 if at[step.end].y > at[step.start].y else -1
        tip, arriving = (bx, by), leans.get(step.end, 0)
        if step.start in leans:
            rise = direction * _through(at[step.start])
            ax, ay = ax + leans[step.start] * rise, ay + rise
        if step.end in leans:
            rise = direction * _through(at[step.end])
            tip, bx, by = (bx + arriving * rise, by + rise), bx - arriving * rise, by - rise
        else:
            by -= direction * _APPROACH
        # Two boxes of one row are joined by an arc below them.
        is_level = at[step.end].y == at[step.start].y
        reach = 12.0 if is_level else (by - ay) * 0.5
        back = -reach if is_level else reach
        leaving = leans.get(step.start, max(-1.5, min(1.5, (bx - ax) / (4 * reach))))
        controls = (ax, ay), (ax + leaving * reach, ay + reach), (bx - arriving * back, by - back)
        lines.append([*map(tuple, (_BEZIER @ np.array([*controls, (bx, by)])).tolist()), tip])
    return lines


def loop(box: Spot) -> list[Point]:
    """From the right end of a box back to it."""
    right, y = box.x + box.width / 2, box.y
    turn = [(right + 4 + 3.5 * np.sin(a), y + 3.2 * np.cos(a)) for a in np.linspace(0, np.pi, 9)]
    return [(right - 2, y + 3.2), *turn, (right - 0.2, y - 3.2)]


def _through(lane: Spot) -> float:
    """Half the stretch for which a lane runs straight."""
    return max(0, lane.height / 2 - 4)


def _leans(steps: Sequence[Step], at: Sequence[Spot]) -> dict[int, float]:
    """Each lane's slope: the harmonic mean of those before and after, which never overshoots."""
    before, after = {}, {}
    for start, end, *_ in steps:
        if not at[start].width or not at[end].width:
            slope = (at[end].x - at[start].x) / (at[end].y - at[start].y)
            before[end] = slope
            if start not in after or not at[end].width:
                after[start] = slope
    leans = {}
    for lane, a in before.items():
        if not at[lane].width:
            b, most = after[lane], _MOST_DRIFT / (at[lane].height / 2)
            leans[lane] = max(-most, min(most, 2 * a * b / (a + b))) if a * b > 0 else 0.0
    return leans


def _ports(steps: Sequence[Step], at: Sequence[Spot]) -> tuple[list[Point], list[Point]]:
    """Where steps start and end. Along a box's side they keep the order of their other ends."""
    points = [[at[item][:2] for item in step[:2]] for step in steps]
    sides: defaultdict[tuple[int, int], dict[object, list[tuple[int, int]]]] = defaultdict(dict)
    for i, step in enumerate(steps):
        for end, (own, other) in enumerate((step[:2], (step.end, step.start))):
            if at[own].width:
                side = 1 if at[other].y >= at[own].y else -1
                sides[own, side].setdefault(i if end else step.look, []).append((i, end))
    for (box, side), sharing in sides.items():
        x, y, width, height = at[box]
        far = [sum(at[steps[i][:2][1 - end]].x for i, end in g) / len(g) for g in sharing.values()]
        gap = min(1.5 * PORT_GAP, (width - 6) / len(far))
        for place, (_, group) in enumerate(sorted(zip(far, sharing.values(), strict=True))):
            along = x + (place - (len(far) - 1) / 2) * gap
            for i, end in group:
                points[i][end] = along, y + side * (height / 2 + 0.9 * end)
    return [start for start, _ in points], [end for _, end in points]
