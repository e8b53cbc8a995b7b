"""A result database in Python, and the two functions that give one."""

from __future__ import annotations

import shutil
import weakref
from pathlib import Path
from typing import Unpack

from fixsql._api import querying, solving, verifying
from fixsql._api.engines import engine_on, table_in
from fixsql._api.fixed_points import FixedPoints
from fixsql._api.keywords import Limits, ModelOptions, Stored, settings_of, source_and_settings
from fixsql._api.reading import Model
from fixsql._api.rows import Rows
from fixsql._api.sources import Snapshot
from fixsql._api.ways_out import offering_calls
from fixsql._runtime.libraries import sqlalchemy
from fixsql._runtime.settings import Settings
from fixsql._runtime.staging import PathLike
from fixsql._runtime.workspace import Workspace, new_folder
from fixsql._store.database import Database


class Result(FixedPoints, Stored):
    """A result database, from ``solve`` or ``open``. The file is open only during each call."""

    def __init__(self, path: PathLike, settings: Settings) -> None:
        self.path = Path(path).absolute()
        with Workspace(settings) as workspace:
            database = Database(path, workspace)
            super().__init__(Snapshot(self.path, database.network, database.run), settings)

    def query(self, sql: str | None = None, *, saved: str | None = None) -> Rows:
        """Run SQL, or a saved query, as ``fixsql query`` does: read-only, exact at any size."""
        with Workspace(self._settings) as workspace:
            return Rows(*querying.query(self._source, sql, saved, workspace))

    def verify(self, *, max_rows: int = verifying.CHECKED_ROWS) -> verifying.Verification:
        """Check the stored rows against the stored rules. The value has ``passed``."""
        with Workspace(self._settings) as workspace:
            return verifying.verify(self._source, workspace, max_rows)

    def engine(self) -> sqlalchemy.Engine:
        """A read-only SQLAlchemy engine on the file. Its SQL goes straight to DuckDB."""
        return engine_on(self._snapshot)

    def table(self) -> sqlalchemy.Table:
        """``fixed_points`` as a SQLAlchemy table, whose ``c`` has the model's true names."""
        return table_in(self._snapshot)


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
    source, settings = source_and_settings(model, options)

    def store(target: PathLike) -> Result:
        with Workspace(settings) as workspace, offering_calls(source, options, workspace):
            solving.store(source, target, workspace, materialize=materialize, force=force)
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


def open(path: PathLike, **limits: Unpack[Limits]) -> Result:
    """Open a result database."""
    return Result(path, settings_of(limits))
