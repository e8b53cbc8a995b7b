"""A set of fixed points, in Python."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from copy import copy
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from fixsql._api import counting, exporting, matching, plotting
from fixsql._api.job import Job
from fixsql._api.public import (
    as_names,
    in_python,
    names_or_none,
    public,
    python_job,
    reworded,
    source_of,
)
from fixsql._api.rows import SHOWN_ROWS, Frames, Rows, html_table
from fixsql._api.sources import Condition, Snapshot
from fixsql._export.request import Request
from fixsql._model.graph import inputs_of
from fixsql._model.network import FIXED_POINTS, UNSTEADY
from fixsql._query.inputs_and_outputs import InputsAndOutputs
from fixsql._query.selection import rows_of
from fixsql._runtime.errors import FixsqlError, LimitError
from fixsql._runtime.libraries import pandas, pyarrow
from fixsql._runtime.settings import Settings
from fixsql._runtime.staging import PathLike
from fixsql._runtime.text import counted
from fixsql._workers import Cluster

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_VALUES_IN_MEMORY = 10**10


class FixedPoints(Frames):
    """Fixed points or minimal trap spaces, however many.

    Rows are made only when asked for, as dicts. A variable that oscillates is None.

    Example:
        >>> result = fixsql.solve({"A": "!B", "B": "!A", "C": "A & Signal"})
        >>> list(result.filter("C"))
        [{'A': 1, 'B': 0, 'C': 1, 'Signal': 1}]
    """

    def __init__(
        self, snapshot: Snapshot, settings: Settings, conditions: tuple[Condition, ...] = ()
    ) -> None:
        self._snapshot = snapshot
        self._settings = settings
        self._conditions = conditions

    @property
    def variables(self) -> list[str]:
        """The model's names, in the order of the columns."""
        return [column.name for column in self._snapshot.network.columns]

    @property
    def inputs(self) -> list[str]:
        """The free inputs: variables with no rule, or whose rule is themselves."""
        return [v.name for v in inputs_of(self._snapshot.network)]

    @public
    def filter(self, where: Condition) -> FixedPoints:
        """Narrow the set.

        Returns:
            Those that satisfy the condition.

        Example:
            >>> result = fixsql.solve({"A": "!B", "B": "!A", "C": "A & Signal"})
            >>> result.filter("A & !C")
            <fixsql.FixedPoints: 1 fixed point of 4 variables>
        """
        with self._job(copy(where)) as job:
            _ = job.selection  # A bad condition fails here, and not at its first use.
        return FixedPoints(self._snapshot, self._settings, job.source.conditions)

    @public
    def count(self, where: Condition | None = None) -> int:
        """Count exactly.

        Returns:
            The number of those that satisfy ``where``, or of all.

        Example:
            >>> result = fixsql.solve({"A": "!B", "B": "!A", "C": "A & Signal"})
            >>> result.count(), result.count("A")
            (4, 2)
        """
        with self._job(where) as job:
            return counting.count_all(job)

    @public
    def count_by(self, variables: str | Sequence[str]) -> Rows:
        """Count each combination of some variables' levels.

        Args:
            variables: A name, or a list of names.

        Returns:
            A row, with its ``count``, for each combination that occurs.

        Raises:
            QueryError: A name is unknown.
            LimitError: There are more than 2,097,152 combinations.

        Example:
            >>> result = fixsql.solve({"A": "!B", "B": "!A", "C": "A & Signal"})
            >>> list(result.count_by("C"))
            [{'C': 0, 'count': 3}, {'C': 1, 'count': 1}]
        """
        with self._job() as job:
            return Rows(*counting.count_by(job, as_names(variables)), job.null)

    @public
    def sample(self, size: int, *, seed: int = 0) -> Rows:
        """Draw distinct rows, uniformly.

        Args:
            size: How many.
            seed: Chooses them. The same seed gives the same rows, in one version of fixsql.

        Returns:
            That many rows, or all if there are fewer.

        Raises:
            QueryError: The size is negative.

        Example:
            >>> result = fixsql.solve({"A": "!B", "B": "!A", "C": "A & Signal"})
            >>> len(result.sample(3, seed=1))
            3
        """
        with self._job() as job:
            return exporting.rows_in(job.selection, Request(sample=size, seed=seed), job.null)

    @public
    def head(self, size: int = SHOWN_ROWS) -> Rows:
        """Take the first rows. They are no uniform sample.

        Args:
            size: How many.

        Returns:
            That many rows, or all if there are fewer.

        Raises:
            QueryError: The size is negative.

        Example:
            >>> result = fixsql.solve({"A": "!B", "B": "!A", "C": "A & Signal"})
            >>> len(result.head(2))
            2
        """
        with self._job() as job:
            return exporting.rows_in(job.selection, Request(limit=size), job.null)

    def __iter__(self) -> Iterator[dict[str, int | None]]:
        names = self.variables
        try:
            with self._job() as job:
                for row in rows_of(job.selection.batches(), self._snapshot.network.columns):
                    yield dict(zip(names, row, strict=True))
        except FixsqlError as error:  # It comes after the call, where ``public`` cannot see it.
            raise reworded(error) from None

    @public
    def to_arrow(self) -> pyarrow.Table:
        """Convert to Arrow.

        Returns:
            A table of every row, with an 8-bit column for each variable.

        Raises:
            LimitError: It would hold more than 10^10 values.

        Example:
            >>> result = fixsql.solve({"A": "!B", "B": "!A", "C": "A & Signal"})
            >>> result.to_arrow().shape
            (4, 4)
        """
        with self._job() as job:
            selection = job.selection
            variables = selection.network.columns
            if selection.size() * len(variables) > _MOST_VALUES_IN_MEMORY:
                raise LimitError(
                    f"{counted(selection.count, selection.network.kind.noun)} are too many to "
                    "hold in memory; use filter(), sample() or export()"
                )
            chunks: list[list[pyarrow.Array]] = [[] for _ in variables]
            for batch in selection.batches():
                for column, variable in zip(chunks, variables, strict=True):
                    levels = batch.levels(variable)
                    unsteady = levels == UNSTEADY if variable.upper else None
                    column.append(pyarrow.array(levels, mask=unsteady))
        arrays = [pyarrow.chunked_array(column, pyarrow.int8()) for column in chunks]
        return pyarrow.table(arrays, names=self.variables)

    def _as_pandas(self) -> pandas.DataFrame:
        # Left to itself, pandas makes floats of a column with gaps.
        may_be_null = self._snapshot.network.kind != FIXED_POINTS
        types = {pyarrow.int8(): pandas.Int8Dtype()} if may_be_null else {}
        return self.to_arrow().to_pandas(types_mapper=types.get)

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
        table: str | None = None,
        force: bool = False,
        resume: bool = False,
        client: Cluster = None,
    ) -> int:
        """Write the rows to a file or another database.

        Args:
            target: A .parquet, .csv, .tsv or .xlsx file, or a SQLAlchemy URL. With a ``client``,
                a folder for Parquet parts.
            columns: Write only these variables. There is still a row for each fixed point.
            limit: Write the first rows, up to this many.
            sample: Write this many rows, drawn uniformly.
            seed: Chooses the sample.
            max_rows: Refuse to write more. The default is 10^9, or no limit with a ``client``.
            table: The table to make, for a URL. The default is fixed_points, or trap_spaces.

        Returns:
            The number of rows written.

        Raises:
            QueryError: A column is unknown.
            LimitError: There are more than ``max_rows``.

        Example:
            >>> result = fixsql.solve({"A": "!B", "B": "!A", "C": "A & Signal"})
            >>> result.export("states.csv", columns=["A", "C"])
            4
        """
        request = Request(names_or_none(columns), limit, sample, seed, max_rows)
        with self._job() as job:
            return exporting.export_to(
                job, target, request, table=table, force=force, resume=resume, cluster=client
            )

    @public
    def match(
        self,
        samples: object,
        *,
        names: str | None = None,
        sheet: str | None = None,
        output: PathLike | None = None,
        force: bool = False,
    ) -> Rows:
        """Compare measured samples with these fixed points.

        Args:
            samples: A table of levels, as a file or a data frame.
            names: The column that names the table's rows.
            output: A database to store the rows in too, as the table ``matches``.

        Returns:
            A row for each ``sample``: how many genes were ``measured``, how many fixed points are
            ``matching``, the ``distance`` to the nearest, and the genes ``disagreeing`` with it.

        Raises:
            FixsqlError: The table cannot be read.

        Example:
            >>> result = fixsql.solve({"A": "!B", "B": "!A", "C": "A & Signal"})
            >>> import pandas
            >>> result.match(pandas.DataFrame({"A": [1], "B": [1]}))[0]["distance"]
            1
        """
        with self._job(sheet=sheet) as job:
            return Rows(*matching.match_samples(job, samples, output, names=names, force=force))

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
        """Draw a picture.

        Args:
            target: A .svg, .png or .pdf file to write; for the graph, also .dot or .graphml.
            kind: "states", "graph" or "plan".
            columns: Draw only these variables.
            title: The heading. The default is the model's name.
            state: Colour the graph by the fixed point with this number in the states picture.
            colour: Colour the graph by "shares" or by "subsystems".

        Returns:
            The matplotlib figure, which a notebook shows, or None for .dot and .graphml.

        Example:
            >>> result = fixsql.solve({"A": "!B", "B": "!A", "C": "A & Signal"})
            >>> figure = result.plot("graph.svg", "graph", where="Signal")
        """
        picture = plotting.Picture(kind, names_or_none(columns), title, colour, state)
        with self._job(where) as job:
            return plotting.plot(job, target, picture, force=force)

    def __len__(self) -> int:
        # list() asks for a length first, and goes on without one only after a TypeError.
        raise TypeError("a set of fixed points can be too large for len(); use count()")

    def __bool__(self) -> bool:
        """Always true, as other objects are: ``__len__`` must not make ``if result:`` fail."""
        return True

    def __repr__(self) -> str:
        network = self._snapshot.network
        sizes = (
            counted(self.count(), network.kind.noun),
            counted(len(network.model.variables), "variable"),
        )
        return f"<fixsql.{type(self).__name__}: {' of '.join(sizes)}>"

    def _repr_html_(self) -> str:
        with self._job() as job:
            selection = job.selection
            rows = list(rows_of(selection.batches(limit=SHOWN_ROWS), selection.network.columns))
            noun, remark = selection.network.kind.noun, InputsAndOutputs(job.whole).cycling_remark()
            shown = html_table(self.variables, rows, selection.count, noun, job.null)
        return f"{shown}<p>Note: {in_python(remark)}.</p>" if remark else shown

    def _job(self, where: Condition | None = None, **options: Any) -> AbstractContextManager[Job]:
        source = source_of(self._snapshot.path, options)
        source = replace(source, conditions=self._conditions, snapshot=self._snapshot)
        return python_job(source.where(where), self._settings, {})
