"""Put rows into a table, by the fastest way that its driver has."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from fixsql._model.network import Variable
from fixsql._query.selection import rows_of
from fixsql._runtime.libraries import sqlalchemy
from fixsql._runtime.templates import quote_name
from fixsql._solver.rows.bitmaps import Bitmaps


def load(
    connection: sqlalchemy.Connection,
    table: sqlalchemy.Table,
    batches: Iterable[Bitmaps],
    variables: Sequence[Variable],
) -> None:
    loader = _LOADERS.get(connection.dialect.driver, _insert)
    loader(connection, table, batches, variables)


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


_COPY_HEADER = b"PGCOPY\n\xff\r\n\0" + bytes(8)
_COPY_TRAILER = b"\xff\xff"


def _copy(
    connection: sqlalchemy.Connection,
    table: sqlalchemy.Table,
    batches: Iterable[Bitmaps],
    variables: Sequence[Variable],
) -> None:
    """PostgreSQL's binary COPY, which spares the server the parsing of digits.

    In 16-bit words, a row is its number of fields and then, for each, the length 0 2 and the level.
    """
    driver: Any = connection.connection.driver_connection
    statement = f"COPY {quote_name(table.name)} FROM STDIN (FORMAT binary)"
    with driver.cursor() as cursor, cursor.copy(statement) as copy:
        copy.write(_COPY_HEADER)
        for batch in batches:
            words = np.zeros((batch.rows, 1 + 3 * len(variables)), dtype=">i2")
            words[:, 0], words[:, 2::3] = len(variables), 2
            words[:, 3::3] = np.stack([batch.levels(variable) for variable in variables]).T
            copy.write(words.tobytes())
        copy.write(_COPY_TRAILER)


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


_LOADERS = {"psycopg": _copy, "fixsql": _scan}
