"""A result database in Python, and the two functions that give one."""

from __future__ import annotations

import shutil
import weakref
from pathlib import Path
from typing import Unpack

from fixsql._api import querying, solving, verifying
from fixsql._api.engines import engine_on, table_in
from fixsql._api.fixed_points import FixedPoints
from fixsql._api.public import (
    Limits,
    ModelOptions,
    Stored,
    job_for,
    public,
    python_job,
    settings_of,
)
from fixsql._api.reading import Model
from fixsql._api.rows import Rows
from fixsql._api.sources import Snapshot, Source
from fixsql._runtime.libraries import sqlalchemy
from fixsql._runtime.settings import Settings
from fixsql._runtime.staging import PathLike
from fixsql._runtime.workspace import new_folder


class Result(FixedPoints, Stored):
    """A result database, from ``solve`` or ``open``. The file is open only during each call."""

    def __init__(self, path: PathLike, settings: Settings) -> None:
        self.path = Path(path).absolute()
        with python_job(Source(path), settings, {}) as job:
            database = job.database
            super().__init__(Snapshot(self.path, database.network, database.run), settings)

    @public
    def query(self, sql: str | None = None, *, saved: str | None = None) -> Rows:
        """Run SQL, or a saved query, as ``fixsql query`` does: read-only, exact at any size."""
        with self._job() as job:
            return Rows(*querying.query(job.source, sql, saved, job.workspace))

    @public
    def verify(self, *, max_rows: int = verifying.CHECKED_ROWS) -> verifying.Verification:
        """Check the stored rows against the stored rules. The value has ``passed``."""
        with self._job() as job:
            return verifying.verify(job, max_rows)

    @public
    def engine(self) -> sqlalchemy.Engine:
        """A read-only SQLAlchemy engine on the file. Its SQL goes straight to DuckDB."""
        return engine_on(self._snapshot)

    @public
    def table(self) -> sqlalchemy.Table:
        """``fixed_points`` as a SQLAlchemy table, whose ``c`` has the model's true names."""
        return table_in(self._snapshot)


@public
def solve(
    model: Model | Stored,
    output: PathLike | None = None,
    *,
    materialize: bool = False,
    force: bool = False,
    **options: Unpack[ModelOptions],
) -> Result:
    """Solve a model file, a dict of rules, or a minibn or mpbn network.

    With no ``output``, the database is a temporary file that lasts as long as the result.
    """
    settings = settings_of(options)

    def store(target: PathLike) -> Result:
        with job_for(model, None, options) as job, job.offering_alternatives():
            solving.store(job.source, target, job.workspace, materialize=materialize, force=force)
        return Result(target, settings)

    if output is not None:
        return store(output)
    folder = new_folder(settings.temp_dir)
    try:
        result = store(folder / "result.duckdb")
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    weakref.finalize(result._snapshot, shutil.rmtree, folder, ignore_errors=True)
    return result


@public
def open(path: PathLike, **limits: Unpack[Limits]) -> Result:
    """Open a result database."""
    return Result(path, settings_of(limits))
