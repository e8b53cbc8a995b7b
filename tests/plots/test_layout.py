"""The layered layout, on random graphs."""

import random
from itertools import combinations

import pytest

from fixsql._plots.layout.layers import Graph, layers_of, packed_layers
from fixsql._plots.layout.placement import Edge, courses, place, spots, with_lanes, without_lanes

ROOM = 200


def random_graph(seed):
    """Boxes 0 and 1 are inputs, and the last is an output."""
    rng = random.Random(seed)
    size = rng.randint(4, 24)
    ends = {(rng.randrange(size - 1), rng.randrange(2, size)) for _ in range(2 * size)}
    edges = [Edge(a, b, rng.choice("+-")) for a, b in sorted(ends) if a != b]
    widths = [rng.uniform(20, 70) for _ in range(size)]
    return Graph(widths, {edge[:2] for edge in edges}, {0, 1}, {size - 1}), edges


def reached(start, pairs):
    found = [start]
    for box in found:
        found += {b for a, b in pairs if a == box and b not in found}
    return found


@pytest.mark.parametrize("seed", range(30))
def test_inputs_are_on_top_and_only_feedback_runs_upwards(seed):
    graph, _ = random_graph(seed)
    layers = layers_of(graph, ROOM)
    assert layers[0] == layers[1] < min(layers[2:]) and layers[-1] > max(layers[:-1])
    for source, target in graph.edges:
        assert layers[source] != layers[target]
        assert layers[source] < layers[target] or source in reached(target, graph.edges)
    for row in set(layers):
        assert sum(w for w, at in zip(graph.widths, layers, strict=True) if at == row) <= ROOM


@pytest.mark.parametrize("seed", range(30))
def test_lanes_carry_exactly_the_edges(seed):
    graph, edges = random_graph(seed)
    lanes, boxes = with_lanes(layers_of(graph, ROOM), edges, 1000), len(graph.widths)
    leading_to = {step.end: step for step in lanes.steps if step.end >= boxes}
    followed = []
    for last in (step for step in lanes.steps if step.end < boxes):
        step = last
        while step.start >= boxes:
            step = leading_to[step.start]
            assert step.look == last.look
        followed.append((step.start, last.end, last.look))
    assert sorted(followed) == edges


@pytest.mark.parametrize("is_packed", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_boxes_never_overlap_and_lanes_keep_edges_clear_of_them(seed, is_packed):
    graph, edges = random_graph(seed)
    lanes = with_lanes(layers_of(graph, ROOM), edges, 1000)
    if is_packed:
        lanes = without_lanes(packed_layers(graph, ROOM), edges)
    x = place(lanes, graph.widths, lambda: None)
    at = spots(lanes, x, [(width, 12) for width in graph.widths], 0)
    boxes = at[: len(graph.widths)]
    for a, b in combinations(boxes, 2):
        assert abs(a.x - b.x) > (a.width + b.width) / 2 or abs(a.y - b.y) > 12
    for step, line in zip(lanes.steps, courses(lanes.steps, at), strict=True):
        end, (x, y) = at[step.end], line[-1]
        assert abs(x - end.x) <= end.width / 2 + 2 and abs(y - end.y) < 8
        for x, y in [] if is_packed else line:
            # Two points in from the edge, for the rounded corners.
            assert not any(abs(x - b.x) < b.width / 2 - 2 and abs(y - b.y) < 4 for b in boxes)
