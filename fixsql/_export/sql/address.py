"""From a URL to an engine, and to words about it that give no password away."""

from __future__ import annotations

import re
from typing import Any

from fixsql._runtime.errors import FixsqlError
from fixsql._runtime.libraries import sqlalchemy

_DRIVERS = {
    "duckdb": "duckdb+fixsql",
    "postgres": "postgresql+psycopg",
    "postgresql": "postgresql+psycopg",
}
_SECRET_KEYS = re.compile(r"pass|pwd|secret|token|key|credential|odbc_connect", re.IGNORECASE)


def parse(text: str) -> sqlalchemy.URL:
    try:
        url = sqlalchemy.make_url(text)
    except (sqlalchemy.exc.ArgumentError, ValueError):
        raise _unknown(text.partition("://")[0]) from None
    # What follows an @ in a password is taken for the host, which the driver would print.
    if "@" in (url.host or "") or (url.password and "@" in (url.database or "")):
        raise FixsqlError("the URL has more than one @; write the others as %40")
    return url


def engine_at(url: sqlalchemy.URL, **for_driver: object) -> sqlalchemy.Engine:
    sqlalchemy.dialects.registry.register("duckdb.fixsql", "fixsql._export.sql.dialect", "Dialect")
    driver = _DRIVERS.get(url.drivername, url.drivername)
    try:
        engine = sqlalchemy.create_engine(
            url.set(drivername=driver), poolclass=sqlalchemy.NullPool, connect_args=for_driver
        )
    except ImportError as error:
        hint = ' (pip install ".[postgres]")' if driver.startswith("postgres") else ""
        raise FixsqlError(f"the database's driver is not installed: {error}{hint}") from error
    except (sqlalchemy.exc.ArgumentError, ValueError):
        raise _unknown(url.drivername) from None
    if engine.dialect.name == "sqlite":
        # Python's SQLite driver would otherwise commit DROP and CREATE at once.
        @sqlalchemy.event.listens_for(engine, "connect")
        def leave_transactions_to_us(connection: Any, _: object) -> None:
            connection.isolation_level = None

        @sqlalchemy.event.listens_for(engine, "begin")
        def begin(connection: sqlalchemy.Connection) -> None:
            # Only at its start does a transaction wait for another writer.
            connection.exec_driver_sql("BEGIN IMMEDIATE")

    return engine


def shown(url: sqlalchemy.URL) -> str:
    """Without its parameters, since each driver has its own names for secrets."""
    return url.set(query={}).render_as_string(hide_password=True)


def without_secrets(message: str, url: sqlalchemy.URL) -> str:
    secrets = [url.password]
    for key, values in url.normalized_query.items():
        secrets += values if _SECRET_KEYS.search(key) else ()
    for secret in filter(None, secrets):
        message = re.sub(rf"(?<!\w){re.escape(secret)}(?!\w)", "***", message)
    return message


def _unknown(scheme: str) -> FixsqlError:
    return FixsqlError(f"{scheme}://... is not a URL that SQLAlchemy can open")
