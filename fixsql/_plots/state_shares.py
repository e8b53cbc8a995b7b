"""A bar for each variable, with its exact share of the fixed points at each level."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import accumulate
from math import ceil

import numpy as np

from fixsql._plots.canvas import Canvas, text_width
from fixsql._plots.looks import MUTED, Point, outline_of
from fixsql._plots.state_rows import ROW, Section, draw_level_legend, labels_of
from fixsql._plots.wording import percent

MOST_BARS = 400
"""In each section."""

_BAR = 48.0
_BEFORE_NAME = 74.0
_PANEL_GAP = 14.0
_PAGE_WIDTH = 620.0
_MOST_PANELS = 8
_MOST_EVEN_BARS = 24
"""Free inputs are mostly on half the time. More of those than this are listed, not drawn."""
_MOST_EVEN_LINES = 12


def draw_shares(
    canvas: Canvas, sections: Sequence[Section], counts: Mapping[str, list[int]]
) -> None:
    labels, colours = labels_of(sections), draw_level_legend(canvas, sections)
    shown = [_shown(section, counts) for section in sections]
    columns, edges = _panels([names for names, _ in shown], labels)
    pieces: list[list[list[Point]]] = [[] for _ in colours]
    unnamed = len(labels) - sum(len(names) + len(even) for names, even in shown)
    for section, panels, (_, even) in zip(sections, columns, shown, strict=True):
        if section.title:
            canvas.text(0, canvas.bottom + 12, section.title, bold=True)
            rule = canvas.bottom + 2
            canvas.lines([[(0, rule), (edges[-1] - _PANEL_GAP, rule)]], "#cccccc")
        top = canvas.bottom + (4 if section.title else 8)
        for x, names in zip(edges, panels, strict=False):
            for row, name in enumerate(names):
                y, total, start = top + row * ROW, sum(counts[name]), x
                for level, count in reversed(list(enumerate(counts[name]))):
                    if count:
                        length = _BAR * (count / total)
                        pieces[level].append(outline_of("box", start, y, length, ROW - 2))
                        start += length
                middle = y + ROW / 2 - 1
                share = _share(counts[name])
                canvas.text(x + _BEFORE_NAME - 4, middle, share, "right", size=6, colour=MUTED)
                canvas.text(x + _BEFORE_NAME, middle, labels[name])
        if even:
            unnamed += canvas.name_list("On in 50%, to the nearest 1%", even, _MOST_EVEN_LINES)
    for colour, polygons in zip(colours, pieces, strict=True):
        canvas.polygons(polygons, colour)
    canvas.bottom += 3
    if unnamed:
        canvas.left_out(
            f"{unnamed:,} variables do not fit, so those drawn are evenly spaced in order of "
            "share; choose others with --columns"
        )


def _share(counts: Sequence[int]) -> str:
    return percent(sum(counts[1:]), sum(counts))


def _shown(section: Section, counts: Mapping[str, list[int]]) -> tuple[list[str], list[str]]:
    """The names that get a bar, and those that are only listed as on half the time."""
    names = [variable.name for variable in section.variables]
    if len(names) <= MOST_BARS and section.keeps_order and not section.title:
        return names, []
    even = [name for name in names if len(counts[name]) == 2 and _share(counts[name]) == "50%"]
    even = even if len(even) > _MOST_EVEN_BARS and not section.keeps_order else []
    listed = set(even)
    names = sorted((name for name in names if name not in listed), key=lambda n: counts[n][0])
    places = np.linspace(0, len(names) - 1, min(len(names), MOST_BARS))
    return [names[round(place)] for place in places], even


def _panels(
    sections: Sequence[list[str]], labels: Mapping[str, str]
) -> tuple[list[list[list[str]]], list[float]]:
    """Each section's names in panels side by side, and where the panels begin and end.

    They fill a page's width, and go beyond it only to keep a page's shape.
    """
    bars = sum(map(len, sections))
    for count in range(min(_MOST_PANELS, ceil(bars / 12) or 1), 0, -1):
        rows = [ceil(len(names) / count) for names in sections]
        split = [
            [names[i * n : (i + 1) * n] for i in range(count)]
            for names, n in zip(sections, rows, strict=True)
        ]
        widths = (
            max((text_width(labels[name]) for part in panel for name in part), default=0)
            for panel in zip(*split, strict=True)
        )
        edges = list(accumulate((_BEFORE_NAME + w + _PANEL_GAP for w in widths), initial=0.0))
        if edges[-1] <= max(_PAGE_WIDTH, 1.3 * ROW * sum(rows)):
            break
    return split, edges
