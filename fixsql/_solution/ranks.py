"""Fixed points by number. Numbering them makes limits cheap and samples exactly uniform."""

from __future__ import annotations

import random
from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from fixsql._logic.circuit import Circuit
from fixsql._solution.bitmaps import Bitmaps
from fixsql._solver.factored import Branching, Case, Joined, Link
from fixsql._solver.table import shared_keys

_Ranks = NDArray[Any]
"""64-bit integers, or Python's where a count needs more."""

MACHINE_COUNT = 1 << 62


def draw_ranks(count: int, size: int, seed: int | None) -> Sequence[int]:
    """Distinct numbers below ``count``, in random order."""
    generator = random.Random(seed)
    if count < MACHINE_COUNT:
        return generator.sample(range(count), min(size, count))
    drawn: dict[int, None] = {}
    while len(drawn) < size:
        drawn[generator.randrange(count)] = None
    return list(drawn)


def rows_at(part: Case | Joined | Branching, ranks: Sequence[int], circuit: Circuit) -> Bitmaps:
    """The solutions with these numbers."""
    if isinstance(ranks, range) and part.count < MACHINE_COUNT:
        return _rows(part, np.arange(ranks.start, ranks.stop), circuit)
    return _rows(part, np.array(ranks, dtype=object), circuit)


def _integers_for(count: int) -> type:
    return np.int64 if count < MACHINE_COUNT else object


def _rows(part: Case | Joined | Branching, ranks: _Ranks, circuit: Circuit) -> Bitmaps:
    ranks = ranks.astype(_integers_for(part.count), copy=False)
    if isinstance(part, Joined):
        if part not in _indexes:
            _indexes[part] = _Index(part.links, ranks.dtype)
        return _indexes[part].rows(ranks)
    if isinstance(part, Branching):
        values = {node: np.zeros(len(ranks), dtype=bool) for node in part.scope}
        for case in part.cases:
            inside = np.flatnonzero((ranks >= 0) & (ranks < case.count))
            if len(inside):
                found = _rows(case, ranks[inside], circuit)
                for node, line in values.items():
                    line[inside] = found.bits(node)
            ranks = ranks - case.count
        return Bitmaps.pack(values, len(ranks))

    planes: dict[int, NDArray[np.uint8]] = {}
    for component in part.components:
        planes |= _rows(component, ranks % component.count, circuit).planes
        ranks = ranks // component.count
    for start in range(0, len(part.free), 60):
        word, ranks = (ranks & (1 << 60) - 1).astype(np.int64), ranks >> 60
        free = {node: word & 1 << i != 0 for i, node in enumerate(part.free[start : start + 60])}
        planes |= Bitmaps.pack(free, len(word)).planes
    return Bitmaps(planes, len(ranks)).defining(part.definitions, circuit)


class _Index:
    """For each row of a join tree, how many solutions lie below it."""

    def __init__(self, links: Sequence[Link], integers: np.dtype[Any]) -> None:
        self._links = links
        self._order: dict[int, NDArray[np.intp]] = {}
        self._starts: dict[int, _Ranks] = {}
        self._range_for_parent_row: dict[int, tuple[_Ranks, _Ranks]] = {}
        weights = [np.ones(link.table.rows, dtype=integers) for link in links]
        for i in reversed(range(len(links))):
            table, parent = links[i].table, links[i].parent
            if parent is None:
                self._order[i] = np.arange(table.rows)
            else:
                keys, wanted = shared_keys(table, links[parent].table)
                self._order[i] = np.argsort(keys, kind="stable")
            starts = np.concatenate((np.zeros(1, integers), np.cumsum(weights[i][self._order[i]])))
            self._starts[i] = starts
            if parent is not None:
                keys = keys[self._order[i]]
                first = starts[np.searchsorted(keys, wanted, "left")]
                size = starts[np.searchsorted(keys, wanted, "right")] - first
                self._range_for_parent_row[i] = first, size
                weights[parent] = weights[parent] * size

    def rows(self, ranks: _Ranks) -> Bitmaps:
        chosen: dict[int, NDArray[np.intp]] = {}
        unspent: dict[int, _Ranks] = {}
        values: dict[int, NDArray[np.bool_]] = {}
        for i, (_, table, parent) in enumerate(self._links):
            own = ranks
            if parent is not None:
                first, size = (column[chosen[parent]] for column in self._range_for_parent_row[i])
                own, unspent[parent] = first + unspent[parent] % size, unspent[parent] // size
            place = np.searchsorted(self._starts[i], own, "right") - 1
            chosen[i], unspent[i] = self._order[i][place], own - self._starts[i][place]
            for node, line in zip(table.scope, table.values, strict=True):
                if node not in values:
                    values[node] = line[chosen[i]]
        return Bitmaps.pack(values, len(ranks))


_indexes: WeakKeyDictionary[Joined, _Index] = WeakKeyDictionary()
