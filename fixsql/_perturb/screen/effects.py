"""A screen's results: what each perturbation does, and which of them do the most."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache
from itertools import chain, combinations
from math import log2
from typing import NamedTuple

from fixsql._perturb.genes import Perturbation

OWN_COLUMNS = ("perturbation", "count")
AT_TIMES = "at times"

NO_FIXED_POINT = "no fixed point"
OWN_GENE = "holds a gene of the phenotype"
NO_CHANGE = "no change"
ONLY_AT_TIMES = "changes only where it comes and goes"
NO_MORE = "no stronger than some of its genes alone"
_REASONS = (NO_FIXED_POINT, OWN_GENE, NO_MORE, ONLY_AT_TIMES, NO_CHANGE)
"""Why a perturbation is set aside."""

_NAMES_KEPT = 200

Part = frozenset[tuple[str, int]]


class Outcome(NamedTuple):
    label: str
    held: Perturbation
    counts: tuple[int, ...]
    """The solutions, then those with each phenotype, then what else the readouts point to."""


class Readout(NamedTuple):
    """A column after ``count``: a phenotype, or the mean of a sum of genes."""

    name: str
    place: int
    """Its place in an outcome's counts."""
    expression: str
    genes: Sequence[str]
    is_mean: bool = False
    denominator: int = 1
    """What a mean's sums were multiplied by, to make them whole."""
    at_times: int | None = None
    """The place of the number of trap spaces that have the phenotype in at least one state."""

    def value(self, counts: Sequence[int]) -> Fraction:
        """The share or the mean. It is 0 where nothing was counted."""
        return Fraction(counts[self.place], self.denominator * counts[0] or 1)

    def cell(self, counts: Sequence[int]) -> int | float | None:
        if not self.is_mean:
            return counts[self.place]
        return float(self.value(counts)) if counts[0] else None


class Shift(NamedTuple):
    """In a readout's share or mean or, with no readout, in the count."""

    direction: int
    size: Fraction
    """The difference, or the larger count over the smaller."""


class Effect(NamedTuple):
    outcome: Outcome
    change: Shift
    set_aside: str | None


class Scale:
    """Measures from the unperturbed model. If that has no fixed point, it measures from 0."""

    def __init__(self, unperturbed: Outcome, readout: Readout | None) -> None:
        self.unperturbed = unperturbed
        self.readout = readout
        self.change = lru_cache(maxsize=1 << 12)(self._change)

    def value(self, counts: tuple[int, ...]) -> Fraction:
        return self.readout.value(counts) if self.readout else Fraction(counts[0])

    def moves_at_times(self, counts: tuple[int, ...]) -> bool:
        """Whether the share changes in which the phenotype is there at least at times."""
        place, start = self.readout.at_times if self.readout else None, self.unperturbed.counts
        return place is not None and counts[place] * start[0] != start[place] * counts[0]

    def signed(self, change: Shift) -> float:
        """A difference, or the logarithm to base 2 of a ratio of counts."""
        size = change.size
        amount = float(size) if self.readout else log2(size.numerator) - log2(size.denominator)
        return change.direction * amount

    def _change(self, counts: tuple[int, ...]) -> Shift:
        before, after = self.value(self.unperturbed.counts), self.value(counts)
        low, high = sorted((before, after))
        size = high - low if self.readout else (high or Fraction(1)) / (low or 1)
        return Shift((after > before) - (after < before), size)


@dataclass(frozen=True)
class Results:
    """All that a database stores of a screen."""

    noun: str
    """What was counted."""
    readouts: Sequence[Readout]
    outcomes: Callable[[], Iterator[Outcome]]
    """Gives the rows as often as it is called, the unperturbed model's first."""
    largest_count: int
    depth: int | None
    """None for listed mutants."""
    where: str | None
    genes: Sequence[str]
    fingerprint: str

    @property
    def columns(self) -> list[str]:
        return [*OWN_COLUMNS, *(readout.name for readout in self.readouts)]

    @property
    def means(self) -> list[Readout]:
        return [readout for readout in self.readouts if readout.is_mean]

    @property
    def has_plain_rows(self) -> bool:
        """Whether a row is just an outcome's label and counts."""
        return not any(readout.is_mean or readout.at_times for readout in self.readouts)

    def rows(self) -> Iterator[Sequence[str | int | float | None]]:
        outcomes, readouts = self.outcomes(), self.readouts
        if self.has_plain_rows:
            return ((label, *counts) for label, _, counts in outcomes)
        return ((label, n[0], *(x.cell(n) for x in readouts)) for label, _, n in outcomes)

    def for_people(self) -> Results:
        """With one more readout after each phenotype that comes and goes in some trap space."""
        readouts = []
        for x in self.readouts:
            readouts.append(x)
            if x.at_times and any(n[x.at_times] != n[x.place] for _, _, n in self.outcomes()):
                readouts.append(Readout(f"{x.name} {AT_TIMES}", x.at_times, x.expression, x.genes))
        return replace(self, readouts=readouts)

    def scales(self) -> list[Scale]:
        """One for each mean and then each phenotype or, if there is neither, for the count."""
        start, readouts = next(self.outcomes()), sorted(self.readouts, key=lambda x: not x.is_mean)
        return [Scale(start, readout) for readout in readouts] or [Scale(start, None)]

    def effects(self, scale: Scale) -> Iterator[Effect]:
        """Of each perturbation, the smallest first."""
        outcomes: Iterable[Outcome] = self.outcomes()
        if self.depth is None:
            outcomes = sorted(outcomes, key=lambda outcome: len(outcome.held))
        own = set(scale.readout.genes if scale.readout else ())
        parts: dict[Part, Shift] = {}
        for outcome in outcomes:
            held, change = outcome.held, scale.change(outcome.counts)
            if not held:
                continue
            reason = None
            if not outcome.counts[0]:
                reason = NO_FIXED_POINT
            elif any(gene in own for gene, _ in held):
                reason = OWN_GENE
            elif not change.direction and scale.unperturbed.counts[0]:
                reason = ONLY_AT_TIMES if scale.moves_at_times(outcome.counts) else NO_CHANGE
            elif any(_covers(part, change) for part in _parts_of(held, parts)):
                reason = NO_MORE
            elif len(held) != self.depth:
                parts[frozenset(held)] = change
            yield Effect(outcome, change, reason)

    def rankings(self, most: int, fewest: int) -> list[Ranking]:
        """The scales share room for ``most`` effects, though each gets the ``fewest``."""
        scales = self.scales()
        room = max(fewest, most // len(scales))
        return [_ranked(scale, self.effects(scale), room) for scale in scales]


def _covers(part: Shift, whole: Shift) -> bool:
    return part.direction == whole.direction and part.size >= whole.size


def _parts_of(held: Perturbation, known: dict[Part, Shift]) -> Iterator[Shift]:
    """A mutant of many genes has more parts than the screen has rows."""
    if 1 << len(held) > len(known):
        whole = frozenset(held)
        return (change for part, change in known.items() if part < whole)
    parts = chain.from_iterable(combinations(held, size) for size in range(1, len(held)))
    return (known[part] for part in map(frozenset, parts) if part in known)


@dataclass
class Ranking:
    scale: Scale
    largest: list[Effect] = field(default_factory=list)
    """Largest first. Of equal ones, the smaller set comes first."""
    changes: int = 0
    """How many were not set aside."""
    ties: int = 0
    """How many are not among the largest, though they equal one that is."""
    set_aside: Counter[str] = field(default_factory=Counter)
    examples: defaultdict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    """For each reason, the first few."""

    @property
    def reasons(self) -> list[str]:
        return [reason for reason in _REASONS if self.set_aside[reason]]

    def shortfall(self, verb: str) -> str | None:
        """What was left out for lack of room."""
        if self.changes == len(self.largest):
            return None
        ties = f"; {self.ties:,} of the rest tie with them" if self.ties else ""
        shown = f"{len(self.largest)} of {self.changes:,} changes"
        return f"only {shown} are {verb}, the largest in each direction{ties}"


def _ranked(scale: Scale, found: Iterable[Effect], most: int) -> Ranking:
    """The directions take turns, so that many large rises cannot hide every fall."""
    ranking, seen = Ranking(scale), Counter[Shift]()
    by_direction: dict[int, list[Effect]] = {1: [], -1: [], 0: []}
    for effect in found:
        if reason := effect.set_aside:
            ranking.set_aside[reason] += 1
            if ranking.set_aside[reason] <= _NAMES_KEPT:
                ranking.examples[reason].append(effect.outcome.label)
            continue
        seen[effect.change] += 1
        alike = by_direction[effect.change.direction]
        alike.append(effect)
        if len(alike) > 10 * most:
            alike[:] = sorted(alike, key=_largest_first)[:most]
    lists = [sorted(alike, key=_largest_first) for alike in by_direction.values()]
    in_turn = [alike[turn] for turn in range(most) for alike in lists if turn < len(alike)]
    ranking.largest = sorted(in_turn[:most], key=_largest_first)
    ranking.changes = seen.total()
    shown = {effect.change for effect in ranking.largest}
    ranking.ties = sum(seen[change] for change in shown) - len(ranking.largest)
    return ranking


def _largest_first(effect: Effect) -> tuple[Fraction, int, int]:
    return -effect.change.size, -effect.change.direction, len(effect.outcome.held)
