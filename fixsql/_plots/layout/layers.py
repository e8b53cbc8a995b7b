"""Which row each box goes in, so that few edges point upwards and few are long."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

_SIFTING_ROUNDS = 8
_SETTLING_ROUNDS = 12
_ONWARD, _LEVEL, _BACK = 6, 2, 1
"""What it costs for an edge to point upwards, by whether it leads further from the inputs."""


class Graph(NamedTuple):
    widths: Sequence[float]
    """Of each box, with the space beside it."""
    edges: Collection[tuple[int, int]]
    inputs: Collection[int]
    outputs: Collection[int]


def layers_of(graph: Graph, room: float) -> list[int]:
    """No row is wider than ``room``. Inputs share the top row if they fit, and outputs the last."""
    order = flow_order(graph)
    place = {box: i for i, box in enumerate(order)}
    above: list[list[int]] = [[] for _ in order]
    below: list[list[int]] = [[] for _ in order]
    for ends in graph.edges:
        upper, lower = sorted(ends, key=place.__getitem__)
        above[lower].append(upper)
        below[upper].append(lower)
    top, bottom = (
        set(ends) if sum(graph.widths[box] for box in ends) <= 1.3 * room else set()
        for ends in (graph.inputs, graph.outputs)
    )
    layer, used = [0] * len(order), [0.0] * (len(order) + 2)

    def fits(box: int, row: int) -> bool:
        return not used[row] or used[row] + graph.widths[box] <= room

    inner = [box for box in order if box not in top and box not in bottom]
    for box in inner:
        row = 1 + max((layer[other] for other in above[box]), default=0)
        layer[box] = next(r for r in range(row, len(used)) if fits(box, r))
        used[layer[box]] += graph.widths[box]
    last = max(layer) + 1
    for box in bottom:
        layer[box] = last

    def length(box: int, row: int) -> int:
        return sum(abs(layer[other] - row) for other in above[box] + below[box])

    for turn in range(_SETTLING_ROUNDS):
        for box in inner if turn % 2 else reversed(inner):
            used[layer[box]] -= graph.widths[box]
            first = 1 + max((layer[other] for other in above[box]), default=0)
            stop = min((layer[other] for other in below[box]), default=last)
            rows = [row for row in range(first, stop) if row == layer[box] or fits(box, row)]
            layer[box] = min(rows, key=lambda row: (length(box, row), used[row]))
            used[layer[box]] += graph.widths[box]
    number = {row: i for i, row in enumerate(sorted(set(layer)))}
    return [number[row] for row in layer]


def packed_layers(graph: Graph, room: float) -> list[int]:
    """Full rows in the order of the flow, for a graph too tangled to layer edge by edge."""
    layer, row, used = [0] * len(graph.widths), 0, 0.0
    for box in flow_order(graph):
        if used + graph.widths[box] > room:
            row, used = row + 1, 0.0
        layer[box] = row
        used += graph.widths[box]
    return layer


def flow_order(graph: Graph) -> list[int]:
    """By distance from the inputs, and then each box moved to where the fewest edges run back."""
    targets: list[list[int]] = [[] for _ in graph.widths]
    sources: list[list[int]] = [[] for _ in graph.widths]
    for source, target in sorted(graph.edges):
        targets[source].append(target)
        sources[target].append(source)
    boxes = range(len(targets))
    starts = [box for box in boxes if box in graph.inputs]
    distance = _distances(starts, targets, sources)
    order = sorted(boxes, key=distance.__getitem__)

    def cost(source: int, target: int) -> int:
        rise = distance[target] - distance[source]
        if rise == 0:
            return _LEVEL
        return _ONWARD if rise > 0 else _BACK

    for _ in range(_SIFTING_ROUNDS):
        for box in boxes:
            start = order.index(box)
            del order[start]
            # Passing a source puts one edge right, and passing a target one wrong.
            passed = [(order.index(other) + 1, -cost(other, box)) for other in sources[box]]
            passed += [(order.index(other) + 1, cost(box, other)) for other in targets[box]]
            changes = {0: 0}
            for position, change in sorted(passed):
                changes[position] = changes.get(position, 0) + change
            wrong, options = 0, []
            stops = [*list(changes)[1:], len(order) + 1]
            for (first, change), stop in zip(changes.items(), stops, strict=True):
                wrong += change
                nearest = min(max(start, first), stop - 1)
                options.append((wrong, abs(nearest - start), nearest))
            order.insert(min(options)[2], box)
    order = _with_only_feedback_upwards(order, targets)
    return sorted(order, key=lambda box: (box in graph.outputs) - (box in graph.inputs))


def _with_only_feedback_upwards(order: list[int], targets: Sequence[list[int]]) -> list[int]:
    """Turn down every edge that closes no loop. A box's bits are those it reaches going down."""
    reach, upward = [0] * len(order), []
    for box in reversed(order):
        reach[box] = 1 << box
        for target in targets[box]:
            if reach[target]:
                reach[box] |= reach[target]
            else:
                upward.append((box, target))
    for source, target in upward:
        if not reach[target] >> source & 1:
            reach = [bits | reach[target] if bits >> source & 1 else bits for bits in reach]
    return sorted(order, key=lambda box: -reach[box].bit_count())


def _distances(
    starts: list[int], targets: Sequence[list[int]], sources: Sequence[list[int]]
) -> dict[int, int]:
    """What the starts do not reach begins at the box that most regulates and is least regulated."""
    distance: dict[int, int] = {}
    others = sorted(
        range(len(targets)), key=lambda b: (bool(sources[b]), len(sources[b]) - len(targets[b]))
    )
    for group in (starts, *([box] for box in others)):
        reached = [box for box in group if box not in distance]
        distance |= dict.fromkeys(reached, 0)
        for box in reached:
            new = [target for target in targets[box] if target not in distance]
            distance |= dict.fromkeys(new, distance[box] + 1)
            reached += new
    return distance
