"""Colours and shapes. They need no drawing library, so graph files can use them too."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np

Point = tuple[float, float]
Shape = Literal["box", "pill", "hexagon"]

INK = "#222222"
MUTED = "#666666"
FAINT = "#bbbbbb"
# From Okabe and Ito's palette for colour-blind readers.
BLUE = "#0072b2"
VERMILION = "#d55e00"
AMBER = "#f5b800"
"""Oscillation, wherever it is drawn."""

_MOST_RADIUS = 6.0


class Style(NamedTuple):
    fill: str
    outline: str = "none"
    weight: float = 0.5
    shape: Shape = "box"
    ink: str = INK
    band: float = 0
    """The part of its width that an amber band underlines."""


class Stroke(NamedTuple):
    """A line's look, for a legend."""

    colour: str
    head: Literal["arrow", "bar", "diamond"]
    dashed: bool = False


def outline_of(shape: Shape, x: float, y: float, width: float, height: float) -> list[Point]:
    right, bottom, radius = x + width, y + height, min(width / 2, height / 2, _MOST_RADIUS)
    if shape == "box":
        return [(x, y), (right, y), (right, bottom), (x, bottom)]
    if shape == "hexagon":
        a, b, middle = x + 0.7 * radius, right - 0.7 * radius, y + height / 2
        return [(x, middle), (a, y), (b, y), (right, middle), (b, bottom), (a, bottom)]
    centres = [(right - radius, bottom - radius), (x + radius, bottom - radius)]
    centres += [(x + radius, y + radius), (right - radius, y + radius)]
    return [
        (cx + radius * np.cos(angle), cy + radius * np.sin(angle))
        for quarter, (cx, cy) in enumerate(centres)
        for angle in np.linspace(quarter, quarter + 1, 6) * np.pi / 2
    ]


def head_of(stroke: Stroke, before: Point, tip: Point, size: float = 4.0) -> list[Point]:
    """The polygon that ends a line at ``tip``."""
    along = complex(*tip) - complex(*before)
    corners = {
        "arrow": [0, -1 + 0.38j, -1 - 0.38j],
        "bar": [0.6j, -0.6j, -0.27 - 0.6j, -0.27 + 0.6j],
        "diamond": [0, -0.6 + 0.4j, -1.2, -0.6 - 0.4j],
    }[stroke.head]
    points = (complex(*tip) + size * corner * along / abs(along) for corner in corners)
    return [(point.real, point.imag) for point in points]
