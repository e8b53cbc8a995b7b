"""The perturbations of a screen that move each phenotype, or the count, the most."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import ceil, floor
from typing import NamedTuple

from matplotlib.ticker import MaxNLocator

from fixsql._perturb.screen.effects import (
    NO_FIXED_POINT,
    Effect,
    Outcome,
    Ranking,
    Scale,
)
from fixsql._perturb.screen.stored import read_screen
from fixsql._plots.canvas import BLUE, INK, MUTED, VERMILION, Canvas, Style, text_width
from fixsql._plots.mutants import draw_mutants
from fixsql._plots.wording import amount, number, short_names, shortened
from fixsql._runtime.text import percent
from fixsql._runtime.workspace import Workspace
from fixsql._store.database import Database

MOST_BARS = 30

_FEWEST_BARS = 10
"""For each phenotype."""
_MOST_PHENOTYPES = 8
_ROW = 11.0
_AXIS = 240.0
_LONGEST_LABEL = 60
_DIRECTIONS = {
    1: (VERMILION, "raises it"),
    -1: (BLUE, "lowers it"),
    0: (MUTED, "brings fixed points, none with the phenotype"),
}


class _Bar(NamedTuple):
    label: str
    value: float
    direction: int
    remark: str


def draw_screen(canvas: Canvas, database: Database, workspace: Workspace) -> None:
    screen = read_screen(database, workspace)
    if screen.depth is None and screen.readouts:
        draw_mutants(canvas, database, screen)
        return
    [size] = database.records("SELECT count(*) - 1 AS perturbations FROM screen")
    scales = screen.scales()
    subject = "share of fixed points with" if screen.readouts else "number of fixed points."
    if screen.readouts:
        subject += " each phenotype." if scales[1:] else f" the phenotype: {_condition(scales[0])}"
    title = f"screen of {amount(size['perturbations'], 'perturbation')}"
    canvas.heading(database, title, f"The largest changes in the {subject}")
    rankings = screen.rankings(MOST_BARS, min(MOST_BARS, _FEWEST_BARS))[:_MOST_PHENOTYPES]
    labels = [effect.outcome.label for ranking in rankings for effect in ranking.largest]
    left = max(map(text_width, ["unperturbed", *short_names(labels, _LONGEST_LABEL)])) + 10
    drawn = {1, -1, *(effect.change.direction for r in rankings for effect in r.largest)}
    canvas.legend((Style(hue), text) for way, (hue, text) in _DIRECTIONS.items() if way in drawn)
    for scale, ranking in zip(scales, rankings, strict=False):
        if scale.readout and scales[1:]:
            name = f"{scale.readout.name}: {_condition(scale)}"
            canvas.text(0, canvas.bottom + 14, shortened(name, 90), bold=True)
        _draw_panel(canvas, scale, ranking, left)
    if len(scales) > len(rankings):
        canvas.left_out(f"only the first {len(rankings)} of {len(scales)} phenotypes are drawn")
    if dead := rankings[0].set_aside[NO_FIXED_POINT]:
        named = rankings[0].examples[NO_FIXED_POINT][:12]
        rest = f" and {dead - len(named):,} more" if dead > len(named) else ""
        canvas.bottom += 4
        canvas.paragraph(f"No fixed point: {', '.join(short_names(named, _LONGEST_LABEL))}{rest}.")


def _condition(scale: Scale) -> str:
    return shortened(" ".join(scale.readout.expression.split()), 200) if scale.readout else ""


def _draw_panel(canvas: Canvas, scale: Scale, ranking: Ranking, left: float) -> None:
    def bar(effect: Effect) -> _Bar:
        outcome, change, _ = effect
        value = float(scale.value(outcome.counts)) if scale.readout else scale.signed(change)
        return _Bar(outcome.label, value, change.direction, _remark(outcome, scale))

    start = scale.unperturbed
    bars = [bar(Effect(start._replace(label="unperturbed"), scale.change(start.counts), None))]
    bars += map(bar, sorted(ranking.largest, key=lambda e: -scale.value(e.outcome.counts)))
    if scale.readout:
        ticks = {quarter / 4: f"{25 * quarter}%" for quarter in range(5)}
        axis = "share of fixed points with the phenotype"
    else:
        low, high = floor(min(bar.value for bar in bars)), ceil(max(bar.value for bar in bars))
        values = MaxNLocator(6, integer=True).tick_values(low, max(high, low + 1))
        ticks = {float(v): f"{round(v):,}".replace("-", "\N{MINUS SIGN}") for v in values}
        axis = f"log₂ {'fold change in' if start.counts[0] else 'of'} the number of fixed points"
    _draw_bars(canvas, bars, ticks, axis, left)
    canvas.bottom += 4
    if shortfall := ranking.shortfall("drawn"):
        canvas.left_out(shortfall)
    if kinds := [f"{reason} ({ranking.set_aside[reason]:,})" for reason in ranking.reasons]:
        canvas.paragraph(f"Set aside: {'; '.join(kinds)}.")


def _remark(outcome: Outcome, scale: Scale) -> str:
    count = outcome.counts[0]
    if not count:
        return "no fixed point"
    if scale.readout is None:
        return amount(count, "fixed point")
    return f"{percent(scale.matching(outcome), count)} of {number(count)}"


def _draw_bars(
    canvas: Canvas, bars: Sequence[_Bar], ticks: Mapping[float, str], axis: str, left: float
) -> None:
    """Bars grow from the value of the first, which is the unperturbed model's."""
    labels = short_names([bar.label for bar in bars], _LONGEST_LABEL)

    def place(value: float) -> float:
        return left + _AXIS * (value - min(ticks)) / (max(ticks) - min(ticks))

    top, origin = canvas.bottom + 8, place(bars[0].value)
    bottom = top + _ROW * len(bars)
    canvas.lines([[(place(tick), top), (place(tick), bottom)] for tick in ticks], "#dddddd")
    for row, (label, bar) in enumerate(zip(labels, bars, strict=True)):
        y, end = top + (row + 0.5) * _ROW, place(bar.value)
        colour = _DIRECTIONS[bar.direction][0] if row else INK
        canvas.text(left - 8, y, label, "right")
        canvas.shape(min(origin, end), y - 1.25, abs(end - origin), 2.5, Style(colour))
        canvas.shape(end - 3, y - 3, 6, 6, Style(colour, shape="pill"))
        canvas.text(left + _AXIS + 10, y, bar.remark, colour=MUTED)
    canvas.lines([[(origin, top), (origin, bottom)]], INK, 0.7)
    for tick, text in ticks.items():
        canvas.text(place(tick), bottom + 7, text, "center")
    canvas.text(left + _AXIS / 2, bottom + 19, axis, "center")
