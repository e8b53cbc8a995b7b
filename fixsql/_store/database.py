"""Open a result database, read-only."""

from __future__ import annotations

import json
import os
from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from fixsql._logic.truth import Scope
from fixsql._model.network import Network, Origin
from fixsql._runtime.duckdb_files import is_written_here
from fixsql._runtime.errors import FixsqlError
from fixsql._runtime.libraries import duckdb
from fixsql._runtime.staging import PathLike
from fixsql._runtime.text import from_digits
from fixsql._runtime.workspace import Workspace
from fixsql._solver.factored import Solution
from fixsql._solver.table import Table
from fixsql._store.layout import load_network, load_solution
from fixsql._store.recognise import has_duckdb_header
from fixsql._store.tables import read_table
from fixsql._store.write import FORMAT_VERSION, Written, records

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_LOCKED = "IO Error: Could not set lock on file"
_SETTINGS_OF_THE_RUN = ("threshold", "materialize", "memory_limit", "threads", "timeout")


class Database:
    """Usable while its workspace is open."""

    def __init__(self, path: PathLike, workspace: Workspace, known: Written | None = None) -> None:
        """With what is ``known`` to be in the file, it is opened only if more is asked for."""
        self.path = path
        self._workspace = workspace
        self._known = known
        self.run = known.run if known else self._read_run()

    @cached_property
    def connection(self) -> DuckDBPyConnection:
        return self._workspace.attach(self.path, "result")

    @property
    def count(self) -> int:
        """Of the trap spaces, if it holds them."""
        return from_digits(self.run.get("trap_space_count") or self.run["fixed_point_count"])

    def _read_run(self) -> dict[str, Any]:
        path = self.path
        if not os.path.exists(path):
            raise FixsqlError(f"{path}: no such file")
        foreign = f"{path} is not a fixsql database; `fixsql solve MODEL` makes one"
        if not has_duckdb_header(path):
            raise FixsqlError(foreign)
        if is_written_here(path):
            raise FixsqlError(
                f"{path} is open for writing in this program; close that connection first, "
                "or make it with read_only=True"
            )
        self._workspace.report(f"reading {path}")
        try:
            [(version,)] = self.connection.execute("SELECT format_version FROM run").fetchall()
            if int(version) > FORMAT_VERSION:
                raise FixsqlError(
                    f"{path} has format version {version}, and this fixsql reads up to "
                    f"{FORMAT_VERSION}; it was written by a newer fixsql, so upgrade to open it"
                )
            [run] = self.records("FROM run")
            from_digits(run["fixed_point_count"])
            return run
        except duckdb.IOException as error:
            if str(error).startswith(_LOCKED):
                raise FixsqlError(
                    f"{path} is open for writing in another program; close it there first"
                ) from error
            raise FixsqlError(f"{path} is damaged or unreadable: {error}") from error
        except (duckdb.ProgrammingError, ArithmeticError, KeyError, TypeError, ValueError) as error:
            raise FixsqlError(foreign) from error

    def records(self, sql: str) -> list[dict[str, Any]]:
        return records(self.connection, sql)

    @cached_property
    def tables(self) -> set[str]:
        """Stored tables; ``fixed_points`` is among them unless it is a view."""
        query = "SELECT table_name FROM duckdb_tables() WHERE database_name = 'result'"
        return {name for (name,) in self.connection.execute(query).fetchall()}

    @property
    def settings(self) -> dict[str, Any]:
        return dict(json.loads(self.run["settings"]))

    @cached_property
    def network(self) -> Network:
        try:
            choices = {k: v for k, v in self.settings.items() if k not in _SETTINGS_OF_THE_RUN}
            origin = Origin(
                self.run["model_name"], self.run["model_format"], self.run["model_text"], choices
            )
            return load_network(self._layout("network"), origin)
        except (LookupError, TypeError, ValueError) as error:
            raise FixsqlError(f"{self.path} is damaged: its network cannot be read") from error

    @cached_property
    def solution(self) -> Solution:
        read: Callable[[str, Scope], Table]
        if self._known and (factors := self._known.factors) is not None:
            read = partial(_remembered, factors)
        else:
            # Tables load lazily, perhaps while the main connection is streaming a result.
            read = partial(
                read_table, self._workspace.cursor(self.connection).execute("USE result")
            )
        try:
            return load_solution(self._layout("solution"), self.network, read)
        except (LookupError, TypeError, ValueError) as error:
            raise FixsqlError(f"{self.path} is damaged: its layout cannot be read") from error

    def _layout(self, column: str) -> str:
        if self._known:
            return self._known.layout[column]
        [(text,)] = self.connection.execute(f"SELECT {column} FROM layout").fetchall()
        return str(text)


def _remembered(factors: dict[str, Table], name: str, _scope: Scope) -> Table:
    return factors[name]
