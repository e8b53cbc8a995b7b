"""A column for each fixed point. Variables that always agree share a row."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from fixsql._plots.canvas import LEAST_WIDTH, Canvas, wrap
from fixsql._plots.looks import MUTED, Point, outline_of
from fixsql._plots.state_rows import ROW, Section, draw_level_legend, labels_of

MOST_ROWS = 150
"""In each section."""

_MOST_NAME_LINES = 8
_LEAST_NAMES_WIDTH = 220.0

_Levels = Mapping[str, NDArray[np.int8]]


def draw_matrix(canvas: Canvas, sections: Sequence[Section], levels: _Levels) -> None:
    points = len(next(iter(levels.values())))
    cell = min(16, max(12, 120 / points), 400 / points)
    names_at = cell * points + 5
    names_width = max(_LEAST_NAMES_WIDTH, LEAST_WIDTH - names_at)
    labels, colours = labels_of(sections), draw_level_legend(canvas, sections)
    cells: list[list[list[Point]]] = [[] for _ in colours]
    borders: list[list[Point]] = []
    unnamed = 0
    for section in sections:
        y = _draw_head(canvas, section.title, points, cell, names_at)
        rows = _rows(section, levels)
        unnamed += sum(map(len, rows[MOST_ROWS:]))
        for names in rows[:MOST_ROWS]:
            lines = wrap((f"{labels[name]}," for name in names), names_width, _MOST_NAME_LINES)
            texts = [" ".join(line) for line in lines]
            if missing := len(names) - sum(map(len, lines)):
                texts.append(f"and {missing:,} more")
            unnamed += missing
            texts[-1] = texts[-1].removesuffix(",")
            height = ROW + (ROW - 1.5) * (len(texts) - 1)
            for i, text in enumerate(texts):
                canvas.text(names_at, y + ROW / 2 - 0.7 + (ROW - 1.5) * i, text)
            start = 0
            for level, run in groupby(levels[names[0]].tolist()):
                length = len(list(run))
                cells[level].append(outline_of("box", start * cell, y, length * cell, height - 1.2))
                start += length
            if cell >= 5:
                borders += [[(k * cell, y), (k * cell, y + height)] for k in range(1, points)]
            y += height
        canvas.bottom = y
    for colour, polygons in zip(colours, cells, strict=True):
        canvas.polygons(polygons, colour)
    canvas.lines(borders, "white", min(1.2, cell / 9))
    if unnamed:
        canvas.left_out(f"{unnamed:,} variables do not fit; choose some with --columns")


def _draw_head(canvas: Canvas, title: str, points: int, cell: float, names_at: float) -> float:
    """The section's title and the fixed points' numbers. Gives the top of its first row."""
    y = canvas.bottom + 11
    if title:
        canvas.text(names_at, y, title, bold=True)
    step = next(step for step in (1, 2, 5, 10, 20) if step * cell >= 10 + 8 * (step > 1))
    for column in range(step, points + 1, step):
        if (column - 0.5) * cell + 2 * len(str(column)) < names_at:
            canvas.text((column - 0.5) * cell, y + 0.5, str(column), "center", size=6, colour=MUTED)
    return y + 6


def _rows(section: Section, levels: _Levels) -> list[list[str]]:
    """The names on each row. Each row is followed by the one most like it."""
    if section.keeps_order:
        return [[variable.name] for variable in section.variables]
    alike: dict[bytes, list[str]] = {}
    for variable in section.variables:
        alike.setdefault(levels[variable.name].tobytes(), []).append(variable.name)
    rows = sorted(alike.values(), key=len, reverse=True)
    waiting, ordered = rows[:MOST_ROWS], []
    last = np.ones_like(levels[rows[0][0]])
    while waiting:
        distances = [np.count_nonzero(levels[names[0]] != last) for names in waiting]
        ordered.append(waiting.pop(int(np.argmin(distances))))
        last = levels[ordered[-1][0]]
    return ordered + rows[MOST_ROWS:]
