"""The course of an edge between placed boxes."""

from __future__ import annotations

import numpy as np

from fixsql._plots.canvas import Point
from fixsql._plots.placement import Points

_BENDS = (0.1, -0.17, 0.24, -0.31, 0.38, -0.45, 0.52, -0.6)
"""Gentlest first. None is straight or mirrors another, so two opposite edges never coincide."""
_MOST_AVOIDED_BOXES = 100
"""Past more boxes than this no course is clear, and looking for one is slow."""
_PROBES = np.linspace(0, 1, 32)


def arc(source: int, target: int, centres: Points, sizes: Points) -> list[Point]:
    """Bent to pass under as few other boxes as it can, since it would seem to start at them."""
    start, end = centres[source], centres[target]
    dx, dy = end - start
    length = np.hypot(dx, dy)

    def course(bend: float, fractions: Points) -> Points:
        t, control = fractions[:, None], (start + end) / 2 + bend * np.array([dy, -dx])
        points: Points = (1 - t) ** 2 * start + 2 * t * (1 - t) * control + t**2 * end
        return points

    is_near = (abs(centres - (start + end) / 2) < (length + sizes) / 2).all(axis=1)
    is_near[[source, target]] = False
    others, reach = centres[is_near], sizes[is_near] / 2 + 1.5

    def cost(bend: float) -> float:
        hits = (abs(course(bend, _PROBES)[:, None] - others) < reach).all(axis=2).any(axis=0)
        return float(hits.sum() + abs(bend) * length / 80)

    bend = _BENDS[0]
    if len(others) <= _MOST_AVOIDED_BOXES and cost(bend) >= 1:
        bend = min(_BENDS, key=cost)
    fine = np.linspace(0, 1, 2 + int(2 * length))
    has_arrived = (abs(course(bend, fine) - end) < sizes[target] / 2 + 0.8).all(axis=1)
    return [(x, y) for x, y in course(bend, np.linspace(0, fine[has_arrived.argmax() - 1], 16))]


def loop(centre: Points, size: Points) -> list[Point]:
    x, top = centre[0], centre[1] - size[1] / 2
    turn = [(x - 3.5 * np.cos(a), top - 3 - 3 * np.sin(a)) for a in np.linspace(0, np.pi, 9)]
    return [(x - 3.5, top), *turn, (x + 3.5, top - 0.3)]
