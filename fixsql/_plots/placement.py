"""Where a graph's boxes go: igraph's layout, scaled to the boxes and rid of overlaps."""

from __future__ import annotations

from collections.abc import Mapping
from math import sqrt

import igraph
import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]

_AREA_PER_BOX = 2.0
_LEAST_ROW_WIDTH = 400.0


def place(sizes: Points, lengths: Mapping[tuple[int, int], float], gap: float) -> Points:
    """Centres for boxes of these widths and heights, given each edge's relative length."""
    graph = igraph.Graph(len(sizes), list(lengths), edge_attrs={"length": list(lengths.values())})
    padded = sizes + gap
    centres = np.zeros_like(sizes)
    x = y = bottom = 0.0
    row_width = max(_LEAST_ROW_WIDTH, sqrt(_AREA_PER_BOX * padded.prod(axis=1).sum()))
    for members in sorted(graph.connected_components(), key=len, reverse=True):
        boxes = padded[members]
        points = np.zeros((1, 2))
        if len(members) > 1:
            points = _separate(_lay_out(graph.induced_subgraph(members), boxes), boxes)
        points -= (points - boxes / 2).min(axis=0)
        width, height = (points + boxes / 2).max(axis=0)
        if x and x + width > row_width:
            x, y = 0, bottom
        centres[members] = points + np.array([x, y])
        x, bottom, row_width = x + width, max(bottom, y + height), max(row_width, width)
    return centres


def _lay_out(graph: igraph.Graph, boxes: Points) -> Points:
    """Kamada and Kawai's method uses no chance beyond its start, which is seeded here."""
    count = len(boxes)
    start = np.random.default_rng(0).normal(size=(count, 2)) * sqrt(count)
    layout = graph.layout_kamada_kawai(seed=start.tolist(), weights="length", maxiter=100 * count)
    points = np.array(layout.coords)
    points -= points.mean(axis=0)
    _, _, axes = np.linalg.svd(points, full_matrices=False)
    points = points @ axes.T
    area = _AREA_PER_BOX * boxes.prod(axis=1).sum()
    # A uniform cloud spans about 3.5 standard deviations; a chain counts as a thin cloud.
    wide, tall = 3.5 * points.std(axis=0)
    scaled: Points = points * sqrt(area / (wide * max(tall, wide / 3)))
    return scaled


def _separate(points: Points, boxes: Points) -> Points:
    """From the middle outwards, put each box on the nearest free spot of a spiral around it."""
    order = np.argsort(np.hypot(*points.T), kind="stable")
    points, halves = points[order], boxes[order] / 2
    for index in range(1, len(points)):
        clearance = halves[:index] + halves[index]
        turns = np.arange(64)
        while True:
            offsets = 2 * np.sqrt(turns) * np.exp(1j * turns * np.pi * (3 - sqrt(5)))
            spots = points[index] + np.column_stack([offsets.real, offsets.imag])
            near = (abs(points[:index] - points[index]) < clearance + abs(offsets[-1])).all(axis=1)
            hits = abs(spots[:, None] - points[:index][near]) < clearance[near]
            free = np.flatnonzero(~hits.all(axis=2).any(axis=1))
            if len(free):
                points[index] = spots[free[0]]
                break
            turns = np.arange(turns[-1] + 1, 2 * turns[-1])
    return points[np.argsort(order)]
