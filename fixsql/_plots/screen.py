"""The perturbations of a screen that move the phenotype, or the count, the most."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import ceil, floor, log2
from typing import NamedTuple

from matplotlib.ticker import MaxNLocator

from fixsql._plots.canvas import (
    BLUE,
    INK,
    MUTED,
    VERMILION,
    Canvas,
    Style,
    text_width,
)
from fixsql._plots.wording import amount, number, percent, short_names, shortened
from fixsql._runtime.digits import from_digits
from fixsql._store.database import Database

MOST_BARS = 30

_ROW = 11.0
_AXIS = 240.0
_LONGEST_LABEL = 60


class _Outcome(NamedTuple):
    label: str
    fixed_points: int
    matching: int

    @property
    def share(self) -> Fraction:
        """With no fixed point there is no share; bars then start from 0."""
        return Fraction(self.matching, self.fixed_points or 1)


class _Bar(NamedTuple):
    label: str
    value: float
    rises: bool
    remark: str


def draw_screen(canvas: Canvas, database: Database) -> None:
    [run] = database.records("FROM screen_run")
    outcomes = [
        _Outcome(
            row["perturbation"],
            from_digits(str(row["count"])),
            from_digits(str(row.get("matching", 0))),
        )
        for row in database.records("FROM screen")
    ]
    unperturbed, *perturbed = outcomes
    alive = [outcome for outcome in perturbed if outcome.fixed_points]
    title = f"screen of {amount(len(perturbed), 'perturbation')}"
    if run["phenotype"] is None:
        canvas.heading(database, title, "Change in the number of fixed points.")
        moved = _draw_counts(canvas, unperturbed, alive)
    else:
        phenotype = shortened(" ".join(run["phenotype"].split()), 200)
        canvas.heading(database, title, f"Share of fixed points with the phenotype: {phenotype}")
        moved = _draw_shares(canvas, unperturbed, alive)
    canvas.bottom += 4
    if moved > MOST_BARS:
        canvas.left_out(f"only the {MOST_BARS} largest of {moved:,} changes are drawn")
    if moved < len(alive):
        canvas.paragraph(f"Not drawn: {amount(len(alive) - moved, 'perturbation')} with no change.")
    dead = [outcome.label for outcome in outcomes if not outcome.fixed_points]
    if dead and (unnamed := canvas.name_list("No fixed point", dead, 6)):
        canvas.notes.append(f"{unnamed:,} perturbations that leave no fixed point are unnamed")


def _draw_shares(canvas: Canvas, unperturbed: _Outcome, alive: Sequence[_Outcome]) -> int:
    """Gives how many perturbations change the share."""

    def remark(outcome: _Outcome) -> str:
        if not outcome.fixed_points:
            return "no fixed point"
        share = percent(outcome.matching, outcome.fixed_points)
        return f"{share} of {number(outcome.fixed_points)}"

    start = unperturbed.share
    moved = [o for o in alive if o.share != start or not unperturbed.fixed_points]
    moved.sort(key=lambda outcome: -abs(outcome.share - start))
    largest = sorted(moved[:MOST_BARS], key=lambda outcome: -outcome.share)
    bars = [
        _Bar(o.label, float(o.share), o.share >= start, remark(o)) for o in (unperturbed, *largest)
    ]
    ticks = {quarter / 4: f"{25 * quarter}%" for quarter in range(5)}
    _draw_bars(canvas, bars, ticks, "share of fixed points with the phenotype")
    return len(moved)


def _draw_counts(canvas: Canvas, unperturbed: _Outcome, alive: Sequence[_Outcome]) -> int:
    """Gives how many perturbations change the count."""
    start = unperturbed.fixed_points or 1
    moved = [o for o in alive if o.fixed_points != unperturbed.fixed_points]
    moved.sort(key=lambda o: Fraction(*sorted((o.fixed_points, start))))
    largest = sorted(moved[:MOST_BARS], key=lambda outcome: -outcome.fixed_points)
    bars = [
        _Bar(label, log2(count or 1) - log2(start), count >= start, amount(count, "fixed point"))
        for label, count, _ in (unperturbed, *largest)
    ]
    low, high = floor(min(bar.value for bar in bars)), ceil(max(bar.value for bar in bars))
    values = MaxNLocator(6, integer=True).tick_values(low, max(high, low + 1))
    ticks = {float(v): f"{round(v):,}".replace("-", "\N{MINUS SIGN}") for v in values}
    axis = "log₂ fold change in" if unperturbed.fixed_points else "log₂ of"
    _draw_bars(canvas, bars, ticks, f"{axis} the number of fixed points")
    return len(moved)


def _draw_bars(canvas: Canvas, bars: Sequence[_Bar], ticks: Mapping[float, str], axis: str) -> None:
    """Bars grow from the value of the first, which is the unperturbed model's."""
    labels = ["unperturbed", *short_names([bar.label for bar in bars[1:]], _LONGEST_LABEL)]
    left = max(map(text_width, labels)) + 10

    def place(value: float) -> float:
        return left + _AXIS * (value - min(ticks)) / (max(ticks) - min(ticks))

    colours = {True: VERMILION, False: BLUE}
    canvas.legend([(Style(colours[True]), "raises it"), (Style(colours[False]), "lowers it")])
    top, origin = canvas.bottom + 8, place(bars[0].value)
    bottom = top + _ROW * len(bars)
    canvas.lines([[(place(tick), top), (place(tick), bottom)] for tick in ticks], "#dddddd")
    for row, (label, bar) in enumerate(zip(labels, bars, strict=True)):
        y, end = top + (row + 0.5) * _ROW, place(bar.value)
        colour = colours[bar.rises] if row else INK
        canvas.text(left - 8, y, label, "right")
        canvas.shape(min(origin, end), y - 1.25, abs(end - origin), 2.5, Style(colour))
        canvas.shape(end - 3, y - 3, 6, 6, Style(colour, shape="pill"))
        canvas.text(left + _AXIS + 10, y, bar.remark, colour=MUTED)
    canvas.lines([[(origin, top), (origin, bottom)]], INK, 0.7)
    for tick, text in ticks.items():
        canvas.text(place(tick), bottom + 7, text, "center")
    canvas.text(left + _AXIS / 2, bottom + 19, axis, "center")
