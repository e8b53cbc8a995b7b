"""Put rows into a table, by the fastest way that its driver has."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from fixsql._export.delimited import lines_of
from fixsql._export.request import Request
from fixsql._model.network import Variable
from fixsql._query.selection import Selection, rows_of
from fixsql._runtime.libraries import sqlalchemy
from fixsql._runtime.templates import quote_name
from fixsql._solution.bitmaps import Bitmaps

_INSERTED_VALUES = 200_000
_BULK_VALUES = 1 << 23


def load(
    connection: sqlalchemy.Connection,
    table: sqlalchemy.Table,
    selection: Selection,
    request: Request,
) -> None:
    variables = request.variables(selection)
    bulk = {"psycopg": _copy, "fixsql": _scan}.get(connection.dialect.driver)
    rows = max(8, (_BULK_VALUES if bulk else _INSERTED_VALUES) // len(variables) // 8 * 8)
    (bulk or _insert)(connection, table, request.batches(selection, rows), variables)


def _insert(
    connection: sqlalchemy.Connection,
    table: sqlalchemy.Table,
    batches: Iterable[Bitmaps],
    variables: Sequence[Variable],
) -> None:
    keys = table.columns.keys()
    for batch in batches:
        rows = [dict(zip(keys, row, strict=True)) for row in rows_of([batch], variables)]
        connection.execute(table.insert(), rows)


def _copy(
    connection: sqlalchemy.Connection,
    table: sqlalchemy.Table,
    batches: Iterable[Bitmaps],
    variables: Sequence[Variable],
) -> None:
    """PostgreSQL's COPY. Its binary form is three times as long as text, and loads no faster."""
    driver: Any = connection.connection.driver_connection
    statement = f"COPY {quote_name(table.name)} FROM STDIN"
    with driver.cursor() as cursor, cursor.copy(statement) as copy:
        for lines in lines_of(batches, variables, "\t"):
            copy.write(lines)


def _scan(
    connection: sqlalchemy.Connection,
    table: sqlalchemy.Table,
    batches: Iterable[Bitmaps],
    variables: Sequence[Variable],
) -> None:
    """DuckDB reads arrays where they are."""
    driver: Any = connection.connection.driver_connection
    for batch in batches:
        arrays = {f"v{i}": batch.levels(variable) for i, variable in enumerate(variables)}
        view = f"{table.name} batch"
        driver.register(view, arrays)
        connection.exec_driver_sql(f"INSERT INTO {quote_name(table.name)} FROM {quote_name(view)}")
