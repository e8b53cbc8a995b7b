"""Edges cut into steps from one row to the next.

A long edge takes a narrow *lane* in each row that it crosses, so it never passes under a box.
Edges of one source and one look share their lanes, as a trunk with branches, so a hub takes little
room and every branch can still be followed back.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple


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
