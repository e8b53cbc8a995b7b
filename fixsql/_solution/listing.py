"""List solutions in batches of bounded size.

DuckDB joins only the variables that decide the rest. Independent components combine by
repeating bitmaps, and every other column is computed from those.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fixsql._runtime.workspace import Workspace
from fixsql._solution.bitmaps import Bitmaps
from fixsql._solution.ranks import MACHINE_COUNT, rows_at
from fixsql._solver.factored import Branching, Case, Joined, Solution
from fixsql._solver.table import Table, masks, numbering

if TYPE_CHECKING:
    from duckdb import DuckDBPyRelation

_BATCH_BITS = 1 << 28
_NUMBERED_BATCH_ROWS = 1 << 16
"""Looking rows up by number takes bytes for each value, where listing takes bits."""
_MOST_JOINED_TABLES = 400
"""DuckDB refuses a statement that nests 1,000 deep."""

_Factor = Joined | Branching | int
"""A component, or a free variable."""


class Lister:
    def __init__(self, solution: Solution, width: int, workspace: Workspace) -> None:
        self._solution = solution
        self._workspace = workspace
        most = workspace.settings.budgets.batch_rows
        self._batch_rows = max(64, min(most, _BATCH_BITS // max(width, 1)) // 8 * 8)
        self._numbered_rows = min(most, _NUMBERED_BATCH_ROWS)

    def everything(self) -> Iterator[Bitmaps]:
        root = self._solution.root
        if root.count >= MACHINE_COUNT:
            return self.first(root.count)
        return self._case(root) if root.count else iter(())

    def first(self, size: int) -> Iterator[Bitmaps]:
        return self._numbered(self._solution.root, range(min(size, self._solution.count)))

    def at(self, ranks: Sequence[int]) -> Iterator[Bitmaps]:
        return self._numbered(self._solution.root, ranks)

    def _numbered(self, part: Case | Joined, ranks: Sequence[int]) -> Iterator[Bitmaps]:
        step, start = min(self._batch_rows, self._numbered_rows), 0
        while some := ranks[start : start + step]:
            self._workspace.check()
            yield rows_at(part, some, self._solution.circuit)
            start += step

    def _case(self, case: Case) -> Iterator[Bitmaps]:
        # What comes first should have a multiple of 8 rows, to repeat as whole bytes.
        components = sorted(case.components, key=lambda part: (part.count % 8 > 0, part.count))
        factors: list[_Factor] = [*case.free[:3], *components, *case.free[3:]]
        for batch in self._gathered(self._product(factors)):
            self._workspace.check()
            yield batch.defining(case.definitions, self._solution.circuit)

    def _product(self, factors: Sequence[_Factor]) -> Iterator[Bitmaps]:
        if len(factors) == 1:
            yield from self._factor(factors[0])
            return
        small, size, rest = [], 1, []
        for factor in factors:
            if size * _count(factor) <= self._batch_rows:
                small.append(Bitmaps.concatenate(list(self._factor(factor))))
                size *= _count(factor)
            else:
                rest.append(factor)
        block = _crossed(small)
        if not rest:
            yield block
            return
        for slow in self._product(rest if small else rest[1:]):
            for fast in [block] if small else self._factor(rest[0]):
                yield from map(fast.cross, slow.pieces(max(1, self._batch_rows // fast.rows)))

    def _factor(self, factor: _Factor) -> Iterator[Bitmaps]:
        if isinstance(factor, int):
            yield Bitmaps.pack({factor: np.array([False, True])}, 2)
        elif isinstance(factor, Branching):
            for case in factor.cases:
                if case.count:
                    yield from (batch.only(factor.scope) for batch in self._case(case))
        elif factor.count > self._numbered_rows and 1 < len(factor.links) <= _MOST_JOINED_TABLES:
            yield from self._join(factor)
        else:
            yield from self._numbered(factor, range(factor.count))

    def _join(self, component: Joined) -> Iterator[Bitmaps]:
        """Stream the join from the root down. No row is a dead end, so nothing piles up."""
        position, links = numbering(component.scope), component.links
        sources: dict[int, list[str]] = {}
        clauses = []
        with self._workspace.cursor(self._workspace.scratch) as cursor:
            cursor.execute("SET enable_optimizer = false")
            for i, (_, table, parent) in enumerate(links):
                words = table.pack(position)
                cursor.register(f"t{i}", {f"k{word}": packed for word, packed in words.items()})
                for word in words:
                    sources.setdefault(word, []).append(f"t{i}.k{word}")
                if parent is not None:
                    shared = masks(set(table.scope) & set(links[parent].table.scope), position)
                    keys = (f"t{i}.k{w} & {m} = t{parent}.k{w} & {m}" for w, m in shared.items())
                    clauses.append(f"JOIN t{i} ON {' AND '.join(keys)}")
            columns = ", ".join(" | ".join(parts) for parts in sources.values())
            joined = cursor.sql(f"SELECT {columns} FROM t0 {' '.join(clauses)}")
            for batch in arrow_batches(joined, min(self._batch_rows, self._numbered_rows)):
                words = dict(zip(sources, batch, strict=True))
                table = Table.unpack(words, component.scope, position)
                yield Bitmaps.pack(dict(zip(table.scope, table.values, strict=True)), table.rows)

    def _gathered(self, batches: Iterable[Bitmaps]) -> Iterator[Bitmaps]:
        """Merge small batches, each of which costs a pass over the rules and a row group."""
        waiting, rows = [], 0
        for batch in batches:
            waiting.append(batch)
            rows += batch.rows
            if rows >= self._batch_rows // 3:
                yield Bitmaps.concatenate(waiting)
                waiting, rows = [], 0
        if waiting:
            yield Bitmaps.concatenate(waiting)


def arrow_batches(relation: DuckDBPyRelation, rows: int) -> Iterator[list[NDArray[Any]]]:
    """Stream a relation of integers, column by column."""
    reader: Any = relation.to_arrow_reader(rows)
    for batch in reader:
        if any(column.null_count for column in batch.columns):
            raise ValueError("there are empty cells")
        # Arrow's own to_numpy would import pandas.
        yield [np.from_dlpack(column) for column in batch.columns]


def _count(factor: _Factor) -> int:
    return 2 if isinstance(factor, int) else factor.count


def _crossed(parts: Sequence[Bitmaps]) -> Bitmaps:
    """The product of all the parts. Halving keeps it near linear when there are thousands."""
    if len(parts) <= 1:
        return parts[0] if parts else Bitmaps({}, 1)
    half = (len(parts) + 1) // 2
    return _crossed(parts[:half]).cross(_crossed(parts[half:]))
