"""The heights of the rows, and the course of each step between them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fixsql._plots.layout.lanes import Lanes, Step
from fixsql._plots.looks import Point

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
