"""Fixed points against variables: each one while they are few, otherwise shares of them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from math import ceil, sqrt

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from fixsql._model.network import Variable
from fixsql._plots.canvas import (
    FAINT,
    LONGEST_NAME,
    MUTED,
    Canvas,
    Point,
    Style,
    outline_of,
    text_width,
)
from fixsql._plots.wording import amount, percent, short_names
from fixsql._query.levels import constant_levels, level_counts
from fixsql._query.selection import Selection
from fixsql._runtime.workspace import Workspace
from fixsql._solver.rows.bitmaps import Bitmaps
from fixsql._store.database import Database

MOST_COLUMNS = 200
MOST_EXACT_VALUES = 5 * 10**10
SAMPLE_ROWS = 10_000

_ROW = 9.5
_PANEL_ROWS = 60
_PANEL_GAP = 16
_PAGE_WIDTH = 520
_MOST_WIDTH = 1000
_BAR = 80
_MOST_CONSTANT_LINES = 16
_MOST_LEGEND_LEVELS = 10


def draw_states(canvas: Canvas, database: Database, workspace: Workspace) -> None:
    variables = database.network.variables
    title = amount(database.count, "fixed point")
    if not database.count:
        subtitle = f"No state of the {amount(len(variables), 'variable')} satisfies every rule."
        canvas.heading(database, "no fixed point", subtitle)
        canvas.name_list("Variables", [v.name for v in variables], _MOST_CONSTANT_LINES)
        return
    selection = Selection.of_database(database, workspace)
    is_exact = database.count * len(variables) <= MOST_EXACT_VALUES
    if is_exact:
        counts = level_counts(selection)
        constants = {n: c.index(database.count) for n, c in counts.items() if database.count in c}
    else:
        # A sample cannot tell a constant from a variable that seldom changes.
        counts, constants = _sampled_counts(selection), constant_levels(selection)
    varying = [variable for variable in variables if variable.name not in constants]
    split = (
        f"Of {amount(len(variables), 'variable')}, {len(varying):,} differ between fixed points."
    )

    if not varying:
        canvas.heading(database, title, "The level of each variable.")
    elif database.count <= MOST_COLUMNS:
        canvas.heading(database, title, f"{split} Each column is one fixed point.")
        _draw_matrix(canvas, selection, varying)
    else:
        subtitle = f"{split} Bars show the share of fixed points at each level"
        if not is_exact:
            estimate = f"estimated from a uniform sample of {SAMPLE_ROWS:,} fixed points"
            subtitle += f", {estimate} (standard error at most {50 / sqrt(SAMPLE_ROWS):.1f} points)"
            canvas.notes.append(f"shares are {estimate}")
        canvas.heading(database, title, f"{subtitle}; numbers, the share above level 0.")
        _draw_shares(canvas, varying, counts, is_exact)
    _list_constants(canvas, constants)


def _sampled_counts(selection: Selection) -> dict[str, list[int]]:
    sample = Bitmaps.concatenate(list(selection.batches(sample=SAMPLE_ROWS, seed=0)))
    return {
        v.name: np.bincount(sample.levels(v), minlength=v.max_level + 1).tolist()
        for v in selection.network.variables
    }


def _draw_matrix(canvas: Canvas, selection: Selection, varying: Sequence[Variable]) -> None:
    points = Bitmaps.concatenate(list(selection.batches()))
    cell = min(20, max(8, 120 / points.rows), 440 / points.rows)
    shown = varying[: _capacity(varying, cell * points.rows)]
    levels = np.array([points.levels(variable) for variable in shown])
    levels = levels[:, np.lexsort(levels[::-1])]
    colours = _level_legend(canvas, shown)
    cells: list[list[list[Point]]] = [[] for _ in colours]
    borders = []
    step = next(step for step in (1, 2, 5, 10, 20) if step * cell >= 12 + 8 * (step > 1))
    for row, (x, y, starts_panel) in zip(
        levels.tolist(), _label_rows(canvas, shown, cell * points.rows), strict=True
    ):
        if starts_panel:
            for column in range(step, points.rows + 1, step):
                middle = x + (column - 0.5) * cell
                canvas.text(middle, y - 6, str(column), "center", size=6, colour=MUTED)
        start = 0
        for level, run in groupby(row):
            length = len(list(run))
            cells[level].append(outline_of("box", x + start * cell, y, length * cell, _ROW - 1))
            start += length
        if cell >= 6:
            borders += [[(x + k * cell, y), (x + k * cell, y + _ROW)] for k in range(1, len(row))]
    for colour, polygons in zip(colours, cells, strict=True):
        canvas.polygons(polygons, colour)
    canvas.lines(borders, "white", 1)
    _note_unshown(canvas, shown, varying, "the first in the model")


def _draw_shares(
    canvas: Canvas, varying: Sequence[Variable], counts: Mapping[str, list[int]], is_exact: bool
) -> None:
    total = sum(counts[varying[0].name])
    width = _BAR + 28
    ranked = sorted(varying, key=lambda variable: counts[variable.name][0])
    steps = np.linspace(0, len(ranked) - 1, min(len(ranked), _capacity(varying, width)))
    shown = [ranked[round(step)] for step in steps]
    colours = _level_legend(canvas, shown)
    for variable, (x, y, starts_panel) in zip(
        shown, _label_rows(canvas, shown, width), strict=True
    ):
        if starts_panel:
            canvas.text(x, y - 6, "0", size=6, colour=MUTED)
            canvas.text(x + _BAR / 2, y - 6, "50", "center", size=6, colour=MUTED)
            canvas.text(x + _BAR, y - 6, "100%", "right", size=6, colour=MUTED)
        start = x
        for level, count in reversed(list(enumerate(counts[variable.name]))):
            if count:
                canvas.shape(start, y, _BAR * count / total, _ROW - 1.5, Style(colours[level]))
                start += _BAR * count / total
        above = total - counts[variable.name][0]
        if not is_exact:
            # The variable is known to differ, even if the sample missed that.
            above = min(max(above, 1), total - 1)
        canvas.text(x + _BAR + 3, y + _ROW / 2 - 0.5, percent(above, total), size=6, colour=MUTED)
    _note_unshown(canvas, shown, varying, "evenly spaced in order of share")


def _level_legend(canvas: Canvas, variables: Sequence[Variable]) -> list[str]:
    """Draw it, and give each level's colour. Darker is higher, which survives any colour vision."""
    highest = max(variable.max_level for variable in variables)
    shades = np.linspace(0.45, 1, highest) if highest > 1 else [0.8]
    colours = ["#e6e6e6", *(to_hex(colormaps["Blues"](shade)) for shade in shades)]
    named = sorted({*range(0, highest, ceil(highest / _MOST_LEGEND_LEVELS)), highest})
    canvas.legend((Style(colours[level], FAINT), f"level {level}") for level in named)
    return colours


def _labels(variables: Sequence[Variable]) -> list[str]:
    names = short_names([variable.name for variable in variables], LONGEST_NAME)
    return [
        name if variable.max_level == 1 else f"{name} (0\N{EN DASH}{variable.max_level})"
        for name, variable in zip(names, variables, strict=True)
    ]


def _panel_width(variables: Sequence[Variable], body: float) -> float:
    longest = sorted(_labels(variables), key=len)[-_PANEL_ROWS:]
    return max(map(text_width, longest)) + body + _PANEL_GAP


def _capacity(variables: Sequence[Variable], body: float) -> int:
    panels = int(_MOST_WIDTH // _panel_width(variables, body))
    return max(panels * _PANEL_ROWS, 100)


def _label_rows(
    canvas: Canvas, variables: Sequence[Variable], body: float
) -> Iterator[tuple[float, float, bool]]:
    """Label rows in panels side by side. Gives each row's corner, and whether it tops a panel."""
    on_page = min(int(_PAGE_WIDTH // _panel_width(variables, body)), ceil(len(variables) / 12))
    at_most = int(_MOST_WIDTH // _panel_width(variables, body))
    panels = max(1, on_page, min(at_most, ceil(len(variables) / _PANEL_ROWS)))
    rows, left, top = ceil(len(variables) / panels), 0.0, canvas.bottom + 20
    all_labels = _labels(variables)
    for start in range(0, len(variables), rows):
        labels = all_labels[start : start + rows]
        x = left + max(map(text_width, labels)) + 4
        for row, label in enumerate(labels):
            canvas.text(x - 4, top + (row + 0.45) * _ROW, label, "right")
            yield x, top + row * _ROW, row == 0
        left = x + body + _PANEL_GAP


def _note_unshown(
    canvas: Canvas, shown: Sequence[Variable], varying: Sequence[Variable], choice: str
) -> None:
    if len(shown) < len(varying):
        canvas.left_out(
            f"only {len(shown)} of the {len(varying):,} variables that differ are drawn: {choice}"
        )


def _list_constants(canvas: Canvas, constants: Mapping[str, int]) -> None:
    unnamed = 0
    for level in sorted(set(constants.values()), reverse=True):
        names = [name for name, held in constants.items() if held == level]
        unnamed += canvas.name_list(f"Always {level}", names, _MOST_CONSTANT_LINES)
    if unnamed:
        canvas.notes.append(f"{unnamed:,} of the {len(constants):,} constant variables are unnamed")
