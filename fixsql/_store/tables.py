"""Put a solution's tables, and the table or view of its rows, into a DuckDB database."""

from __future__ import annotations

import queue
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fixsql._logic.truth import Scope
from fixsql._model.names import Names
from fixsql._model.network import UNSTEADY, Network
from fixsql._runtime.libraries import futures, pyarrow
from fixsql._runtime.settings import SCANNABLE_ROWS
from fixsql._runtime.templates import quote_name, quote_text, render
from fixsql._runtime.text import to_digits
from fixsql._runtime.workspace import Workspace
from fixsql._solution.bitmaps import Bitmaps
from fixsql._solution.listing import Lister
from fixsql._solver.factored import Joined, Link, Solution
from fixsql._solver.table import Table, numbering
from fixsql._store.checksums import Checksum
from fixsql._store.view import TooComplex, is_bridge, view_sql

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_STREAMED_ROWS = 10**10
"""Above this a scan would never end, so the view raises an error that says what to do."""
_MOST_SMALL_COLUMNS = 10_000
"""DuckDB takes time quadratic in the columns to make a table, but not a view."""
_FEW_VALUES = 1 << 23
"""Up to here, importing Arrow costs more than storing rows on all cores saves."""
_INSERTED_VALUES = 1 << 26
_ROW_GROUP = 122_880

_Columns = Sequence[NDArray[Any]]


class TableWriter:
    """Writes into the connection's current database, and keeps a checksum of each table."""

    def __init__(
        self, connection: DuckDBPyConnection, network: Network, workspace: Workspace
    ) -> None:
        self.checksums: dict[str, str] = {}
        self.names = Names(network)
        self._connection = connection
        self._network = network
        self._table = network.kind.table
        self._workspace = workspace

    def factors(self, solution: Solution) -> None:
        """Each subsystem's table, and the bridges between them."""
        for part, _ in solution.parts():
            if isinstance(part, Joined):
                self._workspace.report(f"storing subsystems, {len(self.checksums):,} tables done")
                for name, table, _ in stored_links(part, solution):
                    if is_bridge(name):
                        words = table.pack(numbering(table.scope))
                        self._create(name, [f"k{word}" for word in words], [[*words.values()]])
                    else:
                        columns = [self.names.of_node(node) for node in table.scope]
                        self._create(name, columns, [list(table.values.view(np.int8))])

    def is_small(self, solution: Solution) -> bool:
        width = len(self._network.columns)
        most = self._workspace.settings.budgets.table_values
        return solution.count * width <= (most if width <= _MOST_SMALL_COLUMNS else 0)

    def table_or_view(self, solution: Solution, *, materialize: bool) -> None:
        """A table if asked for or small, otherwise a view over the factors."""
        width, count = len(self._network.columns), solution.count
        if not materialize and not self.is_small(solution):
            try:
                if count <= _STREAMED_ROWS:
                    sql = view_sql(solution, self._network, self.names)
                    self._connection.execute(f"CREATE VIEW {self._table} AS\n{sql}")
                    return
            except TooComplex:
                pass
            if count > SCANNABLE_ROWS:
                self._refusing_view(count)
                return
        self.rows(Lister(solution, width, self._workspace).everything(), count)

    def rows(self, batches: Iterable[Bitmaps], count: int) -> None:
        variables = self._network.columns
        self._workspace.ways_out = ""  # They are ways around the count, which is now done.
        # Whole row groups go straight to the file; anything smaller waits in memory.
        step = min(_ROW_GROUP, max(8, _INSERTED_VALUES // len(variables) // 8 * 8))

        def pieces() -> Iterator[_Columns]:
            written = 0
            for batch in batches:
                for piece in batch.pieces(step):
                    self._workspace.report(f"storing rows, {written:,} of {count:,} written")
                    yield [piece.levels(variable) for variable in variables]
                    written += piece.rows
            if not written:
                yield [np.zeros(0, dtype=np.int8)] * len(variables)

        has_nulls = any(variable.upper for variable in variables)
        selected = f"SELECT nullif(COLUMNS(*), {UNSTEADY})::TINYINT AS '\\0'" if has_nulls else ""
        names, is_large = list(self.names.column.values()), count * len(variables) > _FEW_VALUES
        self._create(self._table, names, pieces(), selected, is_large=is_large)

    def _refusing_view(self, count: int) -> None:
        advice = (
            f"{self._table} has {to_digits(count)} rows, too many to scan. `fixsql query` answers "
            "counts, groups, filters and limits on it exactly."
        )
        columns = (f"refusal AS {quote_name(column)}" for column in self.names.column.values())
        sql = render(
            "refusing_view",
            table=self._table,
            columns=", ".join(columns),
            advice=quote_text(advice),
        )
        self._connection.execute(sql)

    def _create(
        self,
        table: str,
        names: Sequence[str],
        batches: Iterable[_Columns],
        selected: str = "",
        *,
        is_large: bool = False,
    ) -> None:
        checksum = Checksum(names)
        statement = f"CREATE TABLE {table} AS {selected} FROM incoming"

        def named(columns: _Columns) -> dict[str, NDArray[Any]]:
            checksum.add(columns)
            return dict(zip(names, columns, strict=True))

        if is_large:
            _stream(self._connection, statement, (pyarrow.record_batch(named(b)) for b in batches))
        else:
            whole = [np.concatenate(parts) for parts in zip(*batches, strict=True)]
            self._connection.register("incoming", named(whole)).execute(statement)
        self._connection.unregister("incoming")
        self.checksums[table] = checksum.digest


def _stream(connection: DuckDBPyConnection, statement: str, batches: Iterator[Any]) -> None:
    """Run a statement that reads ``incoming`` on all cores, while this thread makes the batches.

    They are made here because only this thread hears Ctrl-C and the alarm. A statement for each
    batch would leave the other cores idle in between.
    """
    first, waiting = next(batches), queue.SimpleQueue[Any]()
    reader = pyarrow.RecordBatchReader.from_batches(first.schema, iter(waiting.get, None))
    connection.register("incoming", reader.__arrow_c_stream__())
    with futures.ThreadPoolExecutor(1) as thread:
        try:
            running = thread.submit(connection.execute, statement)
            for batch in chain([first], batches):
                waiting.put(batch)
                while waiting.qsize() > 1 and not running.done():
                    time.sleep(0.005)
                if running.done():
                    break
        finally:
            waiting.put(None)
    running.result()


def stored_links(part: Joined, solution: Solution) -> list[Link]:
    """Only rows that extend to a fixed point are stored, so with none every table is empty."""
    if solution.count or part.combination is None:
        return part.links
    return [
        Link(s.name, Table(s.scope, np.zeros((len(s.scope), 0), dtype=bool)), None)
        for s in part.combination.subsystems
    ]


def read_table(connection: DuckDBPyConnection, table: str, scope: Scope) -> Table:
    columns: Mapping[str, Any] = connection.execute(f"FROM {quote_name(table)}").fetchnumpy()
    if is_bridge(table):
        return Table.unpack(dict(enumerate(columns.values())), scope, numbering(scope))
    return Table(scope, np.array(list(columns.values()), dtype=bool))
