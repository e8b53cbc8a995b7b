"""A screen at a terminal: its largest effects, and a line on each kind that is set aside."""

from __future__ import annotations

import textwrap
from decimal import Decimal

from fixsql._api.screening import Effect, Outcome, Ranking, Results, Scale
from fixsql._cli.printing import printable, table_lines
from fixsql._runtime.text import percent

_MOST_ROWS = 30
_FEWEST_ROWS = 10
"""For each phenotype."""


def effect_lines(results: Results, width: int) -> list[str]:
    lines = []
    for ranking in results.rankings(_MOST_ROWS, _FEWEST_ROWS):
        scale = ranking.scale
        for paragraph in (_table(scale, ranking, width), _remarks(scale, ranking, width)):
            lines += [*paragraph, ""] if paragraph else []
    return [*lines, "--format csv prints every row."]


def _table(scale: Scale, ranking: Ranking, width: int) -> list[str]:
    def cells(outcome: Outcome) -> list[object]:
        count = outcome.counts[0]
        if scale.readout is None:
            return [outcome.label, count]
        share = percent(scale.value(outcome.counts), decimals=1) if count else ""
        return [outcome.label, count, scale.matching(outcome), share]

    rows = [[*cells(scale.unperturbed), ""]]
    rows += [[*cells(effect.outcome), _change(effect, scale)] for effect in ranking.largest]
    own = [scale.readout.name, "share"] if scale.readout else []
    columns = ["perturbation", "count", *own, "change"]
    # A count of many digits would push the share off the screen.
    if max(map(len, table_lines(columns, rows, 0, None))) > width:
        rows = [[_rounded(cell) for cell in row] for row in rows]
    return table_lines(columns, rows, 0, width)


def _remarks(scale: Scale, ranking: Ranking, width: int) -> list[str]:
    lines = []
    if not scale.unperturbed.counts[0]:
        lines.append("The unperturbed model has no fixed point; each row shown brings some.")
    if not ranking.changes:
        lines.append("No perturbation is left to show.")
    elif shortfall := ranking.shortfall("shown"):
        lines.append(f"{shortfall.capitalize()}.")
    lines = [part for line in lines for part in textwrap.wrap(line, width)]
    lines += ["Set aside:"] if ranking.reasons else []
    for reason in ranking.reasons:
        total, line = ranking.set_aside[reason], f"  {reason} ({ranking.set_aside[reason]:,}):"
        for shown, label in enumerate(map(printable, ranking.examples[reason]), 1):
            word = f" {label}{',' * (shown < total)}"
            if len(line) + len(word) + len(" ...") * (shown < total) > width:
                break
            line += word
        lines.append(f"{line} ..." if line.endswith((",", ":")) else line)
    return lines


def _change(effect: Effect, scale: Scale) -> str:
    direction, size = effect.change
    if not direction:
        return ""
    if scale.readout:
        points = percent(size, decimals=1).removesuffix("%")
        return f"{'up' if direction > 0 else 'down'} {points} points"
    if not scale.unperturbed.counts[0]:
        return "up from 0"
    factor = f"{Decimal(size.numerator) / size.denominator:.4g}"
    return f"{'times' if direction > 0 else 'divided by'} {factor}"


def _rounded(cell: object) -> object:
    return f"{Decimal(cell):.3e}" if isinstance(cell, int) and cell >= 10**9 else cell
