"""Choose which two tables to join next. Planning knows sizes and variables, never rows."""

from __future__ import annotations

import heapq
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from itertools import combinations, islice
from math import log2, pow
from operator import itemgetter
from typing import NamedTuple

from fixsql._logic.truth import Equation

_CROWD = 48
"""A variable in more tables than this goes last, and is not rescored each time."""
_LARGEST_EXPONENT = 500


class Shape(NamedTuple):
    variables: frozenset[int]
    rows: float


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
    return pow(2.0, width if width < _LARGEST_EXPONENT else _LARGEST_EXPONENT)


_Sized = tuple[float, float, frozenset[int], int, float]
"""A table's rows, their logarithm, its variables, their number, and the bits for each."""
_ROWS: Callable[[_Sized], float] = itemgetter(0)


def _joined(tables: Sequence[_Sized]) -> tuple[int, float]:
    """The width and the rows of a natural join, from the information in each shared variable.

    Taking each for a full bit would put the joins of correlated tables far too low.
    """
    _, bits, first, width, _ = tables[0]
    variables = set(first)
    for _, other_bits, other, added, others in tables[1:]:
        variables |= other
        wider, own = len(variables), bits / width
        bits += other_bits - (width + added - wider) * (own if own > others else others)
        width = wider
    return width, states(bits)


class Planner:
    """Next to go is the variable whose tables, once joined, add the fewest rows.

    The caller reports each result's size, measured or estimated, and later choices use it.
    """

    def __init__(self, shapes: Sequence[Shape], kept: frozenset[int]) -> None:
        self.shapes: dict[int, Shape] = {}
        self._sized: dict[int, _Sized] = {}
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
        """The best join, or None when no two tables share a variable."""
        if len(self.shapes) < 2:
            return None
        if (covered := self._covered_by_newest()) is not None:
            return self._merge(covered, self._newest)
        if len(self._current) < 2:
            if (variable := self._best_variable()) is None:
                return None
            self._current = self._holders[variable]
        smallest = sorted(islice(self._current, _CROWD), key=lambda n: (self.shapes[n].rows, n))
        if len(smallest) == 2:
            return self._merge(*smallest)
        merges = (self._merge(*pair) for pair in combinations(smallest[:4], 2))
        return min(merges, key=lambda merge: merge.rows)

    def record(self, merge: Merge, rows: float) -> int:
        """Replace the two tables by their result, and return its number."""
        for number in (merge.left, merge.right):
            del self._sized[number]
            for variable in self.shapes.pop(number).variables:
                self._holders[variable].discard(number)
        return self._hold(Shape(merge.needed, rows))

    def _hold(self, shape: Shape) -> int:
        self._newest = number = self._newest + 1
        variables, rows, holders = shape.variables, max(shape.rows, 1.0), self._holders
        self.shapes[number] = Shape(variables, rows)
        bits, width = log2(rows), len(variables)
        self._sized[number] = rows, bits, variables, width, bits / (width or 1)
        for variable in variables:
            holders[variable].add(number)
        self._stale |= variables
        return number

    def _covered_by_newest(self) -> int | None:
        """A table that adds no variable to the last result can only shrink it."""
        newest, sized, holders = self._newest, self._sized, self._holders
        variables = sized[newest][2]
        for variable in variables:
            near = holders[variable]
            for number in near if len(near) <= _CROWD else islice(near, _CROWD):
                if number != newest and sized[number][2] <= variables:
                    return number
        return None

    def _best_variable(self) -> int | None:
        scored: dict[frozenset[int], float] = {}
        scores, queue, sized = self._scores, self._queue, self._sized.__getitem__
        for variable in self._stale:
            holders = self._holders[variable]
            if len(holders) > _CROWD:
                score = states(_LARGEST_EXPONENT) * len(holders)
            elif len(holders) < 2:
                continue
            elif (key := frozenset(holders)) in scored:
                score = scored[key]
            else:
                tables = sorted(map(sized, key), key=_ROWS, reverse=True)
                width, rows = _joined(tables)
                summed = states(width - 1)
                score = scored[key] = (rows if rows < summed else summed) - sum(map(_ROWS, tables))
            scores[variable] = score
            heapq.heappush(queue, (score, variable))
        self._stale.clear()
        while queue:
            score, variable = heapq.heappop(queue)
            if score == scores[variable] and len(self._holders[variable]) > 1:
                return variable
        return None

    def _merge(self, left: int, right: int) -> Merge:
        a, b, holders = self._sized[left], self._sized[right], self._holders
        involved, (_, rows) = a[2] | b[2], _joined((a, b))
        finished = {v for v in a[2] & b[2] if len(holders[v]) == 2}
        return Merge(left, right, involved, involved - (finished - self._kept), rows)


def shape_of(equation: Equation) -> Shape:
    return Shape(frozenset(equation[0]), equation[1].bit_count())


def shared_part(shapes: Sequence[Shape], kept: Collection[int] = ()) -> list[Shape]:
    """The tables without the variables that only one of them has, as step 4 gets them."""
    holders = Counter(variable for shape in shapes for variable in shape.variables)
    shared = {v for v, count in holders.items() if count > 1 or v in kept}
    parts = [frozenset([v for v in sorted(shape.variables) if v in shared]) for shape in shapes]
    return [Shape(own, min(s.rows, states(len(own)))) for own, s in zip(parts, shapes, strict=True)]


def elimination_order(
    equations: Sequence[Equation], widest: int, check: Callable[[], None]
) -> list[int] | None:
    """The variables as the joins would sum them away. None if one has more than ``widest``."""
    shapes = [*map(shape_of, equations)]
    shared = shared_part(shapes)
    order = [v for a, b in zip(shapes, shared, strict=True) for v in a.variables - b.variables]
    planner = Planner(shared, frozenset())
    while merge := planner.next_merge():
        if len(merge.involved) > widest:
            return None
        check()
        planner.record(merge, merge.rows)
        order += merge.involved - merge.needed
    return order
