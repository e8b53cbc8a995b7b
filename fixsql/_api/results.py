"""A set of fixed points, and the result database that holds one."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fixsql._api.display import SHOWN_ROWS, html_table
from fixsql._api.frames import Frames
from fixsql._api.rows import Rows
from fixsql._export import export
from fixsql._export.request import Request
from fixsql._query.selection import Selection, rows_of
from fixsql._query.sql.run import run_sql, saved_sql
from fixsql._runtime.digits import counted
from fixsql._runtime.errors import FixsqlError, LimitError
from fixsql._runtime.libraries import pyarrow, sqlalchemy
from fixsql._runtime.settings import SCANNABLE_ROWS, Settings
from fixsql._runtime.workspace import Workspace
from fixsql._store.database import Database
from fixsql._workers import pool_for

if TYPE_CHECKING:
    import distributed

_MOST_VALUES_IN_MEMORY = 10**10


def warn(message: str) -> None:
    warnings.warn(message, stacklevel=2)


def as_names(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


class FixedPoints(Frames):
    """Fixed points, however many. Rows are made only when asked for."""

    def __init__(self, result: Result, conditions: tuple[str, ...]) -> None:
        self._result = result
        self._conditions = conditions

    @property
    def variables(self) -> list[str]:
        """The model's names, in the order of the columns."""
        return list(self._result._network.by_name)

    @property
    def inputs(self) -> list[str]:
        """The free inputs: variables with no rule, or whose rule is themselves."""
        return [v.name for v in self._result._network.variables if v.is_input]

    def filter(self, where: str) -> FixedPoints:
        """Those that satisfy a condition, such as ``"Apoptosis AND NOT p53"``."""
        with self._selected() as selection:
            selection.where(where)
        return FixedPoints(self._result, (*self._conditions, where))

    def count(self, where: str | None = None) -> int:
        """The exact number, of all or of those that satisfy a condition."""
        with self._selected() as selection:
            return selection.where(where).count

    def count_by(self, variables: str | Sequence[str]) -> Rows:
        """A row, with its ``count``, for each combination of levels that occurs."""
        with self._selected() as selection:
            by = selection.names.require_all(as_names(variables))
            rows = [(*levels, count) for levels, count in selection.groups(by)]
            return Rows([*(variable.name for variable in by), "count"], rows)

    def sample(self, size: int, *, seed: int = 0) -> Rows:
        """Distinct fixed points, drawn uniformly. The same seed gives the same ones."""
        return self._rows(Request(sample=size, seed=seed))

    def head(self, size: int = SHOWN_ROWS) -> Rows:
        """The first few fixed points."""
        return self._rows(Request(limit=size))

    def __iter__(self) -> Iterator[dict[str, int]]:
        names = self.variables
        with self._selected() as selection:
            for row in rows_of(selection.batches(), selection.network.variables):
                yield dict(zip(names, row, strict=True))

    def to_arrow(self) -> pyarrow.Table:
        """Every row, with an 8-bit column for each variable."""

        with self._selected() as selection:
            variables = selection.network.variables
            if selection.size() * len(variables) > _MOST_VALUES_IN_MEMORY:
                raise LimitError(
                    f"{counted(selection.count, 'fixed point')} are too many to hold in memory; "
                    "use filter(), sample() or export()"
                )
            chunks = [[np.zeros(0, np.int8)] for _ in variables]
            for batch in selection.batches():
                for column, variable in zip(chunks, variables, strict=True):
                    column.append(batch.levels(variable))
        return pyarrow.table([pyarrow.chunked_array(c) for c in chunks], names=self.variables)

    def export(
        self,
        target: str | os.PathLike[str],
        *,
        columns: Sequence[str] | None = None,
        limit: int | None = None,
        sample: int | None = None,
        seed: int = 0,
        max_rows: int | None = None,
        table: str = "fixed_points",
        force: bool = False,
        resume: bool = False,
        client: distributed.Client | None = None,
    ) -> int:
        """Write to .parquet, .csv, .tsv or a SQLAlchemy URL, and give the number of rows.

        With a Dask ``client``, the target is a folder of Parquet parts.
        """
        if max_rows is None and client is None:
            max_rows = SCANNABLE_ROWS
        chosen = None if columns is None else as_names(columns)
        request, inputs = Request(chosen, limit, sample, seed, max_rows), [self._result.path]
        with self._selected() as selection:
            if client is not None:
                from fixsql._export.parts import export_parts

                pool = pool_for(client, selection.workspace)
                return export_parts(
                    selection, target, request, pool, force=force, resume=resume, inputs=inputs
                )
            if resume:
                raise FixsqlError("resume continues an export that was started with a client")
            return export(
                selection, target, request, force=force, table=table, inputs=inputs, note=warn
            )

    def __repr__(self) -> str:
        sizes = counted(self.count(), "fixed point"), counted(len(self.variables), "variable")
        return f"<fixsql.{type(self).__name__}: {' of '.join(sizes)}>"

    def _repr_html_(self) -> str:
        with self._selected() as selection:
            rows = list(rows_of(selection.batches(limit=SHOWN_ROWS), selection.network.variables))
            return html_table(self.variables, rows, selection.count, "fixed point")

    def _rows(self, request: Request) -> Rows:
        with self._selected() as selection:
            batches = request.batches(selection)
            return Rows(self.variables, rows_of(batches, selection.network.variables))

    @contextmanager
    def _selected(self) -> Iterator[Selection]:
        with self._result._opened() as (_, selection):
            for condition in self._conditions:
                selection = selection.where(condition)
            yield selection


class Result(FixedPoints):
    """A result database, from ``solve`` or ``open``. The file is open only during each call."""

    def __init__(self, path: str | os.PathLike[str], settings: Settings) -> None:
        super().__init__(self, ())
        self.path = Path(path).absolute()
        """The DuckDB file."""
        self._settings = settings
        with Workspace(settings) as workspace:
            database = Database(path, workspace)
            self._network, self._run = database.network, database.run

    def query(self, sql: str | None = None, *, saved: str | None = None) -> Rows:
        """Run SQL, or a saved query, as ``fixsql query`` does: read-only, exact at any size."""
        if (sql is None) == (saved is None):
            raise FixsqlError("give either SQL or the name of a saved query")
        with self._opened() as (database, selection):
            stream = run_sql(
                saved_sql(saved, selection) if saved else sql or "", database, selection
            )
            return Rows(stream.columns, stream.rows)

    def engine(self) -> sqlalchemy.Engine:
        """A read-only SQLAlchemy engine on the file. Its SQL goes straight to DuckDB."""

        url = sqlalchemy.URL.create("duckdb", database=str(self.path))
        engine = sqlalchemy.create_engine(
            url, connect_args={"read_only": True}, poolclass=sqlalchemy.NullPool
        )
        # A temporary file must last as long as any engine on it.
        return engine.execution_options(fixsql_result=self)

    def table(self) -> sqlalchemy.Table:
        """``fixed_points`` as a SQLAlchemy table, whose ``c`` has the model's true names."""
        from fixsql._export.sql_table import table_of
        from fixsql._model.names import Names

        network = self._network
        return table_of("fixed_points", network.variables, Names(network), network.by_name)

    @contextmanager
    def _opened(self) -> Iterator[tuple[Database, Selection]]:
        with Workspace(self._settings) as workspace:
            database = Database(self.path, workspace)
            if database.run != self._run:
                raise FixsqlError(f"{self.path} was replaced by another result; open it again")
            database.network = self._network
            yield database, Selection.of_database(database, workspace)
