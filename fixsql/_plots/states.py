"""The states picture: a column for each state while they are few, otherwise bars of shares."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import accumulate, groupby
from math import ceil
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from fixsql._model.network import UNSTEADY, Variable
from fixsql._plots.canvas import LEAST_WIDTH, LONGEST_NAME, Canvas, name_lines, text_width
from fixsql._plots.colouring import level_legend
from fixsql._plots.looks import AMBER, FAINT, MUTED, Point, Style, outline_of
from fixsql._plots.subject import States, Subject
from fixsql._plots.wording import amount, short_names
from fixsql._runtime.text import percent

_MOST_COLUMNS = 200
"""Up to this many states have a column each."""
_MOST_NUMBERED = 40
"""Numbers are rows of an export, and follow no order here, so a column needs room for its own."""
_MOST_CONSTANT_LINES = 16
_MOST_CONSTANT_ENDS = 30
"""Inputs and outputs get a row even if they never change, unless there are more than this."""

_MOST_ROWS = 150
"""In each section."""

_MOST_NAME_LINES = 8
_LEAST_NAMES_WIDTH = 220.0

_RANGE_SIZE = 5.5

_MOST_BARS = 400
"""In each section."""

_BAR = 48.0
_BEFORE_NAME = 74.0
_PANEL_GAP = 14.0
_PAGE_WIDTH = 620.0
_MOST_PANELS = 8
_MOST_EVEN_BARS = 24
"""Free inputs are mostly on half the time. More of those than this are listed, not drawn."""
_MOST_EVEN_LINES = 12

_ROW = 10.0


class _Section(NamedTuple):
    title: str
    variables: Sequence[Variable]
    keeps_order: bool
    """Whether each variable has a row of its own, in this order."""


def draw_states(canvas: Canvas, subject: Subject) -> None:
    database, variables, noun = subject.database, subject.variables, subject.noun
    total = database.count
    if not total:
        size = amount(len(subject.genes), "variable")
        cause = "every rule and the condition" if subject.condition else "every rule"
        canvas.heading(database, f"no {noun}", f"No state of the {size} satisfies {cause}.")
        canvas.name_list("Variables", [v.name for v in variables], _MOST_CONSTANT_LINES)
        return
    counts = {variable.name: subject.counts[variable.name] for variable in variables}
    constants = {n: c.index(total) for n, c in counts.items() if total in c[:UNSTEADY]}
    sections = _sections(subject, constants)
    subtitle = "The level of each variable."
    if total > 1 and sections:
        subtitle = _subtitle(subject, len(variables) - len(constants))
    canvas.heading(database, amount(total, noun), subtitle)
    if sections:
        colours = _draw_level_legend(canvas, sections, subject.oscillates)
        if total <= _MOST_COLUMNS:
            _draw_matrix(canvas, sections, colours, subject.sorted_states())
        else:
            _draw_shares(canvas, sections, colours, counts)
    drawn = {variable.name for section in sections for variable in section.variables}
    _list_constants(canvas, {n: level for n, level in constants.items() if n not in drawn})


def _subtitle(subject: Subject, differing: int) -> str:
    total, noun, size = subject.database.count, subject.noun, len(subject.variables)
    variables = amount(size, "variable" if subject.picture.columns is None else "chosen variable")
    text = f"All {variables}" if differing == size > 1 else f"Of {variables}, {differing:,}"
    ending = "s" if differing == 1 else ""
    text += f" differ{ending} between {noun}s"
    if subject.oscillates:
        text += f" or oscillate{ending}"
    if total > _MOST_COLUMNS:
        return f"{text}. Bars show the share of {noun}s in which each is on."
    if total > _MOST_NUMBERED:
        return f"{text}. Each column is one {noun}."
    return f"{text}. Each column is one {noun}, numbered as the rows of an export."


def _sections(subject: Subject, constants: Mapping[str, int]) -> list[_Section]:
    if subject.picture.columns is not None:
        return [_Section("", subject.variables, keeps_order=True)]
    if len(subject.inputs) == len(subject.variables):
        # Plain equations and clauses have no rules, so nothing in them is an input or an output.
        return [_Section("", subject.variables, len(subject.variables) <= _MOST_CONSTANT_ENDS)]
    sections = []
    for title, ends in ("Inputs", subject.inputs), ("Outputs", subject.outputs):
        is_few = len(ends) <= _MOST_CONSTANT_ENDS
        shown = [variable for name, variable in ends.items() if is_few or name not in constants]
        sections += [_Section(title, shown, keeps_order=is_few)] if shown else []
    taken = {*constants, *subject.inputs, *subject.outputs}
    if others := [variable for variable in subject.variables if variable.name not in taken]:
        sections.append(_Section("Other variables" if sections else "", others, keeps_order=False))
    return sections


def _list_constants(canvas: Canvas, constants: Mapping[str, int]) -> None:
    unnamed = 0
    for level in sorted(set(constants.values()), reverse=True):
        names = [name for name, held in constants.items() if held == level]
        unnamed += canvas.name_list(f"Always {level}", names, _MOST_CONSTANT_LINES)
    if unnamed:
        canvas.notes.append(f"{unnamed:,} of the {len(constants):,} constant variables are unnamed")


def _draw_matrix(
    canvas: Canvas, sections: Sequence[_Section], colours: list[str], states: States
) -> None:
    numbers, levels, ranges = states
    points = len(numbers)
    cell = min(16, max(12, 120 / points), 400 / points)
    names_at = cell * points + 5
    names_width = max(_LEAST_NAMES_WIDTH, LEAST_WIDTH - names_at)
    labels = _labels_of(sections)
    cells: list[list[list[Point]]] = [[] for _ in colours]
    borders: list[list[Point]] = []
    unnamed = 0
    for section in sections:
        y = _draw_head(canvas, section.title, numbers, cell, names_at)
        rows = _rows(section, states)
        unnamed += sum(map(len, rows[_MOST_ROWS:]))
        for names in rows[:_MOST_ROWS]:
            texts, missing = name_lines([labels[x] for x in names], names_width, _MOST_NAME_LINES)
            unnamed += missing
            height = _ROW + (_ROW - 1.5) * (len(texts) - 1)
            for i, text in enumerate(texts):
                canvas.text(names_at, y + _ROW / 2 - 0.7 + (_ROW - 1.5) * i, text)
            start = 0
            for level, run in groupby(levels[names[0]].tolist()):
                length = len(list(run))
                cells[level].append(outline_of("box", start * cell, y, length * cell, height - 1.2))
                start += length
            _draw_ranges(canvas, ranges.get(names[0], ()), cell, y + (height - 1.2) / 2)
            if cell >= 5:
                borders += [[(k * cell, y), (k * cell, y + height)] for k in range(1, points)]
            y += height
        canvas.bottom = y
    for colour, polygons in zip(colours, cells, strict=True):
        canvas.polygons(polygons, colour)
    canvas.lines(borders, "white", min(1.2, cell / 9))
    if unnamed:
        canvas.left_out(f"{unnamed:,} variables do not fit; choose some with --columns")


def _draw_ranges(canvas: Canvas, ranges: Sequence[str], cell: float, y: float) -> None:
    for column, text in enumerate(ranges):
        if text and text_width(text, _RANGE_SIZE) <= cell:
            canvas.text((column + 0.5) * cell, y, text, "center", size=_RANGE_SIZE)


def _draw_head(
    canvas: Canvas, title: str, numbers: list[int], cell: float, names_at: float
) -> float:
    """The section's title and the states' numbers. Gives the top of its first row."""
    y = canvas.bottom + 11
    if title:
        canvas.text(names_at, y, title, bold=True)
    for column, number in enumerate(numbers if len(numbers) <= _MOST_NUMBERED else ()):
        canvas.text((column + 0.5) * cell, y + 0.5, str(number), "center", size=6, colour=MUTED)
    return y + 6


def _rows(section: _Section, states: States) -> list[list[str]]:
    """The names on each row. Each row is followed by the one most like it."""
    if section.keeps_order:
        return [[variable.name] for variable in section.variables]
    _, levels, ranges = states
    alike: dict[object, list[str]] = {}
    for variable in section.variables:
        look = levels[variable.name].tobytes(), ranges.get(variable.name)
        alike.setdefault(look, []).append(variable.name)
    rows = sorted(alike.values(), key=len, reverse=True)
    waiting, ordered = rows[:_MOST_ROWS], []
    last = np.ones_like(levels[rows[0][0]])
    while waiting:
        distances = [np.count_nonzero(levels[names[0]] != last) for names in waiting]
        ordered.append(waiting.pop(int(np.argmin(distances))))
        last = levels[ordered[-1][0]]
    return ordered + rows[_MOST_ROWS:]


def _draw_shares(
    canvas: Canvas,
    sections: Sequence[_Section],
    colours: list[str],
    counts: Mapping[str, list[int]],
) -> None:
    labels = _labels_of(sections)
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
                y, total, start = top + row * _ROW, sum(counts[name]), x
                for level in (*range(len(counts[name]) - 2, 0, -1), UNSTEADY, 0):
                    if count := counts[name][level]:
                        length = _BAR * (count / total)
                        pieces[level].append(outline_of("box", start, y, length, _ROW - 2))
                        start += length
                middle = y + _ROW / 2 - 1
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
    return percent(sum(counts[1:UNSTEADY]), sum(counts))


def _shown(section: _Section, counts: Mapping[str, list[int]]) -> tuple[list[str], list[str]]:
    """The names that get a bar, and those that are only listed as on half the time."""
    names = [variable.name for variable in section.variables]
    if len(names) <= _MOST_BARS and section.keeps_order and not section.title:
        return names, []
    even = [name for name in names if counts[name][2:] == [0] and _share(counts[name]) == "50%"]
    even = even if len(even) > _MOST_EVEN_BARS and not section.keeps_order else []
    listed = set(even)
    names = sorted(
        (name for name in names if name not in listed),
        key=lambda n: (counts[n][0] + counts[n][UNSTEADY], counts[n][0]),
    )
    places = np.linspace(0, len(names) - 1, min(len(names), _MOST_BARS))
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
        if edges[-1] <= max(_PAGE_WIDTH, 1.3 * _ROW * sum(rows)):
            break
    return split, edges


def _labels_of(sections: Sequence[_Section]) -> dict[str, str]:
    variables = [variable for section in sections for variable in section.variables]
    names = short_names([variable.name for variable in variables], LONGEST_NAME)
    return {
        v.name: name if v.max_level == 1 else f"{name} ({v.levels[0]}\N{EN DASH}{v.levels[-1]})"
        for name, v in zip(names, variables, strict=True)
    }


def _draw_level_legend(canvas: Canvas, sections: Sequence[_Section], oscillates: bool) -> list[str]:
    """Gives each level's colour. Darker is higher, which survives any colour vision."""
    highest = max(variable.max_level for section in sections for variable in section.variables)
    shades = np.linspace(0.45, 1, highest) if highest > 1 else [0.8]
    colours = ["#e6e6e6", *(to_hex(colormaps["Blues"](shade)) for shade in shades), AMBER]
    canvas.legend(
        (Style(colours[level], FAINT), text) for level, text in level_legend(highest, oscillates)
    )
    return colours
