"""Fixed points as a SQLAlchemy table, and their export to any database that it reaches."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from fixsql._model.names import Names
from fixsql._model.network import Variable
from fixsql._query.selection import rows_of
from fixsql._runtime.errors import FixsqlError
from fixsql._runtime.libraries import sqlalchemy
from fixsql._runtime.staging import PathLike, refuse_input
from fixsql._solver.rows.bitmaps import Bitmaps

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
            nullable=False,
            quote=True,
        )
        for variable, key in zip(variables, keys, strict=True)
    ]
    return sqlalchemy.Table(name, sqlalchemy.MetaData(), *columns)


def write_table(
    url: str,
    name: str,
    batches: Iterable[Bitmaps],
    variables: Sequence[Variable],
    names: Names,
    force: bool,
    inputs: Iterable[PathLike],
) -> None:
    """In one transaction, so that a failure leaves an earlier table as it was."""
    keys = [f"v{i}" for i in range(len(variables))]
    table = table_of(name, variables, names, keys)
    engine = _engine(url)
    shown = engine.url.render_as_string(hide_password=True)
    try:
        if not engine.url.host and engine.url.database:
            refuse_input(engine.url.database, inputs)
        _check_limits(engine.dialect, table)
        with engine.begin() as connection:
            if sqlalchemy.inspect(connection).has_table(name):
                if not force:
                    raise FixsqlError(f"{shown} already has a table {name}; use --force or --table")
                table.drop(connection)
            table.create(connection)
            for batch in batches:
                rows = [dict(zip(keys, row, strict=True)) for row in rows_of([batch], variables)]
                connection.execute(table.insert(), rows)
    except sqlalchemy.exc.SQLAlchemyError as error:
        cause = str(getattr(error, "orig", None) or error).strip().split("\n")[0]
        raise FixsqlError(f"cannot write to {shown}: {cause}") from error
    finally:
        engine.dispose()


def _engine(url: str) -> sqlalchemy.Engine:
    try:
        address = sqlalchemy.make_url(url)
        if address.drivername in ("postgres", "postgresql"):
            address = address.set(drivername="postgresql+psycopg")
        engine = sqlalchemy.create_engine(address)
    except ImportError as error:
        hint = ' (pip install ".[postgres]")' if url.startswith("postgres") else ""
        raise FixsqlError(f"the database's driver is not installed: {error}{hint}") from error
    except (sqlalchemy.exc.ArgumentError, ValueError) as error:
        scheme = url.partition("://")[0]
        raise FixsqlError(f"{scheme}://... is not a URL that SQLAlchemy can open") from error
    if engine.dialect.name == "sqlite":
        # Python's SQLite driver would otherwise commit DROP and CREATE at once.
        @sqlalchemy.event.listens_for(engine, "connect")
        def leave_transactions_to_us(connection: Any, _: object) -> None:
            connection.isolation_level = None

        @sqlalchemy.event.listens_for(engine, "begin")
        def begin(connection: sqlalchemy.Connection) -> None:
            connection.exec_driver_sql("BEGIN")

    return engine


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
