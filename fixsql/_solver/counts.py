"""Counts of solutions, grouped by the values of the variables that a question keeps."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from fixsql._runtime.errors import LimitError
from fixsql._solver.simplify.substitute import Substitution

Counts = dict[int, int]
"""From the kept variables' values, one bit each, to a positive count. Ungrouped, the key is 0."""

MAX_GROUPS = 1 << 21


class TooManyGroups(LimitError):
    def __init__(self, *_: object) -> None:
        super().__init__(
            f"the grouping has more than {MAX_GROUPS:,} combinations; "
            "group by fewer variables, or add a filter"
        )


def product(a: Counts, b: Counts) -> Counts:
    if len(a) * len(b) > MAX_GROUPS:
        raise TooManyGroups
    return {i | j: m * n for i, m in a.items() for j, n in b.items()}


def total(parts: Iterable[Counts]) -> Counts:
    summed: Counts = {}
    for part in parts:
        for key, count in part.items():
            summed[key] = summed.get(key, 0) + count
    if len(summed) > MAX_GROUPS:
        raise TooManyGroups
    return summed


def complete(
    counts: Counts,
    free: Sequence[int],
    substitutions: Sequence[Substitution],
    bit_of: Mapping[int, int],
) -> Counts:
    """Add the variables that are in no component: the free ones and the substituted ones."""
    kept = [variable for variable in free if variable in bit_of]
    if counts and len(counts) << len(kept) > MAX_GROUPS:
        raise TooManyGroups
    counts = product(counts, {0: 1 << (len(free) - len(kept))})
    for variable in kept:
        counts = product(counts, {0: 1, 1 << bit_of[variable]: 1})
    for variable, scope, table in reversed(substitutions):
        if variable in bit_of:
            # A kept variable is only ever replaced by a constant or by one other kept variable.
            source, has_source = (bit_of[scope[0]], 1) if scope else (0, 0)
            counts = {
                key | (table >> (key >> source & has_source) & 1) << bit_of[variable]: count
                for key, count in counts.items()
            }
    return counts
