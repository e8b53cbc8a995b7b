"""A result database in Python, and the two functions that give one."""

from __future__ import annotations

import shutil
from dataclasses import replace
from typing import TYPE_CHECKING, Unpack, overload

from fixsql._api import querying, storing
from fixsql._api.fixed_points import FixedPoints
from fixsql._api.public import Limits, SetOptions, Stored, job_for, public, settings_of
from fixsql._api.reading import Model
from fixsql._api.rows import Rows
from fixsql._api.sources import Snapshot, stamp_of
from fixsql._export.sql.address import engine_at
from fixsql._export.sql.table import table_of
from fixsql._model.names import Names
from fixsql._runtime.libraries import Deferred, sqlalchemy
from fixsql._runtime.staging import PathLike
from fixsql._runtime.workspace import new_folder
from fixsql._store.database import Database

if TYPE_CHECKING:
    from fixsql._api import screening
else:
    screening = Deferred("fixsql._api.screening")


class Result(FixedPoints, Stored):
    """A result database, from ``solve`` or ``open``. The file is open only during each call.

    It can be copied, pickled and sent to another process, even if its file is temporary.

    Example:
        >>> result = fixsql.solve({"A": "!B", "B": "!A", "C": "A & Signal"})
        >>> result.path.suffix
        '.duckdb'
    """

    @overload
    def query(self, sql: str | None = None, *, saved: str | None = None) -> Rows: ...
    @overload
    def query(
        self,
        sql: str | None = None,
        *,
        saved: str | None = None,
        output: PathLike,
        force: bool = False,
    ) -> None: ...
    @public
    def query(
        self,
        sql: str | None = None,
        *,
        saved: str | None = None,
        output: PathLike | None = None,
        force: bool = False,
    ) -> Rows | None:
        """Run SQL, read-only. Counts, averages and groups are exact at any size.

        Args:
            sql: A statement, usually on the table ``fixed_points``.
            saved: The name of a saved query to run instead, such as "shares".
            output: A .csv, .tsv, .parquet or .xlsx file to write the answer to.

        Returns:
            The answer's rows, or None if they are written to an ``output``.

        Raises:
            QueryError: The statement failed, or would write.
            LimitError: It would have to read too many rows.

        Example:
            >>> result = fixsql.solve({"A": "!B", "B": "!A", "C": "A & Signal"})
            >>> result.query("SELECT sum(A) AS n FROM fixed_points")[0]
            {'n': 2}
        """
        with self._job() as job:
            if output is None:
                rows = querying.answer(job, sql, saved)
                return screening.HitRows(job, rows) if saved == "hits" else Rows(*rows, job.null)
            querying.save_answer(job, sql, saved, output, force=force)
        return None

    @public
    def verify(self, *, max_rows: int = storing.CHECKED_ROWS) -> storing.Verification:
        """Check the stored rows against the stored rules.

        Args:
            max_rows: Check every row up to this many, and a sample above it.

        Returns:
            A value that prints the checks, and has ``passed``.

        Example:
            >>> result = fixsql.solve({"A": "!B", "B": "!A", "C": "A & Signal"})
            >>> result.verify().passed
            True
        """
        with self._job() as job:
            return storing.verify(job, max_rows)

    @public
    def engine(self) -> sqlalchemy.Engine:
        """Connect through SQLAlchemy, for pandas, Polars and other libraries.

        Returns:
            A read-only engine. Its SQL goes straight to DuckDB, which reads every row.

        Example:
            >>> result = fixsql.solve({"A": "!B", "B": "!A", "C": "A & Signal"})
            >>> import pandas
            >>> pandas.read_sql("fixed_points", result.engine()).shape
            (4, 4)
        """
        read_only = {"access_mode": "read_only"}
        url = sqlalchemy.URL.create("duckdb", database=str(self.path), query=read_only)
        engine = engine_at(url, limits=self._settings)
        # A temporary file must last as long as any engine on it.
        return engine.execution_options(fixsql_result=self._snapshot)

    @public
    def table(self) -> sqlalchemy.Table:
        """Describe the rows to SQLAlchemy.

        Returns:
            A ``Table``, whose ``c`` has the model's true names.

        Example:
            >>> result = fixsql.solve({"A": "!B", "B": "!A", "C": "A & Signal"})
            >>> result.table().c.keys()
            ['A', 'B', 'C', 'Signal']
        """
        network = self._snapshot.network
        names = Names(network)
        return table_of(network.kind.table, network.columns, names, keys=names.column)


@public
def solve(
    model: Model | Stored,
    output: PathLike | None = None,
    *,
    materialize: bool = False,
    force: bool = False,
    **options: Unpack[SetOptions],
) -> Result:
    """Find every fixed point of a model, and store them as a DuckDB database.

    Args:
        output: The database to write. Without it, the file is temporary and lasts as long as the
            result.
        materialize: Whether to store every row, and not a view that makes them when it is read.

    Returns:
        The result.

    Example:
        >>> fixsql.solve({"A": "!B", "B": "!A"})
        <fixsql.Result: 2 fixed points of 2 variables>
    """
    settings = settings_of(options)

    def store(target: PathLike) -> Result:
        with job_for(model, None, options) as job, job.offering_alternatives():
            _, written = storing.solve_to(job, target, materialize=materialize, force=force)
            snapshot = Snapshot.of(Database(target, job.workspace, written))
            if output is None:
                snapshot = replace(snapshot, is_temporary=True, written=(stamp_of(target), written))
            return Result(snapshot, settings)

    if output is not None:
        return store(output)
    folder = new_folder(settings.temp_dir)
    try:
        return store(folder / "result.duckdb")
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise


@public
def open(path: PathLike, **limits: Unpack[Limits]) -> Result:
    """Open a result database.

    Args:
        path: The DuckDB file.

    Returns:
        The result, which applies the limits to each of its calls.

    Raises:
        FixsqlError: The file is missing, damaged or no result.

    Example:
        >>> _ = fixsql.solve({"A": "!B", "B": "!A"}, "switch.duckdb")
        >>> fixsql.open("switch.duckdb").count()
        2
    """
    with job_for(path, None, limits) as job:
        return Result(Snapshot.of(job.database), settings_of(limits))
