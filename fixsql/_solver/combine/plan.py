"""Choose which two tables to join next. Planning knows sizes and variables, never rows."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import combinations, islice
from math import log2
from operator import itemgetter
from typing import NamedTuple

_CROWD = 48
"""A variable in more tables than this is a hub: it goes last, and is not rescored each time."""
_LARGEST_EXPONENT = 500


class Shape(NamedTuple):
    variables: frozenset[int]
    rows: float


_ROWS: Callable[[Shape], float] = itemgetter(1)


class Merge(NamedTuple):
    """A proposed join of two tables, by their numbers."""

    left: int
    right: int
    involved: frozenset[int]
    needed: frozenset[int]
    """The variables that other tables or the question still need; the rest are summed away."""
    joined_rows: float
    """Estimated, before that sum."""

    @property
    def rows(self) -> float:
        return min(self.joined_rows, states(len(self.needed)))


def states(width: float) -> float:
    return float(2.0 ** min(width, _LARGEST_EXPONENT))


def _joined(shapes: Sequence[Shape]) -> Shape:
    """Estimate a natural join from the information that each shared variable carries.

    Taking each for a full bit would put the joins of correlated tables far too low.
    """
    variables, bits = shapes[0].variables, log2(shapes[0].rows)
    for other, rows in shapes[1:]:
        width, other_bits = len(variables), log2(rows)
        bits_per_variable = max(bits / width, other_bits / len(other))
        variables = variables | other
        bits += other_bits - (width + len(other) - len(variables)) * bits_per_variable
    return Shape(variables, states(bits))


class Planner:
    """Next to go is the variable whose tables, once joined, add the fewest rows.

    The caller reports each result's size, measured or estimated, and later choices use it.
    """

    def __init__(self, shapes: Sequence[Shape], kept: frozenset[int]) -> None:
        self.shapes: dict[int, Shape] = {}
        self._kept = kept
        self._holders: defaultdict[int, set[int]] = defaultdict(set)
        self._scores: dict[int, float] = {}
        self._queue: list[tuple[float, int]] = []
        self._stale: set[int] = set()
        self._current: set[int] = set()
        self._newest = -1
        for shape in shapes:
            self._hold(shape)

    def next_merge(self) -> Merge | None:
        """The best join, or None when one table is left."""
        if len(self.shapes) < 2:
            return None
        if (covered := self._covered_by_newest()) is not None:
            return self._merge(covered, self._newest)
        if len(self._current) < 2:
            self._current = self._holders[self._best_variable()]
        smallest = sorted(islice(self._current, _CROWD), key=lambda n: (self.shapes[n].rows, n))
        merges = (self._merge(*pair) for pair in combinations(smallest[:4], 2))
        return min(merges, key=lambda merge: merge.rows)

    def record(self, merge: Merge, rows: float) -> int:
        """Replace the two tables by their result, and return its number."""
        for number in (merge.left, merge.right):
            for variable in self.shapes.pop(number).variables:
                self._holders[variable].discard(number)
        return self._hold(Shape(merge.needed, rows))

    def _hold(self, shape: Shape) -> int:
        self._newest += 1
        self.shapes[self._newest] = Shape(shape.variables, max(shape.rows, 1.0))
        for variable in shape.variables:
            self._holders[variable].add(self._newest)
        self._stale |= shape.variables
        return self._newest

    def _covered_by_newest(self) -> int | None:
        """A table that adds no variable to the last result can only shrink it."""
        variables = self.shapes[self._newest].variables
        for variable in variables:
            for number in islice(self._holders[variable], _CROWD):
                if number != self._newest and self.shapes[number].variables <= variables:
                    return number
        return None

    def _best_variable(self) -> int:
        scored: dict[frozenset[int], float] = {}
        for variable in self._stale:
            holders = self._holders[variable]
            if len(holders) > _CROWD:
                score = states(_LARGEST_EXPONENT) * len(holders)
            elif len(holders) > 1:
                key = frozenset(holders)
                score = scored[key] if key in scored else scored.setdefault(key, self._growth(key))
            else:
                continue
            self._scores[variable] = score
            heapq.heappush(self._queue, (score, variable))
        self._stale.clear()
        while True:
            score, variable = heapq.heappop(self._queue)
            if score == self._scores[variable] and len(self._holders[variable]) > 1:
                return variable

    def _growth(self, numbers: frozenset[int]) -> float:
        shapes = sorted(map(self.shapes.__getitem__, numbers), key=_ROWS, reverse=True)
        variables, rows = _joined(shapes)
        return min(rows, states(len(variables) - 1)) - sum(map(_ROWS, shapes))

    def _merge(self, left: int, right: int) -> Merge:
        a, b = self.shapes[left], self.shapes[right]
        involved, rows = _joined((a, b))
        finished = {v for v in a.variables & b.variables if len(self._holders[v]) == 2}
        return Merge(left, right, involved, involved - (finished - self._kept), rows)
