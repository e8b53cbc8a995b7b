"""The rows as a SQLAlchemy table, and their export to any database that it reaches."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from fixsql._export.delimited import lines_of
from fixsql._export.request import Request
from fixsql._export.sql import address
from fixsql._model.names import Names
from fixsql._model.network import UNSTEADY, Variable
from fixsql._query.selection import Selection, rows_of
from fixsql._runtime.errors import FixsqlError
from fixsql._runtime.libraries import sqlalchemy
from fixsql._runtime.staging import PathLike, refuse_input
from fixsql._runtime.templates import quote_name
from fixsql._runtime.workspace import Workspace
from fixsql._solution.bitmaps import Bitmaps

_INSERTED_VALUES = 200_000
_BULK_VALUES = 1 << 23
_LONGEST_WAIT_SECONDS = 2e6
"""PostgreSQL keeps milliseconds in 31 bits."""
_FILE_OF = {
    "sqlite": "SELECT file FROM pragma_database_list WHERE name = 'main'",
    "duckdb": "SELECT path FROM duckdb_databases() WHERE database_name = current_database()",
}
_MOST_COLUMNS = {"postgresql": 1600, "sqlite": 2000, "mysql": 1017, "mariadb": 1017, "mssql": 1024}
_LONGEST_NAME = {"mysql": 64, "mariadb": 64}
"""Where SQLAlchemy states the limit on aliases, which is higher."""


def table_of(
    name: str, variables: Sequence[Variable], names: Names, keys: Iterable[str]
) -> sqlalchemy.Table:
    """Names are always quoted: a dialect's list of reserved words may be incomplete."""
    columns = [
        sqlalchemy.Column(
            names.column[variable.name],
            sqlalchemy.SmallInteger,
            key=key,
            nullable=bool(variable.upper),
            quote=True,
        )
        for variable, key in zip(variables, keys, strict=True)
    ]
    return sqlalchemy.Table(name, sqlalchemy.MetaData(), *columns, quote=True)


def write_table(
    target: str,
    name: str,
    selection: Selection,
    request: Request,
    *,
    force: bool,
    inputs: Iterable[PathLike],
) -> None:
    """In one transaction, so that a failure leaves an earlier table as it was."""
    workspace, variables = selection.workspace, request.variables(selection)
    url = address.parse(target)
    engine, shown = address.engine_at(url), address.shown(url)
    table = table_of(name, variables, selection.names, [f"v{i}" for i in range(len(variables))])
    _check_limits(engine.dialect, table)
    if not url.host and url.database:
        refuse_input(url.database, inputs)
    request.size(selection)  # Solves, or refuses, before any table is locked.
    try:
        workspace.report(f"connecting to {shown}")
        with engine.connect() as connection:
            workspace.report(f"waiting for table {name} of {shown}, which may be in use")
            _limit_waiting(connection, workspace)
            _refuse_memory(connection, url.drivername)
            if sqlalchemy.inspect(connection).has_table(name):
                if not force:
                    raise FixsqlError(f"{shown} already has a table {name}; use --table or --force")
                table.drop(connection)
            table.create(connection)
            workspace.report("writing rows")
            _load(connection, table, selection, request)
            connection.commit()
    except (sqlalchemy.exc.SQLAlchemyError, engine.dialect.loaded_dbapi.Error) as error:
        workspace.check()
        cause = str(getattr(error, "orig", None) or error).strip().split("\n")[0]
        # A traceback would print the driver's error as it is.
        raise FixsqlError(
            f"cannot write to {shown}: {address.without_secrets(cause, url)}"
        ) from None


def _refuse_memory(connection: sqlalchemy.Connection, scheme: str) -> None:
    """Ask the database, because a URL has many ways to mean one in memory."""
    sql = _FILE_OF.get(connection.dialect.name)
    if sql and not connection.exec_driver_sql(sql).scalar():
        raise FixsqlError(
            "this URL means a database in memory, which would be lost at once; "
            f"name a file, as in {scheme}:///states.db"
        )


def _limit_waiting(connection: sqlalchemy.Connection, workspace: Workspace) -> None:
    """The alarm reaches neither SQLite's wait for a lock, nor any thread but the main one."""
    if workspace.settings.timeout is None:
        return
    seconds = max(0.0, min(workspace.settings.timeout - workspace.seconds, _LONGEST_WAIT_SECONDS))
    milliseconds = int(1000 * seconds) + 50
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(f"SET LOCAL lock_timeout = {milliseconds}")
    elif connection.dialect.name == "sqlite":
        # Through SQLAlchemy, a statement would first begin the transaction, and wait.
        driver: Any = connection.connection.driver_connection
        [usual] = driver.execute("PRAGMA busy_timeout").fetchone()
        driver.execute(f"PRAGMA busy_timeout = {min(usual, milliseconds)}")


def _check_limits(dialect: sqlalchemy.Dialect, table: sqlalchemy.Table) -> None:
    """PostgreSQL would cut a long name short without a word."""
    most = _MOST_COLUMNS.get(dialect.name)
    if most is not None and len(table.columns) > most:
        raise FixsqlError(
            f"{dialect.name} allows {most} columns in a table, and this one has "
            f"{len(table.columns)}; choose some with --columns"
        )
    longest = _LONGEST_NAME.get(dialect.name, dialect.max_identifier_length)
    for name in (table.name, *(column.name for column in table.columns)):
        if len(name.encode()) > longest:
            raise FixsqlError(
                f"{dialect.name} allows names of {longest} bytes, and '{name}' is longer; "
                "rename it, or leave it out with --columns"
            )


def _load(
    connection: sqlalchemy.Connection,
    table: sqlalchemy.Table,
    selection: Selection,
    request: Request,
) -> None:
    """By the fastest way that the driver has."""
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
        for lines in lines_of(batches, variables, "\t", null=rb"\N"):
            copy.write(lines)


def _scan(
    connection: sqlalchemy.Connection,
    table: sqlalchemy.Table,
    batches: Iterable[Bitmaps],
    variables: Sequence[Variable],
) -> None:
    """DuckDB reads arrays where they are."""
    driver: Any = connection.connection.driver_connection
    levels = f"nullif(COLUMNS(*), {UNSTEADY})" if any(v.upper for v in variables) else "*"
    for batch in batches:
        arrays = {f"v{i}": batch.levels(variable) for i, variable in enumerate(variables)}
        view = f"{table.name} batch"
        driver.register(view, arrays)
        rows = f"SELECT {levels} FROM {quote_name(view)}"
        connection.exec_driver_sql(f"INSERT INTO {quote_name(table.name)} {rows}")
