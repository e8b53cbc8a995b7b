"""Run a user's SQL on a result database, whatever the number of fixed points."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from fixsql._model.network import suggestion
from fixsql._query.levels import constant_levels, level_counts
from fixsql._query.selection import Selection
from fixsql._query.sql.statement import check_reads_only, parse, with_column_names, with_true_names
from fixsql._runtime.digits import from_digits
from fixsql._runtime.errors import QueryError
from fixsql._runtime.libraries import duckdb
from fixsql._runtime.settings import SCANNABLE_ROWS
from fixsql._runtime.templates import render
from fixsql._store.database import Database
from fixsql._store.write import insert, integer_type

DIRECT_ROWS = 5_000_000
"""Up to here a scan of the view is as quick as the solver, so SQL runs untouched."""
_FETCHED_VALUES = 200_000


class Output(NamedTuple):
    """A statement's rows, to be read once, while the workspace is open."""

    columns: list[str]
    rows: Iterator[tuple[Any, ...]]


def run_sql(
    sql: str,
    database: Database,
    selection: Selection,
    *,
    max_rows: int = SCANNABLE_ROWS,
    direct_rows: int = DIRECT_ROWS,
) -> Output:

    connection, workspace = database.connection, selection.workspace
    try:
        check_reads_only(sql, connection)
        sql = with_column_names(sql, selection.names)
        big_columns = _add_summaries(sql, database, selection)
        is_table = "fixed_points" in database.tables
        is_direct = (is_table or database.count <= direct_rows) and database.count <= max_rows
        is_routed = not is_direct and _mentions(sql, "fixed_points")
        headers = None
        if is_routed or big_columns:
            sql, headers = _prepare(sql, database, selection, max_rows, big_columns, is_routed)
        workspace.report("running the query")
        connection.execute(sql)
    except (duckdb.ProgrammingError, duckdb.DataError, duckdb.NotSupportedError) as error:
        workspace.check()
        raise QueryError(_explained(str(error), selection)) from error
    headers = headers or [column[0] for column in connection.description]
    return Output(with_true_names(headers, selection.names), _fetch(database, selection))


def _prepare(
    sql: str,
    database: Database,
    selection: Selection,
    max_rows: int,
    big_columns: set[str],
    is_routed: bool,
) -> tuple[str, list[str] | None]:
    """The statement to run, and the headers that the user's own would have had."""
    from sqlglot import exp

    from fixsql._query.sql.rounding import refuse_rounding
    from fixsql._query.sql.routing import Router, too_many_to_scan

    tree = parse(sql)
    if isinstance(tree, exp.Describe):
        return sql, None
    if is_routed and isinstance(tree, exp.Query) and not tree.find(exp.Describe):
        headers = None
        # Binding a PIVOT would run it. Otherwise this also finds mistakes before any solving.
        if all(pivot.args.get("unpivot") for pivot in tree.find_all(exp.Pivot)):
            headers = list(database.connection.sql(sql).columns)
        return Router(database, selection, max_rows).route(sql, tree, big_columns), headers
    if is_routed and database.count > max_rows:
        raise too_many_to_scan(database.count, max_rows)
    if tree:
        refuse_rounding(tree, [], big_columns)
    return sql, None


def _mentions(sql: str, table: str) -> bool:
    return re.search(rf"(?i)(?<![\w/]){table}(?!\w)", sql) is not None


def _add_summaries(sql: str, database: Database, selection: Selection) -> set[str]:
    """Make the summary tables that the SQL names. Gives the columns that hold BIGNUMs."""
    connection, big_columns = database.connection, set()
    if _mentions(sql, "constant_variables"):
        connection.execute("CREATE TEMP TABLE constant_variables (name VARCHAR, level TINYINT)")
        insert(connection, "constant_variables", constant_levels(selection).items())
    if _mentions(sql, "variable_levels"):
        total, kind = database.count, integer_type(database.count)
        connection.execute(render("variable_levels", count_type=kind))
        rows = (
            (name, position, level, count, count / total if total else None)
            for position, (name, counts) in enumerate(level_counts(selection).items(), 1)
            for level, count in enumerate(counts)
        )
        insert(connection, "variable_levels", rows)
        big_columns |= {"count"} if kind == "BIGNUM" else set()
    if _mentions(sql, "screen") and "screen" in database.tables:
        described = connection.execute("FROM result.screen LIMIT 0").description
        big_columns |= {name for name, kind, *_ in described if str(kind) == "BIGNUM"}
    return big_columns


def _fetch(database: Database, selection: Selection) -> Iterator[tuple[Any, ...]]:
    connection, fetched = database.connection, 0
    big = {i for i, column in enumerate(connection.description) if str(column[1]) == "BIGNUM"}
    size = max(1, _FETCHED_VALUES // len(connection.description))
    while rows := connection.fetchmany(size):
        if big:
            rows = [
                tuple(
                    from_digits(x) if i in big and x is not None else x for i, x in enumerate(row)
                )
                for row in rows
            ]
        yield from rows
        fetched += len(rows)
        selection.workspace.report(f"running the query, {fetched:,} rows read")


def _explained(message: str, selection: Selection) -> str:
    unknown = re.search(
        r'(?:Referenced column|have a column named) "(.+?)"(?: not| was|\n|$)', message
    )
    name = unknown[1] if unknown and selection.names.find(unknown[1]) is None else None
    if name and (nearest := suggestion(name, selection.network.by_name)):
        return f"no column is called '{name}'{nearest}"
    return message
