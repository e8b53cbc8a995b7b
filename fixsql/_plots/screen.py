"""The perturbations of a screen that move each mean, each phenotype or the count the most."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import ceil, floor
from typing import NamedTuple

from matplotlib.ticker import MaxNLocator

from fixsql._perturb.attractors import SIGNS, legend
from fixsql._perturb.screen.effects import NO_FIXED_POINT, Outcome, Ranking, Readout, Scale
from fixsql._perturb.screen.stored import read_screen
from fixsql._perturb.screen.view import FEWEST_EFFECTS, MOST_EFFECTS, View, rounded
from fixsql._plots.canvas import Canvas, text_width
from fixsql._plots.looks import BLUE, INK, MUTED, VERMILION, Style
from fixsql._plots.mutants import draw_mutants
from fixsql._plots.wording import amount, number, short_names, shortened
from fixsql._runtime.text import percent, sentence
from fixsql._runtime.workspace import Workspace
from fixsql._store.database import Database

_MOST_PANELS = 8
_ROW = 11.0
_AXIS = 240.0
_LONGEST_LABEL = 60
_MINUS = str.maketrans("-", "\N{MINUS SIGN}")
_DIRECTIONS = {
    1: (VERMILION, "raises it"),
    -1: (BLUE, "lowers it"),
    0: (MUTED, "brings fixed points, and leaves it at 0"),
}


class _Bar(NamedTuple):
    label: str
    value: float
    direction: int
    remark: str


def draw_screen(canvas: Canvas, database: Database, workspace: Workspace) -> None:
    view = View(read_screen(database, workspace), database.network, workspace.settings)
    results, noun = view.results, view.results.noun
    if results.depth is None and results.readouts:
        draw_mutants(canvas, database, view)
        return
    [size] = database.records("SELECT count(*) - 1 AS perturbations FROM screen")
    rankings = results.rankings(MOST_EFFECTS, FEWEST_EFFECTS)
    shown, first = rankings[:_MOST_PANELS], rankings[0].scale.readout
    subject = "each of these." if first else f"the number of {noun}s."
    if first and not rankings[1:]:
        subject = f"the {_axis(rankings[0].scale, noun)}: {_expression(first)}"
    title = f"screen of {amount(size['perturbations'], 'perturbation')}"
    canvas.heading(database, title, f"The largest changes in {subject}")
    effects = [effect for ranking in shown for effect in ranking.largest]
    labels = short_names([effect.outcome.label for effect in effects], _LONGEST_LABEL)
    left = max(map(text_width, ["unperturbed", *labels])) + 10
    drawn = {1, -1, *(effect.change.direction for effect in effects)}
    canvas.legend((Style(hue), text) for way, (hue, text) in _DIRECTIONS.items() if way in drawn)
    marks = []
    for ranking in shown:
        if (readout := ranking.scale.readout) and rankings[1:]:
            name = f"{readout.name}: {_expression(readout)}"
            canvas.text(0, canvas.bottom + 14, shortened(name, 90), bold=True)
        marks += _draw_panel(canvas, view, ranking, left)
    if len(rankings) > len(shown):
        canvas.left_out(f"only the first {len(shown)} of {len(rankings)} columns are drawn")
    canvas.bottom += 4
    if dead := rankings[0].set_aside[NO_FIXED_POINT]:
        named = rankings[0].examples[NO_FIXED_POINT][:12]
        rest = f" and {dead - len(named):,} more" if dead > len(named) else ""
        canvas.paragraph(f"No fixed point: {', '.join(short_names(named, _LONGEST_LABEL))}{rest}.")
    for remark in [*legend(marks, SIGNS), *view.weighting(), *view.caveats()]:
        canvas.paragraph(sentence(remark))


def _expression(readout: Readout) -> str:
    return shortened(" ".join(readout.expression.split()), 200)


def _axis(scale: Scale, noun: str) -> str:
    if scale.readout is None:
        of = "fold change in" if scale.unperturbed.counts[0] else "of"
        return f"log₂ {of} the number of {noun}s"
    if scale.readout.is_mean:
        return f"mean of {shortened(scale.readout.name, 30)} over the {noun}s"
    return f"share of {noun}s with the phenotype"


def _draw_panel(canvas: Canvas, view: View, ranking: Ranking, left: float) -> list[str]:
    """Gives the marks of its rows."""
    scale, readout, noun = ranking.scale, ranking.scale.readout, view.results.noun
    outcomes = sorted((x.outcome for x in ranking.largest), key=lambda x: -scale.value(x.counts))
    outcomes.insert(0, scale.unperturbed._replace(label="unperturbed"))
    marks, bars = view.marks(readout, outcomes), []
    for outcome, mark in zip(outcomes, marks, strict=True):
        change = scale.change(outcome.counts)
        value = float(scale.value(outcome.counts)) if readout else scale.signed(change)
        remark = _remark(outcome, readout, noun) + (f" {SIGNS[mark]}" if mark else "")
        bars.append(_Bar(outcome.label, value, change.direction, remark))
    if readout and not readout.is_mean:
        ticks = {quarter / 4: f"{25 * quarter}%" for quarter in range(5)}
    else:
        low, high = min(bar.value for bar in bars), max(bar.value for bar in bars)
        if not readout or low == high:
            low, high = floor(low), max(ceil(high), floor(low) + 1)
        values = MaxNLocator(6, steps=[1, 2, 5, 10], integer=not readout).tick_values(low, high)
        ticks = {float(value): f"{value:,g}".translate(_MINUS) for value in values}
    _draw_bars(canvas, bars, ticks, _axis(scale, noun), left)
    canvas.bottom += 4
    if shortfall := ranking.shortfall("drawn"):
        canvas.left_out(shortfall)
    if kinds := [f"{reason} ({ranking.set_aside[reason]:,})" for reason in ranking.reasons]:
        canvas.paragraph(f"Set aside: {'; '.join(kinds)}.")
    return marks


def _remark(outcome: Outcome, readout: Readout | None, noun: str) -> str:
    count = outcome.counts[0]
    if not count:
        return f"no {noun}"
    if readout is None:
        return amount(count, noun)
    value = readout.value(outcome.counts)
    if readout.is_mean:
        return f"{rounded(value).translate(_MINUS)} (n = {number(count)})"
    return f"{percent(value)} of {number(count)}"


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
