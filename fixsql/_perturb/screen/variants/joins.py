"""Step 4 for many variants: join the subsystems in DuckDB, and go back down the joins.

Going up gives a table for everything inside each join. Going down gives one for everything
outside it. At a subsystem, that table joined with a change's rows is the change's effect.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from math import prod

import numpy as np
from numpy.typing import NDArray

from fixsql._perturb.screen.finished import Weights
from fixsql._perturb.screen.sets import UNCHANGED
from fixsql._perturb.screen.variants.subsystems import TermTable
from fixsql._runtime.libraries import duckdb
from fixsql._runtime.templates import render
from fixsql._runtime.workspace import Workspace
from fixsql._solver.combine.join import TooWide
from fixsql._solver.combine.packing import Packed, Packing
from fixsql._solver.combine.plan import Planner, Shape
from fixsql._solver.combine.weights import from_residues, moduli_for
from fixsql._solver.table import numbering

Terms = dict[tuple[int, int], Weights]
"""By first and last change. A term that is missing is zero."""

_ALWAYS_SHARED = "0 AS shared"
"""A natural join needs a column in common, and two tables may have no variable in common."""


@dataclass(eq=False)
class _Table(Packed):
    has_firsts: bool
    has_lasts: bool = False

    def where(self, condition: str) -> _Table:
        return replace(self, name=f"{self.name} WHERE {condition}")


@dataclass(frozen=True)
class _Node:
    """A subsystem, with the rows of its last changes, or a join."""

    inside: _Table
    lasts: _Table | None = None
    children: tuple[_Node, _Node] | None = None
    """Only if there are last changes below."""

    @property
    def is_visited(self) -> bool:
        return bool(self.lasts or self.children)

    @property
    def shape(self) -> Shape:
        variables = self.inside.variables
        return Shape(variables, min(self.inside.rows, 1 << len(variables)))


def terms_of(tables: Sequence[TermTable], counts: int, workspace: Workspace) -> Terms:
    """The terms of one component."""
    if len(tables) == 1:
        [only] = tables
        changes = zip(only.first.tolist(), only.last.tolist(), strict=True)
        return dict(zip(changes, map(tuple, only.weights.T.tolist()), strict=True))
    # DuckDB reports an overflow, and few components need more than 64 bits.
    with suppress(duckdb.OutOfRangeException, duckdb.ConversionException):
        return _Pass(tables, counts, [], workspace).run()
    private = sum(table.width - len(table.states.scope) for table in tables)
    shared = {variable for table in tables for variable in table.states.scope}
    moduli = moduli_for(4 << private + len(shared))
    return _Pass(tables, counts, moduli, workspace).run()


class _Pass:
    """With ``moduli``, each weight is a column for each of them, holding its residue."""

    def __init__(
        self, tables: Sequence[TermTable], counts: int, moduli: list[int], workspace: Workspace
    ) -> None:
        self._tables = tables
        self._moduli = moduli
        self._workspace = workspace
        self._position = numbering(dict.fromkeys(v for t in tables for v in t.states.scope))
        self._packing = Packing(self._position)
        self._modulo = [f" % {p}" for p in moduli] * counts or [""] * counts
        self._rows_left = workspace.settings.budgets.join_rows

    def run(self) -> Terms:
        connection = self._workspace.scratch
        # Rolling back drops all the working tables in one statement.
        connection.begin()
        try:
            root = self._up()
            weights = ", ".join(f"weight{i}" for i in range(len(self._modulo)))
            sql = f"SELECT first, {UNCHANGED}, {weights} FROM {root.inside.name}"
            rows = connection.execute(sql).fetchall() + self._down(root)
        except duckdb.OutOfMemoryException:
            raise TooWide from None
        finally:
            with suppress(duckdb.Error):
                connection.rollback()
        return self._terms(rows)

    def _up(self) -> _Node:
        live = dict(enumerate(map(self._load, self._tables)))
        planner = Planner([node.shape for node in live.values()], frozenset())
        while merge := planner.next_merge():
            left, right = live.pop(merge.left), live.pop(merge.right)
            children = (left, right) if left.is_visited or right.is_visited else None
            node = _Node(self._join(left.inside, right.inside, merge.needed), None, children)
            live[planner.record(merge, node.shape.rows)] = node
        [root] = live.values()
        return root

    def _down(self, root: _Node) -> list[tuple[int, ...]]:
        if not root.children:
            return []
        rows = []
        left, right = root.children
        pending = [(left, right.inside), (right, left.inside)]
        while pending:
            node, outside = pending.pop()
            if node.lasts:
                sql = self._joining(outside, node.lasts, frozenset())
                rows += self._workspace.scratch.execute(f"{sql} AND first < last").fetchall()
            elif node.children:
                for child, sibling in (node.children, node.children[::-1]):
                    if child.is_visited:
                        variables = child.inside.variables
                        pending.append((child, self._join(outside, sibling.inside, variables)))
        return rows

    def _load(self, table: TermTable) -> _Node:
        columns = {f"k{word}": k for word, k in table.states.pack(self._position).items()}
        weights = np.repeat(table.weights, len(self._moduli) or 1, axis=0)
        columns |= {f"weight{i}": line for i, line in enumerate(weights)}
        columns |= {"first": table.first, "last": table.last}

        def part(rows: NDArray[np.bool_]) -> _Table:
            name = self._workspace.new_name("terms")
            self._workspace.scratch.register(name, {k: v[rows] for k, v in columns.items()})
            variables = frozenset(table.states.scope)
            return _Table(name, variables, int(rows.sum()), bool(table.first[rows].any()))

        is_last = table.last != UNCHANGED
        lasts = replace(part(is_last), has_lasts=True) if is_last.any() else None
        return _Node(part(~is_last), lasts)

    def _join(self, a: _Table, b: _Table, needed: frozenset[int]) -> _Table:
        name = self._workspace.new_name("terms")
        sql = f"CREATE TEMP TABLE {name} AS {self._joining(a, b, needed)}"
        [(rows,)] = self._workspace.scratch.execute(sql).fetchall()
        self._rows_left -= rows
        return _Table(name, needed, rows, a.has_firsts or b.has_firsts)

    def _joining(self, a: _Table, b: _Table, needed: frozenset[int]) -> str:
        """The SQL of the join, summed over the variables that are not needed."""
        self._workspace.check()
        # DuckDB builds its hash table from the right side.
        right, left = sorted((a, b), key=lambda table: table.rows)
        parts = [(left, right)]
        if left.has_firsts and right.has_firsts:
            parts = [
                (left, right.where("first = 0")),
                (left.where("first = 0"), right.where("first > 0")),
            ]
        if left.rows * right.rows > self._rows_left and self._size(parts) > self._rows_left:
            raise TooWide
        pairs = " UNION ALL ".join(
            f"FROM {self._side(x, y, 'left')} NATURAL JOIN {self._side(y, x, 'right')}"
            for x, y in parts
        )
        sides = {"left": left, "right": right}
        columns = self._packing.combined(left, right, needed)
        columns.append("left_first + right_first AS first")
        columns += [f"{side}_last AS last" for side, table in sides.items() if table.has_lasts]
        columns += [
            f"(sum(left_weight{i} * right_weight{i}{modulo}){modulo})::BIGINT AS weight{i}"
            for i, modulo in enumerate(self._modulo)
        ]
        is_not_zero = " | ".join(f"weight{i}" for i in range(len(self._modulo)))
        return render(
            "variant_join",
            columns=", ".join(columns),
            pairs=pairs,
            is_not_zero=f"({is_not_zero}) <> 0",
        )

    def _side(self, table: _Table, other: _Table, side: str) -> str:
        own = ["first", *["last"] * table.has_lasts]
        own += [f"weight{i}" for i in range(len(self._modulo))]
        carried = [f"{column} AS {side}_{column}" for column in own]
        carried += [] if table.variables & other.variables else [_ALWAYS_SHARED]
        return self._packing.side(table, other, side, carried)

    def _size(self, parts: Sequence[tuple[_Table, _Table]]) -> int:
        keys = ", ".join(self._packing.keys(*parts[0])) or _ALWAYS_SHARED
        queries = (render("join_size", shared=keys, left=a.name, right=b.name) for a, b in parts)
        return sum(self._workspace.scratch.execute(sql).fetchall()[0][0] for sql in queries)

    def _terms(self, rows: Sequence[tuple[int, ...]]) -> Terms:
        if not self._moduli or not rows:
            return {(row[0], row[1]): row[2:] for row in rows}
        firsts, lasts, *residues = zip(*rows, strict=True)
        step, whole = len(self._moduli), prod(self._moduli)
        columns = [
            # A term may be negative.
            [
                x - whole * (2 * x > whole)
                for x in from_residues(residues[i : i + step], self._moduli)
            ]
            for i in range(0, len(residues), step)
        ]
        return dict(zip(zip(firsts, lasts, strict=True), zip(*columns, strict=True), strict=True))
