"""DuckDB as the DB-API driver that SQLAlchemy expects.

DuckDB's own cursors are connections of their own, outside the transaction and the default
database, and its connections commit each statement.
"""

from __future__ import annotations

import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from fixsql._runtime.libraries import duckdb
from fixsql._runtime.settings import Settings
from fixsql._runtime.workspace import Workspace

_RESERVED_NAMES = ("", "main", "memory", "system", "temp")
_FETCHED_ROWS = 2048


class Connection:
    def __init__(
        self, database: str, config: dict[str, Any], limits: Settings | None = None
    ) -> None:
        """With ``limits``, it reads a result. Otherwise it is an export's target."""
        self._is_in_transaction = False
        self._reader: Cursor | None = None
        if limits is None:
            self.duckdb = duckdb.connect(database, config=config)
            self.close: Callable[[], object] = self.duckdb.close
            return
        workspace = Workspace(limits)
        self.close = weakref.finalize(self, workspace.close)
        stem = Path(database).name.partition(".")[0]
        name = f"{stem}_db" if stem.lower() in _RESERVED_NAMES else stem
        self.duckdb = workspace.attach(database, name)

    def __getattr__(self, name: str) -> Any:
        """The rest of DuckDB's connection, such as ``register``."""
        return getattr(self.__dict__.get("duckdb"), name)

    def cursor(self) -> Cursor:
        return Cursor(self)

    def hand_to(self, cursor: Cursor | None) -> None:
        """DuckDB streams one result at a time, so an unfinished one is first read into memory."""
        if self._reader and self._reader is not cursor:
            self._reader.read_ahead()
        self._reader = cursor
        if cursor and not self._is_in_transaction:
            self.duckdb.begin()
            self._is_in_transaction = True

    def commit(self) -> None:
        self.hand_to(None)
        self.duckdb.commit()
        self._is_in_transaction = False

    def rollback(self) -> None:
        if self._reader:
            self._reader.abandon()
        self._reader, self._is_in_transaction = None, False
        with suppress(duckdb.TransactionException):  # There was nothing to roll back.
            self.duckdb.rollback()


class Cursor:
    arraysize = 1
    rowcount = -1

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.description: list[tuple[Any, ...]] | None = None
        self._rows: Iterator[Any] = iter(())

    def execute(self, statement: str, parameters: Sequence[Any] = ()) -> None:
        self.connection.hand_to(self)
        result = self.connection.duckdb.execute(statement, parameters or None)
        described = [(name, str(kind), *rest) for name, kind, *rest in result.description or ()]
        self.description = described or None
        self._rows = (
            row for rows in iter(lambda: result.fetchmany(_FETCHED_ROWS), []) for row in rows
        )

    def executemany(self, statement: str, parameters: Sequence[Sequence[Any]]) -> None:
        self.connection.hand_to(self)
        self.connection.duckdb.executemany(statement, parameters)
        self.close()

    def fetchone(self) -> Any:
        return next(self._rows, None)

    def fetchmany(self, size: int | None = None) -> list[Any]:
        return list(islice(self._rows, size or self.arraysize))

    def fetchall(self) -> list[Any]:
        return list(self._rows)

    def read_ahead(self) -> None:
        self._rows = iter(self.fetchall())

    def abandon(self) -> None:
        """Reading on must fail, not give fewer rows or those of a later statement."""

        def refuse() -> None:
            raise duckdb.InvalidInputException("this result ended with its transaction")

        self._rows = iter(refuse, ())

    def close(self) -> None:
        self._rows = iter(())
