"""Point each mention of a large ``fixed_points`` at something small enough for DuckDB."""

from __future__ import annotations

from functools import cached_property

from sqlglot import exp

from fixsql._query.selection import Selection
from fixsql._query.sql.rounding import refuse_rounding
from fixsql._query.sql.shape import (
    WEIGHTED,
    Analyser,
    Shape,
    is_fixed_points,
    is_grouping_aggregate,
)
from fixsql._query.sql.statement import splice
from fixsql._query.sql.translation import Translator
from fixsql._query.sql.weighted import rewrite_with_weights
from fixsql._runtime.digits import to_digits
from fixsql._runtime.errors import LimitError
from fixsql._solver.counts import TooManyGroups
from fixsql._store.database import Database
from fixsql._store.tables import TableWriter

_COMMON_FUNCTIONS = {"abs", "cast", "coalesce", "greatest", "least", "nullif", "round"}
_MOST_LIMITED_VALUES = 10**9


def too_many_to_scan(count: int, max_rows: int) -> LimitError:
    return LimitError(
        f"this query would scan {to_digits(count)} fixed points, and the limit is {max_rows}. "
        "Add a WHERE on variables, or use a shape that is answered without a scan: count, sum, "
        "avg, min or max with GROUP BY; SELECT DISTINCT of some columns; LIMIT without ORDER BY"
    )


class Router:
    def __init__(self, database: Database, selection: Selection, max_rows: int) -> None:
        self._connection = database.connection
        self._selection = selection
        self._max_rows = max_rows

    def route(self, sql: str, tree: exp.Expr, big_columns: set[str]) -> str:
        """The statement to run instead. It is the user's own text unless it groups by weights."""
        mentions = [table for table in tree.find_all(exp.Table) if is_fixed_points(table)]
        if not mentions and self._selection.count > self._max_rows:
            raise too_many_to_scan(self._selection.count, self._max_rows)
        original, edits, is_rewritten = tree.copy(), [], False
        sums: list[exp.Expr] = []
        big_counts: list[exp.Expr] = []
        place = {id(node): twin for node, twin in zip(tree.walk(), original.walk(), strict=True)}
        # Inner queries go first, since rewriting an aggregate copies what it contains.
        for table in sorted(mentions, key=lambda table: -table.depth):
            name = self._selection.workspace.new_name("routed")
            analyser = Analyser(table, self._selection.names, self._is_per_row)
            network = self._selection.extensible_network()
            shape = analyser.shape(Translator(network, self._selection.workspace))
            rows = self._selection
            if shape.filters:
                rows = Selection(network.requiring(*shape.filters), rows.workspace)
            if (is_big := self._weigh(analyser.select, shape, rows, name)) is not None:
                is_rewritten = True
                # From the original, since a self-join rewrites the same SELECT twice.
                added = _sums(place[id(analyser.select)])
                sums += added
                big_counts += added if is_big else []
            elif not self._list(shape, rows, name):
                continue
            first, last = table.parts[0].meta["start"], table.parts[-1].meta["end"]
            edits.append((first, last, name if table.alias else f"{name} AS fixed_points"))
            table.set("alias", table.args.get("alias") or exp.TableAlias(this=table.this))
            table.set("this", exp.to_identifier(name))
            table.set("db", None)
            table.set("catalog", None)
        refuse_rounding(original, big_counts, big_columns, sums)
        return tree.sql("duckdb") if is_rewritten else splice(sql, edits)

    def _weigh(
        self, select: exp.Select | None, shape: Shape, rows: Selection, name: str
    ) -> bool | None:
        """None if the SELECT cannot be answered from counts; otherwise whether they are BIGNUMs."""
        if select is None or shape.keys is None:
            return None
        try:
            return rewrite_with_weights(select, shape, rows, name, self._connection)
        except TooManyGroups:
            if rows.count > self._max_rows:
                raise
            return None

    def _list(self, shape: Shape, rows: Selection, name: str) -> bool:
        """Make a relation of just the rows that are needed. False if the stored one will do."""
        size = rows.size(shape.limit) if shape.filters or shape.limit is not None else rows.count
        is_limited = (
            size < rows.count and size * len(rows.network.variables) <= _MOST_LIMITED_VALUES
        )
        if not is_limited and rows.count > self._max_rows:
            raise too_many_to_scan(rows.count, self._max_rows)
        if not is_limited and not shape.filters:
            return False
        connection = self._connection
        connection.execute(f"ATTACH ':memory:' AS {name}_parts; USE {name}_parts")
        writer = TableWriter(connection, rows.network, rows.workspace)
        if is_limited:
            writer.rows(rows.batches(limit=size), size)
        else:
            if not writer.is_small(rows.solution):
                writer.factors(rows.solution)
            writer.fixed_points(rows.solution, materialize=False)
        connection.execute(f"USE result; CREATE TEMP VIEW {name} AS FROM {name}_parts.fixed_points")
        return True

    def _is_per_row(self, function: str) -> bool:
        return function in _COMMON_FUNCTIONS or function not in self._other_functions

    @cached_property
    def _other_functions(self) -> set[str]:
        rows = self._connection.execute(
            "SELECT function_name FROM duckdb_functions() "
            "WHERE function_type IN ('aggregate', 'macro') OR stability = 'VOLATILE'"
        ).fetchall()
        return {name for (name,) in rows}


def _sums(select: exp.Expr) -> list[exp.Expr]:
    """The SELECT's aggregates whose values grow with the number of rows."""
    return [
        call
        for call in select.find_all(*WEIGHTED)
        if call.parent_select is select
        and is_grouping_aggregate(call)
        and not isinstance(call, exp.Avg)
        and not isinstance(call.this, exp.Distinct)
    ]
