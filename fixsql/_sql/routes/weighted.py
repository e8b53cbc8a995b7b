"""Answer a grouping SELECT from the solver's counts instead of from rows.

A view is replaced by a small table with one row for each combination of the needed variables,
whose count is its weight, and each aggregate is rewritten to use that weight. Aggregates that read
different variables get separate parts of the table, so that fifty averages are fifty small parts
and not one of 2^50 groups.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from fixsql._model.network import Variable
from fixsql._query.marginals import level_counts
from fixsql._query.selection import Group, Selection
from fixsql._runtime.templates import quote_name
from fixsql._runtime.text import to_digits
from fixsql._sql.routes import statistics
from fixsql._sql.routes.mentions import Mention
from fixsql._sql.routes.shape import Shape
from fixsql._sql.routes.views import Views
from fixsql._sql.syntax import tree
from fixsql._sql.syntax.tree import Node

_HUGEINT_COUNT = 10**30
"""Leaves a HUGEINT room for sums and for a user's small factors."""
_SOLVES_PER_PASS = 4
"""A pass that gives every variable's levels costs about as much as this many counts."""
_IF = "CASE WHEN $1 THEN $2 END"


class Weighed(NamedTuple):
    """A table of groups that has taken a view's place."""

    weight: str
    """The column that numbers each row's weight."""
    part: str
    part_of: list[int]
    """For each of the SELECT's aggregates."""
    total: int


class Weights:
    def __init__(self, selection: Selection, views: Views) -> None:
        self.largest_bignum: int | None = None
        """How many rows the largest BIGNUM is a count or a sum of."""
        self.has_bigints = False
        self._names = selection.names
        self._workspace = selection.workspace
        self._views = views
        self._parser = views.parser
        self._connection = views.parser.connection
        self._weights = [1]
        """Rows refer to these by number. The first is that of a row which an outer join padded."""
        self._parser.define("#weighted", self._aggregate, ["TEXT", "INT", "TEXT"], "TEXT")
        self.count_as("BIGINT")

    def count_as(self, kind: str) -> None:
        """The type of the counts that fit DuckDB's own, which is BIGINT."""
        self._connection.execute(f'CREATE OR REPLACE TEMP MACRO "#count"(n) AS n::{kind}')

    def replace(self, mention: Mention, shape: Shape) -> Weighed:
        variables, calls = self._views.translator.variables, shape.aggregates
        key_columns = shape.keys(mention)
        read = [
            shape.columns_read([c], mention, shared=False) for c in calls if not mention.is_hidden
        ]
        keys = variables(key_columns)
        parts, part_of = _parts([[v for v in variables(r) if v not in keys] for r in read])
        groups = self._groups(mention, keys, parts)
        table = self._workspace.new_name("routed")
        weight, part = (f"{self._names.helper_prefix}{table} {role}" for role in ("weight", "part"))
        self._store(table, weight, part, [keys + own for own in parts], groups)
        columns = {column["alias"]: column for r in (key_columns, *read) for column in r}
        mention.replace([*columns.values(), tree.column(weight), tree.column(part)], table)
        return Weighed(weight, part, part_of, sum(count for _, count in groups[0]))

    def rewrite(self, aggregates: list[Node], tables: list[Weighed]) -> None:
        expression = self._parser.expression
        for i, call in enumerate(aggregates):
            # A padded row is in every part.
            conditions = [
                expression(
                    "coalesce($1 = $2, true)", tree.column(t.part), tree.number(t.part_of[i])
                )
                for t in tables
                if any(t.part_of)
            ]
            among = tree.all_of([*conditions, *filter(None, [call["filter"]])])
            # CASE serves where it can, as FILTER takes time quadratic in the number of aggregates.
            if tree.called(call) in statistics.WEIGHTED and not call["distinct"]:
                tree.become(call, self._weighted({**call, "filter": None}, among, tables))
            elif tree.called(call) in statistics.IGNORING_REPEATS and conditions and among:
                [argument], call["filter"] = call["arguments"], None
                argument["expression"] = expression(_IF, among, argument["expression"])
            else:
                call["filter"] = among

    def _weighted(self, call: Node, among: Node | None, tables: list[Weighed]) -> Node:
        name, values, expression = tree.called(call), tree.arguments(call), self._parser.expression
        if name in statistics.COUNTS:
            values = [expression("CASE WHEN $1 IS NOT NULL THEN 1 END", value) for value in values]
        weights = [expression("coalesce($1, 0)", tree.column(table.weight)) for table in tables]
        cells = (f"${i + 1}::VARCHAR" for i in range(len(values) + len(weights)))
        row = expression(" || ',' || ".join(cells), *values, *weights)
        most = prod(table.total for table in tables)
        is_big = most >= _HUGEINT_COUNT and name not in statistics.FRACTIONAL
        if name in statistics.FRACTIONAL:
            template = "{}::DOUBLE"
        elif is_big:
            self.largest_bignum = max(most, self.largest_bignum or 0)
            template, name = "{}::BIGNUM", "big sum" if name in statistics.SUMS else name
        elif name in statistics.SUMS:
            template = "cast_to_type({}, $2)"
        else:
            self.has_bigints = True
            template = '"#count"({})' if most < 1 << 63 else "{}::HUGEINT"
        text = f"\"#weighted\"('{name}', {len(values)}, string_agg($1, ';'))"
        return expression(
            template.format(text), expression(_IF, among, row) if among else row, call
        )

    def _aggregate(self, name: str, arity: int, listed: str | None) -> str | None:
        """Each listed row has the aggregate's arguments, and then the numbers of its weights."""
        rows: statistics.Rows = {}
        for row in listed.split(";") if listed else ():
            cells = row.split(",")
            values = tuple(map(statistics.number, cells[:arity]))
            weight = prod(self._weights[int(i)] for i in cells[arity:])
            rows[values] = rows.get(values, 0) + weight
        if name in statistics.COUNTS:
            return to_digits(sum(rows.values()))
        if name not in statistics.FRACTIONAL:
            return statistics.total(rows, is_big=name == "big sum")
        value = statistics.FRACTIONAL[name](rows) if rows else None
        return None if value is None else repr(value)

    def _groups(
        self, mention: Mention, keys: list[Variable], parts: list[list[Variable]]
    ) -> list[list[Group]]:
        views = self._views
        rows = views.rows(mention.filters)
        singles = {own[0].name: list[Group]() for own in parts if len(own) == 1}
        if len(singles) <= _SOLVES_PER_PASS or (
            len(cases := rows.groups(keys)) * _SOLVES_PER_PASS >= len(singles)
        ):
            return [rows.groups(keys + own) for own in parts]
        for levels, _ in cases:
            case = views.rows([*mention.filters, *map(views.network.has_level, keys, levels)])
            counts = level_counts(case)
            for name, groups in singles.items():
                groups += [((*levels, k), count) for k, count in enumerate(counts[name]) if count]
        return [singles[own[0].name] if len(own) == 1 else rows.groups(keys + own) for own in parts]

    def _store(
        self,
        table: str,
        weight: str,
        part: str,
        parts: Sequence[Sequence[Variable]],
        groups: Sequence[Sequence[Group]],
    ) -> None:
        sizes, start = [len(found) for found in groups], 0
        columns = {
            weight: np.arange(sum(sizes)) + len(self._weights),
            part: np.repeat(np.arange(len(parts)), sizes),
        }
        for variables, found in zip(parts, groups, strict=True):
            levels = np.array([key for key, _ in found], np.int8).reshape(
                len(found), len(variables)
            )
            for variable, line in zip(variables, levels.T, strict=True):
                name = self._names.column[variable.name]
                if name not in columns:
                    # DuckDB evaluates arguments in other parts too, so fill with a real level.
                    columns[name] = np.full(sum(sizes), line[0] if found else 0, np.int8)
                columns[name][start : start + len(found)] = line
            self._weights += (count for _, count in found)
            start += len(found)
        self._connection.register("incoming", columns)
        self._connection.execute(f"CREATE TEMP TABLE {quote_name(table)} AS FROM incoming")


def _parts(read: list[list[Variable]]) -> tuple[list[list[Variable]], list[int]]:
    """Sets of variables that cover what each aggregate reads, and the one that each uses."""
    parts: list[list[Variable]] = []
    names: list[set[str]] = []
    part_of = [0] * len(read)
    for i in sorted(range(len(read)), key=lambda i: -len(read[i])):
        wanted = {variable.name for variable in read[i]}
        part_of[i] = next((k for k, has in enumerate(names) if wanted <= has), len(parts))
        if part_of[i] == len(parts):
            parts.append(read[i])
            names.append(wanted)
    return parts or [[]], part_of
