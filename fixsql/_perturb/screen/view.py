"""What a person is shown of a screen, alike in a terminal, a notebook and a picture."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from fixsql._formats.held import pairs_in
from fixsql._model.network import FIXED_POINTS, Network
from fixsql._perturb.attractors import SIGNS, cautions, legend, with_caution_column
from fixsql._perturb.genes import Perturbation
from fixsql._perturb.screen.design import merged_levels, negation
from fixsql._perturb.screen.effects import (
    AT_TIMES,
    NO_FIXED_POINT,
    Effect,
    Outcome,
    Ranking,
    Readout,
    Results,
)
from fixsql._runtime.errors import QueryError
from fixsql._runtime.settings import Settings
from fixsql._runtime.text import Mark, percent, to_digits

MOST_EFFECTS = 30
FEWEST_EFFECTS = 10
"""For each readout."""

_CHECKING_SECONDS = 4.0
"""For all the marks of one view."""

_Hit = tuple[Readout, bool, Perturbation]
"""A phenotype, whether it is forced or else prevented, and by what."""


class Section(NamedTuple):
    columns: list[str]
    rows: Sequence[Sequence[object]]
    remarks: list[str]
    set_aside: list[tuple[str, int, list[str]]]
    """Each reason, how often it applied, and to which perturbations first."""


class View:
    def __init__(self, results: Results, network: Network, settings: Settings) -> None:
        self.results, self._network, self._settings = results.for_people(), network, settings

    def sections(self) -> list[Section]:
        """Every listed mutant, or else the largest effects on each readout."""
        if self.results.depth is None:
            return [self._mutants()]
        return list(map(self._largest, self.results.rankings(MOST_EFFECTS, FEWEST_EFFECTS)))

    def hits(self, columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> Section:
        """The rows of the saved query, which begin with perturbation, phenotype and effect."""
        readouts = {readout.name: readout for readout in self.results.readouts}
        is_gene = self._network.model.by_name.__contains__
        marks = self._cautions(
            {
                i: (readouts[phenotype], effect == "forces", tuple(pairs_in(label, is_gene)))
                for i, (label, phenotype, effect, *_) in enumerate(rows)
            },
            len(rows),
        )
        return Section(*with_caution_column(columns, rows, marks), legend(marks), [])

    def marks(self, readout: Readout | None, outcomes: Sequence[Outcome]) -> list[str]:
        """For each outcome that is a hit, whether an oscillation may escape it."""
        hits = {
            i: (readout, bool(counts[readout.place]), held)
            for i, (_, held, counts) in enumerate(outcomes)
            if readout and not readout.is_mean and counts[0] and readout.value(counts) in (0, 1)
        }
        return self._cautions(hits, len(outcomes))

    def caveats(self) -> list[str]:
        """What the screen warned of when it ran, for a picture, which travels alone."""
        found = []
        for readout in self.results.readouts:
            with suppress(QueryError):  # The first release stored any SQL expression.
                found += [] if readout.is_mean else merged_levels(readout.expression, self._network)
        return list(dict.fromkeys(found))

    def weighting(self) -> list[str]:
        """Papers print probabilities in tables that look just like these."""
        remark = (
            f"every {self.results.noun} counts once, however seldom a cell reaches it, so these "
            "are not probabilities"
        )
        readouts = self.results.readouts
        return [] if all(x.is_mean for x in readouts) else [remark, *self._explained(readouts)]

    def _explained(self, readouts: Sequence[Readout]) -> list[str]:
        places = {readout.at_times for readout in self.results.readouts}
        remark = (
            f'the share "{AT_TIMES}" also counts trap spaces where the phenotype comes and goes'
        )
        return [remark] if any(readout.place in places for readout in readouts) else []

    def _cautions(self, hits: Mapping[int, _Hit], rows: int) -> list[str]:
        """A mark for each row, of which some are hits. Hits with one claim share a search."""
        marks, claims = [""] * rows, defaultdict(list)
        for row, (readout, forces, _) in hits.items():
            claims[readout.expression if forces else negation(readout.expression)].append(row)
        for claim, some in claims.items() if self._network.kind == FIXED_POINTS else ():
            seconds = _CHECKING_SECONDS / (2 * len(self.results.readouts))
            mutants = [hits[row][2] for row in some]
            found = cautions(self._network, claim, mutants, self._settings, seconds)
            for row, mark in zip(some, found, strict=True):
                marks[row] = mark
        return marks

    def _mutants(self) -> Section:
        results = self.results
        outcomes, all_marks = list(results.outcomes()), []
        rows: list[list[object]] = [[x.label, x.counts[0]] for x in outcomes]
        for readout in results.readouts:
            all_marks += (marks := self.marks(readout, outcomes))
            for row, (_, _, counts), mark in zip(rows, outcomes, marks, strict=True):
                row.append(_cell(readout, counts, mark))
        remarks = [*legend(all_marks, SIGNS), *self.weighting()]
        return Section(results.columns, rows, remarks, [])

    def _largest(self, ranking: Ranking) -> Section:
        readout, start = ranking.scale.readout, ranking.scale.unperturbed
        has_share = readout is not None and not readout.is_mean
        outcomes = [start, *(effect.outcome for effect in ranking.largest)]
        changes = ["", *(_change(effect, ranking) for effect in ranking.largest)]
        marks = self.marks(readout, outcomes)
        columns = ["perturbation", "count", *([readout.name] if readout else [])]
        columns += ["share"] * has_share + ["change"]
        rows = []
        for (label, _, counts), change in zip(outcomes, changes, strict=True):
            row: list[object] = [label, counts[0], *([_cell(readout, counts)] if readout else [])]
            if readout and has_share:
                row.append(percent(readout.value(counts), decimals=1) if counts[0] else "")
            rows.append([*row, change])
        remarks = legend(marks) + self._explained([readout] if readout else [])
        if not start.counts[0]:
            remarks.append("the unperturbed model has no fixed point, so changes are from 0")
        if not ranking.changes:
            remarks.append("no perturbation is left to show")
        elif shortfall := ranking.shortfall("shown"):
            remarks.append(shortfall)
        if ranking.set_aside[NO_FIXED_POINT] and not self._network.constraints:
            remarks.append("to screen what leaves no fixed point too, add --trap-spaces")
        set_aside = [(x, ranking.set_aside[x], ranking.examples[x]) for x in ranking.reasons]
        return Section(*with_caution_column(columns, rows, marks), remarks, set_aside)


def rounded(number: Fraction) -> str:
    """To four digits, at any size."""
    return f"{Decimal(number.numerator) / number.denominator:.4g}"


def _cell(readout: Readout, counts: Sequence[int], mark: str = "") -> object:
    if readout.is_mean:
        return float(rounded(readout.value(counts))) if counts[0] else None
    matching = counts[readout.place]
    return Mark(SIGNS[mark] + to_digits(matching)) if mark else matching


def _change(effect: Effect, ranking: Ranking) -> str:
    (direction, size), readout = effect.change, ranking.scale.readout
    way = "up" if direction > 0 else "down"
    if not direction:
        return ""
    if readout and readout.is_mean:
        return f"{way} {rounded(size)}"
    if readout:
        return f"{way} {percent(size, decimals=1).removesuffix('%')} points"
    if not ranking.scale.unperturbed.counts[0]:
        return "up from 0"
    return f"{'times' if direction > 0 else 'divided by'} {rounded(size)}"
