"""Answer a grouping SELECT from the solver's counts instead of from rows.

``fixed_points`` is replaced by a small table with one row for each combination of the needed
variables and its count as a weight, and each aggregate is rewritten to use that weight.
Aggregates that read different variables get separate parts of the table, so that fifty averages
cost fifty counts and not one of 2^50 groups.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import sqlglot
from sqlglot import exp

from fixsql._model.network import Variable
from fixsql._query.selection import Selection
from fixsql._query.sql.shape import WEIGHTED, Shape
from fixsql._runtime.libraries import duckdb
from fixsql._runtime.templates import quote_name, quote_text

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_LIMB_DIGITS = 18
_LIMB = 10**_LIMB_DIGITS
_HUGEINT_COUNT = 10**30
"""Leaves a HUGEINT room for sums and for a user's small factors."""


def rewrite_with_weights(
    select: exp.Select, shape: Shape, rows: Selection, table: str, connection: DuckDBPyConnection
) -> bool:
    """Create the table and rewrite the SELECT. True if its counts are BIGNUMs."""
    keys = shape.keys or []
    parts: list[list[Variable]] = []
    for _, read in sorted(shape.aggregates, key=lambda aggregate: -len(aggregate[1])):
        if _part_with(parts, read) is None:
            parts.append(list(dict.fromkeys([*keys, *read])))
    parts = parts or [keys]
    weights = _Weights(rows, parts, table, connection)
    if select.parent:
        _keep_names(select)
    for call, read in shape.aggregates:
        call.replace(weights.aggregate(call, _part_with(parts, read) or 0))
    select.set("where", exp.Where(this=exp.and_(*shape.leftover)) if shape.leftover else None)
    return weights.is_big


def _keep_names(select: exp.Select) -> None:
    """UNPIVOT, COLUMNS and UNION BY NAME read the names that DuckDB makes from expressions."""

    columns = []
    for column in select.expressions:
        if not isinstance(column, exp.Alias) and column.find(exp.AggFunc):
            name = duckdb.SQLExpression(column.sql("duckdb")).get_name()
            columns.append(exp.Alias(this=column, alias=exp.to_identifier(name, quoted=True)))
        else:
            columns.append(column)
    select.set("expressions", columns)


def _part_with(parts: Sequence[Sequence[Variable]], read: Sequence[Variable]) -> int | None:
    return next((i for i, part in enumerate(parts) if set(read) <= set(part)), None)


class _Weights:
    """Weights are stored in limbs of 18 digits, because DuckDB multiplies BIGNUMs as floats."""

    def __init__(
        self,
        rows: Selection,
        parts: Sequence[Sequence[Variable]],
        table: str,
        connection: DuckDBPyConnection,
    ) -> None:
        groups = [rows.groups(part) for part in parts]
        total = sum(count for _, count in groups[0])
        self._prefix = f"{rows.names.helper_prefix}{table}_"
        self._limbs = total.bit_length() // 59 + 1
        self.is_big = total >= _HUGEINT_COUNT
        for i, (part, found) in enumerate(zip(parts, groups, strict=True)):
            levels = np.array([key for key, _ in found], np.int8).reshape(len(found), len(part))
            counts = np.array([count for _, count in found], dtype=object)
            columns = {rows.names.column[v.name]: levels[:, k].copy() for k, v in enumerate(part)}
            columns[f"{self._prefix}part"] = np.full(len(found), i)
            columns[f"{self._prefix}share"] = (counts / max(total, 1)).astype(np.float64)
            for limb in range(self._limbs):
                columns[f"{self._prefix}{limb}"] = (counts % _LIMB).astype(np.int64)
                counts = counts // _LIMB
            connection.register(f"{table}_{i}", columns)
        union = " UNION ALL BY NAME ".join(f"FROM {table}_{i}" for i in range(len(parts)))
        connection.execute(f"CREATE TEMP TABLE {table} AS {union}")

    def aggregate(self, call: exp.Expr, part: int) -> exp.Expr:
        conditions = [f"{self._column('part')} = {part}"]
        if isinstance(call, exp.Filter):
            conditions.append(f"({call.expression.this.sql('duckdb')})")
            call = call.this
        if not isinstance(call, WEIGHTED) or isinstance(call.this, exp.Distinct):
            return _parse(f"{call.sql('duckdb')} FILTER (WHERE {' AND '.join(conditions)})")

        counts_rows = call.this is None or isinstance(call.this, exp.Star)
        value = "" if counts_rows else f"({call.this.sql('duckdb')})"
        if value:
            conditions.append(f"{value} IS NOT NULL")
        among = f"FILTER (WHERE {' AND '.join(conditions)})"
        if isinstance(call, exp.Count):
            return _parse(f"coalesce({self._sum('1', among)}, 0)")
        if isinstance(call, exp.CountIf):
            return _parse(self._sum(f"{value}::BOOLEAN::INTEGER", among))
        # Unlike multiplication, CASE takes a Boolean for a number, and keeps any other type.
        number = f"(CASE WHEN true THEN {value} ELSE 0 END)"
        if isinstance(call, exp.Avg):
            if not self.is_big:
                return _parse(f"({self._sum(number, among)} / {self._sum('1', among)})")
            share = self._column("share")
            return _parse(f"(sum({share} * {number}) {among} / sum({share}) {among})")
        if self.is_big:
            refusal = quote_text(f"a sum of fractions over so many rows would be rounded: {value}")
            whole = f"{number}::HUGEINT"
            number = f"(CASE WHEN {whole} <> {number} THEN error({refusal}) ELSE {whole} END)"
        return _parse(self._sum(number, among))

    def _sum(self, number: str, among: str) -> str:
        if not self.is_big:
            limbs = (f"{self._column(i)}::HUGEINT * {_LIMB**i}" for i in range(self._limbs))
            return f"sum(({' + '.join(limbs)}) * {number}) {among}"
        shifted = (
            f"(sum({self._column(i)}::HUGEINT * {number}) {among}::VARCHAR"
            f" || repeat('0', {i * _LIMB_DIGITS}))::BIGNUM"
            for i in range(self._limbs)
        )
        return _balanced_sum(list(shifted))

    def _column(self, name: object) -> str:
        return quote_name(f"{self._prefix}{name}")


def _balanced_sum(terms: list[str]) -> str:
    if len(terms) == 1:
        return terms[0]
    half = len(terms) // 2
    return f"({_balanced_sum(terms[:half])} + {_balanced_sum(terms[half:])})"


def _parse(sql: str) -> exp.Expr:
    return exp.Paren(this=sqlglot.parse_one(sql, dialect="duckdb"))
