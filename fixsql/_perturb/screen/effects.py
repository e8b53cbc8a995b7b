"""What each perturbation of a screen does, and which of them do the most."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from itertools import chain, combinations
from math import log2
from typing import NamedTuple

NO_FIXED_POINT = "no fixed point"
OWN_GENE = "holds a gene of the phenotype"
NO_CHANGE = "no change"
NO_MORE = "no stronger than some of its genes alone"
_REASONS = (NO_FIXED_POINT, OWN_GENE, NO_MORE, NO_CHANGE)
"""Why a perturbation is set aside."""

_NAMES_KEPT = 200

Held = tuple[tuple[str, int], ...]


class Outcome(NamedTuple):
    label: str
    held: Held
    counts: tuple[int, ...]
    """The fixed points, and then those with each phenotype."""


class Phenotype(NamedTuple):
    name: str
    """Its column."""
    place: int
    """Its place in an outcome's counts."""
    condition: str
    genes: Sequence[str]


class Change(NamedTuple):
    """In the phenotype's share of the fixed points or, with no phenotype, in their number."""

    direction: int
    size: Fraction
    """The difference of the shares, or the larger count over the smaller."""


class Effect(NamedTuple):
    outcome: Outcome
    change: Change
    set_aside: str | None


class Scale:
    """Measures from the unperturbed model. If that has no fixed point, none has the phenotype."""

    def __init__(self, unperturbed: Outcome, phenotype: Phenotype | None) -> None:
        self.unperturbed = unperturbed
        self.phenotype = phenotype
        self.change = lru_cache(maxsize=1 << 12)(self._change)

    def matching(self, outcome: Outcome) -> int:
        return outcome.counts[self.phenotype.place if self.phenotype else 0]

    def value(self, counts: tuple[int, ...]) -> Fraction:
        if self.phenotype is None:
            return Fraction(counts[0])
        return Fraction(counts[self.phenotype.place], counts[0] or 1)

    def signed(self, change: Change) -> float:
        """A difference of shares, or the logarithm to base 2 of a ratio of counts."""
        size = change.size
        amount = float(size) if self.phenotype else log2(size.numerator) - log2(size.denominator)
        return change.direction * amount

    def _change(self, counts: tuple[int, ...]) -> Change:
        before, after = self.value(self.unperturbed.counts), self.value(counts)
        low, high = sorted((before, after))
        size = high - low if self.phenotype else (high or Fraction(1)) / (low or 1)
        return Change((after > before) - (after < before), size)


def scales_of(unperturbed: Outcome, phenotypes: Sequence[Phenotype]) -> list[Scale]:
    return [Scale(unperturbed, p) for p in phenotypes] or [Scale(unperturbed, None)]


def effects(outcomes: Iterable[Outcome], scale: Scale, depth: int) -> Iterator[Effect]:
    """``outcomes`` come smallest first, and hold up to ``depth`` genes."""
    own = set(scale.phenotype.genes if scale.phenotype else ())
    parts: dict[frozenset[tuple[str, int]], Change] = {}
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
            reason = NO_CHANGE
        elif any(_covers(part, change) for part in _parts_of(held, parts)):
            reason = NO_MORE
        elif len(held) < depth:
            parts[frozenset(held)] = change
        yield Effect(outcome, change, reason)


def _covers(part: Change, whole: Change) -> bool:
    return part.direction == whole.direction and part.size >= whole.size


def _parts_of(held: Held, known: dict[frozenset[tuple[str, int]], Change]) -> Iterator[Change]:
    """A mutant of many genes has more parts than the screen has rows."""
    if 1 << len(held) > len(known):
        whole = frozenset(held)
        return (change for part, change in known.items() if part < whole)
    parts = chain.from_iterable(combinations(held, size) for size in range(1, len(held)))
    return (known[part] for part in map(frozenset, parts) if part in known)


@dataclass
class Ranking:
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


def ranked(found: Iterable[Effect], most: int) -> Ranking:
    """The directions take turns, so that many large rises cannot hide every fall."""
    ranking, seen = Ranking(), Counter[Change]()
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
