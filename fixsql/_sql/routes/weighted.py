"""Answer a grouping SELECT from the solver's counts instead of from rows.

A view is replaced by a small table with one row for each combination of the needed variables,
whose count is its weight, and each aggregate is rewritten to use that weight. Aggregates that read
different variables get separate parts of the table, so that fifty averages are fifty small parts
and not one of 2^50 groups.
"""

from __future__ import annotations

from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fixsql._model.names import Names
from fixsql._model.network import UNSTEADY, Variable
from fixsql._query.marginals import level_counts
from fixsql._query.selection import Group
from fixsql._runtime.text import to_digits
from fixsql._runtime.workspace import Workspace
from fixsql._sql.routes import Cutoffs, statistics
from fixsql._sql.routes.needs import Needs
from fixsql._sql.routes.references import TableReference
from fixsql._sql.syntax import tree
from fixsql._sql.syntax.parser import Parser
from fixsql._sql.syntax.tree import Node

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
    def __init__(self, parser: Parser, workspace: Workspace, cutoffs: Cutoffs) -> None:
        self.largest_bignum: int | None = None
        """How many rows the largest BIGNUM is a count or a sum of."""
        self.has_bigints = False
        self._workspace = workspace
        self._cutoffs = cutoffs
        self._parser = parser
        self._connection = parser.connection
        self._weights = [1]
        """Rows refer to these by number. The first is that of a row which an outer join padded."""
        self._parser.define("#weighted", self._aggregate, ["TEXT", "INT", "TEXT"], "TEXT")
        self.count_as("BIGINT")

    def count_as(self, kind: str) -> None:
        """The type of the counts that fit DuckDB's own, which is BIGINT."""
        self._connection.execute(f'CREATE OR REPLACE TEMP MACRO "#count"(n) AS n::{kind}')

    def replace(self, reference: TableReference, needs: Needs) -> Weighed:
        variables, calls = reference.translator.variables, needs.aggregates
        names = reference.translator.selection.names
        key_columns = needs.keys(reference)
        read = [
            needs.columns_read([c], reference, shared=False)
            for c in calls
            if not reference.is_hidden
        ]
        keys = variables(key_columns)
        parts, part_of = _parts([[v for v in variables(r) if v not in keys] for r in read])
        groups = _groups(reference, keys, parts, self._cutoffs.solves_per_pass)
        table = self._workspace.new_name("routed")
        weight, part = (f"{names.helper_prefix}{table} {role}" for role in ("weight", "part"))
        sizes = [len(found) for found in groups]
        columns = _level_columns([keys + own for own in parts], groups, names)
        columns[weight] = np.arange(sum(sizes)) + len(self._weights)
        columns[part] = np.repeat(np.arange(len(parts)), sizes)
        self._weights += (count for found in groups for _, count in found)
        self._connection.register("incoming", columns)
        self._connection.execute(
            f"CREATE TEMP TABLE {table} AS SELECT nullif(COLUMNS(*), {UNSTEADY}) FROM incoming"
        )
        shown = {column["alias"]: column for r in (key_columns, *read) for column in r}
        reference.replace([*shown.values(), tree.column(weight), tree.column(part)], table)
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
        is_big = most >= self._cutoffs.hugeint_count and name not in statistics.FRACTIONAL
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
    reference: TableReference, keys: list[Variable], parts: list[list[Variable]], pass_cost: int
) -> list[list[Group]]:
    rows = reference.rows()
    singles = {own[0].name: list[Group]() for own in parts if len(own) == 1}
    if len(singles) <= pass_cost or len(singles) <= pass_cost * len(cases := rows.groups(keys)):
        return [rows.groups(keys + own) for own in parts]
    for levels, total in cases:
        counts = level_counts(reference.rows_at(keys, levels))
        for name, groups in singles.items():
            found = [*enumerate(counts[name]), (None, total - sum(counts[name]))]
            groups += [((*levels, k), count) for k, count in found if count]
    return [singles[own[0].name] if len(own) == 1 else rows.groups(keys + own) for own in parts]


def _level_columns(
    parts: list[list[Variable]], groups: list[list[Group]], names: Names
) -> dict[str, NDArray[Any]]:
    """The groups of one part after another."""
    columns: dict[str, NDArray[Any]] = {}
    size, start = sum(map(len, groups)), 0
    for variables, found in zip(parts, groups, strict=True):
        for i, variable in enumerate(variables):
            line = [UNSTEADY if key[i] is None else key[i] for key, _ in found]
            if (name := names.column[variable.name]) not in columns:
                # DuckDB evaluates arguments in other parts too, so fill with a real level.
                columns[name] = np.full(size, line[0] if found else 0, np.int8)
            columns[name][start : start + len(found)] = line
        start += len(found)
    return columns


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
