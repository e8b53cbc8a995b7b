"""The first rows of a set of fixed points, whether or not it can be solved."""

from __future__ import annotations

from collections.abc import Iterator

from fixsql._approximate.attempt import Attempt
from fixsql._approximate.first_rows import first_rows
from fixsql._approximate.treewidth import is_hopeless
from fixsql._query.selection import Selection
from fixsql._runtime.errors import QueryError
from fixsql._runtime.interpreter import collecting_rarely
from fixsql._solution.bitmaps import Bitmaps
from fixsql._solver.solver import Solver


@collecting_rarely()
def for_first_rows(selection: Selection, limit: int) -> Selection:
    """The set solved, if that is quick, so that its rows have their usual order; or a search."""
    if limit < 0:
        raise QueryError("a limit or a sample size cannot be negative")
    if selection.stored:
        return selection
    network, workspace = selection.network, selection.workspace
    if not is_hopeless(Solver(network, workspace)):
        attempt = Attempt(workspace, network)
        solved = Selection(network, attempt)
        if attempt.finishes(lambda: solved.solution):
            return solved
    return _Searched(selection, limit)


class _Searched(Selection):
    """Rows that are found as they are read. Until then, the limit stands for their number."""

    def __init__(self, whole: Selection, limit: int) -> None:
        super().__init__(whole.network.copy(), whole.workspace)
        self._size = limit

    def size(self, limit: int | None = None, sample: int | None = None) -> int:
        return self._size

    def batches(
        self, *, limit: int | None = None, sample: int | None = None, seed: int | None = None
    ) -> Iterator[Bitmaps]:
        found = 0
        for batch in first_rows(self.network, self._size, self.workspace):
            found += batch.rows
            yield batch
        self._size = found
