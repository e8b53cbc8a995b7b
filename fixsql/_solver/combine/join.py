"""Step 4: combine subsystems by natural joins in DuckDB, ordered by their measured sizes."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from math import prod

import numpy as np

from fixsql._runtime.templates import render
from fixsql._runtime.workspace import Workspace
from fixsql._solver.combine.packing import Join, Packing, WorkingTable
from fixsql._solver.combine.plan import Merge, Planner, Shape
from fixsql._solver.combine.weights import (
    BIGINT_LIMIT,
    HUGEINT_LIMIT,
    from_residues,
    moduli_for,
    residue_sql,
)
from fixsql._solver.divide.subsystem import Subsystem
from fixsql._solver.table import Table, masks, numbering, shared_keys, tally

_OPTIMISED_ROWS = 100_000
"""Optimising takes about a millisecond, and a join of this many rows about ten."""
_LARGE_ROWS = 150_000
"""DuckDB shares out work in groups of 122,880 rows, so smaller joins gain nothing from cores."""


class TooWide(Exception):
    """A join turned out larger than its budget."""


class Combination:
    """The joins of one component's subsystems."""

    def __init__(
        self, subsystems: Sequence[Subsystem], kept: frozenset[int], workspace: Workspace
    ) -> None:
        self.subsystems = subsystems
        self.results: list[WorkingTable] = []
        holders = Counter(variable for subsystem in subsystems for variable in subsystem.scope)
        self.position = numbering(v for v in holders if holders[v] > 1 or v in kept)
        self._packing = Packing(self.position)
        self._kept = kept
        self._workspace = workspace
        self._moduli: list[int] = []

    def run(self, bit_of: Mapping[int, int], *, keep_tables: bool) -> dict[int, int]:
        """The number of solutions for each combination of the kept variables."""
        if any(not subsystem.rows for subsystem in self.subsystems):
            return {}
        if len(self.subsystems) == 1:
            if not self._kept:
                return {0: self.subsystems[0].rows}
            table, weights = self.subsystems[0].project(self._kept)
            return tally(table, weights.tolist(), bit_of)
        # Rolling back drops all the working tables in one statement.
        connection = self._workspace.scratch
        connection.begin()
        try:
            counts = self._join_all(bit_of, keep_tables)
        except TooWide:
            connection.rollback()
            raise
        connection.execute("COMMIT" if keep_tables and counts else "ROLLBACK")
        return counts

    def _join_all(self, bit_of: Mapping[int, int], keep_tables: bool) -> dict[int, int]:
        live = dict(enumerate(map(self._load, self.subsystems)))
        planner = Planner([Shape(t.variables, t.rows) for t in live.values()], self._kept)
        status = self._workspace.status
        while merge := planner.next_merge():
            done, total = len(self.results), len(self.subsystems) - 1
            self._workspace.report(f"{status}, join {done + 1} of {total}")
            result = self._join(merge, live)
            self.results.append(result)
            if not result.rows:
                return {}
            for number in (merge.left, merge.right):
                used = live.pop(number)
                if not keep_tables and used.rows > _LARGE_ROWS and used in self.results:
                    self._workspace.scratch.execute(f"DROP TABLE {used.name}")
            live[planner.record(merge, result.rows)] = result
        return self._counts(self.results[-1], bit_of)

    def _load(self, subsystem: Subsystem) -> WorkingTable:
        words, weights = subsystem.packed(self.position)
        columns = {f"k{word}": packed for word, packed in words.items()}
        name = f"{subsystem.name}_packed"
        self._workspace.scratch.register(name, {**columns, "weight": weights})
        variables = frozenset(variable for variable in subsystem.scope if variable in self.position)
        return WorkingTable(name, variables, len(weights), int(weights.max()), subsystem)

    def _join(self, merge: Merge, live: Mapping[int, WorkingTable]) -> WorkingTable:
        # DuckDB builds its hash table from the right side.
        right, left = sorted((live[merge.left], live[merge.right]), key=lambda table: table.rows)
        joined_rows = self._size(left, right, merge.joined_rows)
        summed = len(merge.involved) - len(merge.needed)
        heaviest = self._heaviest(left, right, summed)
        has_residues = heaviest >= HUGEINT_LIMIT or left.has_residues or right.has_residues
        if has_residues:
            self._choose_moduli(live)
            weights = [
                (f"weight{i}", f"left_weight{i} * right_weight{i} % {p}", f" % {p}")
                for i, p in enumerate(self._moduli)
            ]
        else:
            weights = [("weight", "left_weight * right_weight", "")]
        kind = "HUGEINT" if heaviest >= BIGINT_LIMIT and not has_residues else "BIGINT"
        columns = self._packing.combined(left, right, merge.needed) + [
            f"sum({product})::{kind}{modulo} AS {name}" if summed else f"{product} AS {name}"
            for name, product, modulo in weights
        ]
        name = self._workspace.new_name("join")
        sql = render(
            "join",
            result=name,
            columns=", ".join(columns),
            left=self._packing.side(
                left, right, "left", self._weights(left, "left", kind, has_residues)
            ),
            right=self._packing.side(
                right, left, "right", self._weights(right, "right", kind, has_residues)
            ),
            grouping=("GROUP BY ALL" if merge.needed else "HAVING count(*) > 0") if summed else "",
        )
        started = time.perf_counter()
        with self._suited_to(max(joined_rows, left.rows)):
            [(rows,)] = self._workspace.scratch.execute(sql).fetchall()
        join = Join(left, right, sql, time.perf_counter() - started)
        return WorkingTable(name, merge.needed, rows, heaviest, join, has_residues)

    @contextmanager
    def _suited_to(self, rows: float) -> Iterator[None]:
        """The optimiser and the other cores, for a statement long enough to hide their cost."""
        connection, is_optimised = self._workspace.scratch, rows > _OPTIMISED_ROWS
        if is_optimised:
            connection.execute("SET enable_optimizer = true")
        with self._workspace.all_cores(rows > _LARGE_ROWS):
            yield
        if is_optimised:
            connection.execute("SET enable_optimizer = false")

    def _size(self, left: WorkingTable, right: WorkingTable, estimate: float) -> float:
        """The join's rows, counted first wherever they could be over the budget."""
        budget = self._workspace.settings.budgets.join_rows
        at_most = min(
            left.rows * min(right.rows, 1 << len(right.variables - left.variables)),
            right.rows << len(left.variables - right.variables),
        )
        if at_most <= budget:
            return estimate
        sql = render(
            "join_size",
            shared=", ".join(self._packing.keys(left, right)),
            left=left.name,
            right=right.name,
        )
        with self._suited_to(left.rows):
            [(rows,)] = self._workspace.scratch.execute(sql).fetchall()
        if rows > budget:
            raise TooWide
        return float(rows)

    def _heaviest(self, left: WorkingTable, right: WorkingTable, summed: int) -> int:
        if left.heaviest * right.heaviest << summed >= BIGINT_LIMIT:
            for table in (left, right):
                if table.heaviest > 1 << 16 and not table.has_residues:
                    query = f"SELECT max(weight) FROM {table.name}"
                    [(table.heaviest,)] = self._workspace.scratch.execute(query).fetchall()
        return left.heaviest * right.heaviest * min(1 << summed, left.rows * right.rows)

    def _choose_moduli(self, live: Mapping[int, WorkingTable]) -> None:
        if not self._moduli:
            variables = frozenset[int]().union(*(table.variables for table in live.values()))
            rows = min(1 << len(variables), prod(table.rows for table in live.values()))
            self._moduli = moduli_for(rows * prod(table.heaviest for table in live.values()))

    def _weights(self, table: WorkingTable, side: str, kind: str, as_residues: bool) -> list[str]:
        if not as_residues:
            return [f"weight::{kind} AS {side}_weight"]
        return [
            (f"weight{i}" if table.has_residues else residue_sql("weight", table.heaviest, p))
            + f" AS {side}_weight{i}"
            for i, p in enumerate(self._moduli)
        ]

    def _counts(self, last: WorkingTable, bit_of: Mapping[int, int]) -> dict[int, int]:
        rows = self._workspace.scratch.execute(f"FROM {last.name}").fetchall()
        words = masks(last.variables, self.position)
        columns = list(zip(*rows, strict=True))
        residues = columns[len(words) :]
        weights = from_residues(residues, self._moduli) if last.has_residues else residues[0]
        if not words:
            return {0: weights[0]}
        packed = {word: np.array(columns[i], dtype=np.int64) for i, word in enumerate(words)}
        table = Table.unpack(packed, tuple(last.variables), self.position)
        return tally(table, weights, bit_of)

    def reduce(self) -> list[tuple[str, Table, int | None]]:
        """Keep only the rows that extend to a solution, going back down the joins.

        Gives a name, a table and its parent's index for each subsystem and each join. Tables
        share with earlier ones only what they share with their parent.
        """
        if not self.results:
            return [(only.name, only.table(), None) for only in self.subsystems]
        connection = self._workspace.scratch
        tree: list[tuple[str, Table, int | None]] = []
        pending: list[tuple[WorkingTable, int | None]] = [(self.results[-1], None)]
        connection.begin()
        while pending:
            self._workspace.check()
            working, parent = pending.pop()
            source = working.made_from
            if isinstance(source, Subsystem):
                assert parent is not None
                table = source.table()
                survives = np.isin(*shared_keys(table, tree[parent][1]))
                tree.append((source.name, table.select(survives), parent))
                continue
            name = working.name.replace("join", "bridge")
            table = self._bridge(name, working, source, None if parent is None else tree[parent][0])
            pending += [(source.right, len(tree)), (source.left, len(tree))]
            tree.append((name, table, parent))
        connection.rollback()
        return tree

    def _bridge(self, name: str, result: WorkingTable, join: Join, parent: str | None) -> Table:
        left, right = join.left, join.right
        variables = left.variables | right.variables
        agreement = " AND ".join(
            f"joined.k{word} & {mask} = {parent}.k{word} & {mask}"
            for word, mask in masks(result.variables, self.position).items()
        )
        sql = render(
            "reduce",
            result=name,
            columns=", ".join(self._packing.combined(left, right, variables)),
            left=self._packing.side(left, right, "left"),
            right=self._packing.side(right, left, "right"),
            survivors=f"SEMI JOIN {parent} ON {agreement}" if parent else "",
        )
        with self._suited_to(max(left.rows, result.rows)):
            found = self._workspace.scratch.execute(f"{sql}; FROM {name}").fetchnumpy()
        words = {int(column[1:]): np.asarray(packed) for column, packed in found.items()}
        order = np.lexsort(list(words.values()))
        words = {word: packed[order] for word, packed in words.items()}
        return Table.unpack(words, tuple(sorted(variables)), self.position)
