"""A set of fixed points, in Python."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from copy import copy
from typing import TYPE_CHECKING

import numpy as np

from fixsql._api import counting, exporting, matching, plotting
from fixsql._api.display import SHOWN_ROWS, html_table
from fixsql._api.frames import Frames
from fixsql._api.job import Job
from fixsql._api.public import as_names, public, python_job
from fixsql._api.rows import Rows
from fixsql._api.sources import Condition, Snapshot, Source
from fixsql._export.request import Request
from fixsql._model.roles import inputs_of
from fixsql._query.selection import rows_of
from fixsql._runtime.errors import LimitError
from fixsql._runtime.libraries import pyarrow
from fixsql._runtime.settings import Settings
from fixsql._runtime.staging import PathLike
from fixsql._runtime.text import counted
from fixsql._workers import Cluster

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_VALUES_IN_MEMORY = 10**10


class FixedPoints(Frames):
    """Fixed points, however many. Rows are made only when asked for."""

    def __init__(
        self, snapshot: Snapshot, settings: Settings, conditions: tuple[Condition, ...] = ()
    ) -> None:
        self._snapshot = snapshot
        self._settings = settings
        self._source = Source(snapshot.path, conditions=conditions, snapshot=snapshot)

    @property
    def variables(self) -> list[str]:
        """The model's names, in the order of the columns."""
        return list(self._snapshot.network.by_name)

    @property
    def inputs(self) -> list[str]:
        """The free inputs: variables with no rule, or whose rule is themselves."""
        return [v.name for v in inputs_of(self._snapshot.network)]

    @public
    def filter(self, where: Condition) -> FixedPoints:
        """Those that satisfy a condition, such as ``"Apoptosis & ~p53"`` or ``{"p53": 0}``."""
        with self._job(copy(where)) as job:
            _ = job.selection  # A bad condition fails here, and not at its first use.
        return FixedPoints(self._snapshot, self._settings, job.source.conditions)

    @public
    def count(self, where: Condition | None = None) -> int:
        """The exact number, of all or of those that satisfy a condition."""
        with self._job(where) as job:
            return counting.count_all(job)

    @public
    def count_by(self, variables: str | Sequence[str]) -> Rows:
        """A row, with its ``count``, for each combination of levels that occurs."""
        with self._job() as job:
            return Rows(*counting.count_by(job, as_names(variables)))

    @public
    def sample(self, size: int, *, seed: int = 0) -> Rows:
        """Distinct fixed points, drawn uniformly. The same seed gives the same ones."""
        return self._rows(Request(sample=size, seed=seed))

    @public
    def head(self, size: int = SHOWN_ROWS) -> Rows:
        """The first few fixed points."""
        return self._rows(Request(limit=size))

    def __iter__(self) -> Iterator[dict[str, int]]:
        names = self.variables
        with self._job() as job:
            selection = job.selection
            for row in rows_of(selection.batches(), selection.network.variables):
                yield dict(zip(names, row, strict=True))

    @public
    def to_arrow(self) -> pyarrow.Table:
        """Every row, with an 8-bit column for each variable."""

        with self._job() as job:
            selection = job.selection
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

    @public
    def export(
        self,
        target: PathLike,
        *,
        columns: Sequence[str] | None = None,
        limit: int | None = None,
        sample: int | None = None,
        seed: int = 0,
        max_rows: int | None = None,
        table: str = "fixed_points",
        force: bool = False,
        resume: bool = False,
        client: Cluster = None,
    ) -> int:
        """Write to .parquet, .csv, .tsv or a SQLAlchemy URL, and give the number of rows.

        With a Dask ``client``, the target is a folder of Parquet parts.
        """
        chosen = None if columns is None else as_names(columns)
        request = Request(chosen, limit, sample, seed, max_rows)
        destination = exporting.Destination(target, table, force, resume)
        with self._job() as job:
            return exporting.write_rows(job.source, request, destination, job.workspace, client)

    @public
    def match(
        self, samples: object, *, output: PathLike | None = None, force: bool = False
    ) -> Rows:
        """Compare measured samples, from a file or a data frame, with these fixed points.

        Rows have ``sample``, ``measured``, ``matching``, ``distance`` and ``disagreeing``.
        """
        with self._job() as job:
            return Rows(*matching.match(job.source, samples, job.workspace, output, force=force))

    @public
    def plot(
        self,
        target: PathLike | None = None,
        kind: str | None = None,
        *,
        where: Condition | None = None,
        columns: str | Sequence[str] | None = None,
        title: str | None = None,
        state: int | None = None,
        colour: str | None = None,
        force: bool = False,
    ) -> Figure | None:
        """Draw the "states", the "graph" or the "plan", and write it if there is a target.

        The graph is coloured by "shares", by "subsystems", or by the ``state`` with that number.
        Gives the matplotlib figure, or None for a .dot or .graphml file.
        """
        chosen = None if columns is None else as_names(columns)
        picture = plotting.Picture(kind, chosen, title, colour, state)
        with self._job(where) as job:
            return plotting.plot(job, target, picture, force=force)

    def __len__(self) -> int:
        # list() asks for a length first, and goes on without one only after a TypeError.
        raise TypeError("a set of fixed points can be too large for len(); use count()")

    def __bool__(self) -> bool:
        """Always true, as other objects are: ``__len__`` must not make ``if result:`` fail."""
        return True

    def __repr__(self) -> str:
        sizes = counted(self.count(), "fixed point"), counted(len(self.variables), "variable")
        return f"<fixsql.{type(self).__name__}: {' of '.join(sizes)}>"

    def _repr_html_(self) -> str:
        with self._job() as job:
            selection = job.selection
            rows = list(rows_of(selection.batches(limit=SHOWN_ROWS), selection.network.variables))
            return html_table(self.variables, rows, selection.count, "fixed point")

    def _rows(self, request: Request) -> Rows:
        with self._job() as job:
            selection = job.selection
            batches = request.batches(selection)
            return Rows(self.variables, rows_of(batches, selection.network.variables))

    def _job(self, where: Condition | None = None) -> AbstractContextManager[Job]:
        return python_job(self._source.where(where), self._settings, {})
