"""A set of fixed points, from a model or a database, that is solved only as far as asked."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import accumulate, pairwise
from math import prod
from typing import TYPE_CHECKING

from fixsql._model.names import Names
from fixsql._model.network import Network, Variable, nodes_of
from fixsql._query.conditions import Condition, literal_of
from fixsql._runtime.errors import LimitError, QueryError
from fixsql._runtime.workspace import Workspace
from fixsql._solution.bitmaps import Bitmaps
from fixsql._solution.listing import Lister
from fixsql._solution.ranks import draw_ranks
from fixsql._solver.counts import MAX_GROUPS, TooManyGroups
from fixsql._solver.factored import Solution
from fixsql._solver.solver import Solver

if TYPE_CHECKING:
    from fixsql._store.database import Database

Group = tuple[tuple[int, ...], int]
"""Some variables' levels, and how many fixed points have them."""

_PROBE_ROWS = 1 << 14
_LISTED_VALUES = 1 << 18
_BYTES_PER_DRAW = 100
_ALWAYS_ALLOWED_BYTES = 200_000_000


class Selection:
    """Usable while its workspace is open."""

    def __init__(
        self, network: Network, workspace: Workspace, stored: Database | None = None
    ) -> None:
        self.network = network
        self.workspace = workspace
        self.stored = stored
        """The database that holds exactly this set, if one does."""

    @classmethod
    def of_database(cls, database: Database, workspace: Workspace) -> Selection:
        return cls(database.network, workspace, database)

    @cached_property
    def names(self) -> Names:
        return Names(self.network)

    @cached_property
    def solver(self) -> Solver:
        return Solver(self.network, self.workspace)

    def where(self, condition: Condition | None) -> Selection:
        if condition is None or condition == ():
            return self
        network = self.extensible_network()
        literal = literal_of(condition, network, self.workspace)
        return Selection(network.requiring(literal), self.workspace)

    def extensible_network(self) -> Network:
        """A copy that gates can be added to without changing this set's later samples."""
        return replace(self.network, circuit=self.network.circuit.copy())

    @cached_property
    def count(self) -> int:
        if self.stored:
            return self.stored.count
        if "solution" in self.__dict__:
            return self.solution.count
        return sum(self.solver.count().values())

    @cached_property
    def solution(self) -> Solution:
        return self.stored.solution if self.stored else Solver(self.network, self.workspace).solve()

    def groups(self, variables: Sequence[Variable]) -> list[Group]:
        """The combinations of levels that occur, in rising order."""
        self.refuse_too_many_groups(variables)
        return decode_groups(self.solver.count(by=nodes_of(variables)), variables)

    def refuse_too_many_groups(self, variables: Sequence[Variable]) -> None:
        """Spare the solver a hopeless grouping, by how seldom sampled rows coincide."""
        if prod(variable.max_level + 1 for variable in variables) <= MAX_GROUPS:
            return
        if self.solution.count > MAX_GROUPS:
            seen = set(rows_of(self.batches(sample=_PROBE_ROWS, seed=0), variables))
            # With g groups, n rows have at least about n^2 / 2g repeats.
            if _PROBE_ROWS - len(seen) < _PROBE_ROWS**2 / (2 * MAX_GROUPS) * 0.6:
                raise TooManyGroups

    def size(self, limit: int | None = None, sample: int | None = None) -> int:
        """How many rows ``batches`` gives."""
        if any(size is not None and size < 0 for size in (limit, sample)):
            raise QueryError("a limit or a sample size cannot be negative")
        return min(size for size in (self.solution.count, limit, sample) if size is not None)

    def batches(
        self, *, limit: int | None = None, sample: int | None = None, seed: int | None = None
    ) -> Iterator[Bitmaps]:
        lister = Lister(self.solution, len(self.network.variables), self.workspace)
        count, size = self.solution.count, self.size(limit, sample)
        if sample is not None:
            self.workspace.report("drawing the sample")
            allowed = self.workspace.settings.memory_bytes
            if allowed and _BYTES_PER_DRAW * size > allowed + _ALWAYS_ALLOWED_BYTES:
                raise LimitError(
                    f"a sample of {size} rows needs more than --memory-limit; raise it, or take "
                    "fewer rows"
                )
            return lister.at(draw_ranks(count, size, seed))
        return lister.everything() if size == count else lister.first(size)


def rows_of(batches: Iterable[Bitmaps], variables: Sequence[Variable]) -> Iterator[tuple[int, ...]]:
    """Batches as tuples of levels."""
    step = max(8, _LISTED_VALUES // len(variables) // 8 * 8)
    for batch in batches:
        for piece in batch.pieces(step):
            yield from zip(*(piece.levels(v).tolist() for v in variables), strict=True)


def decode_groups(counts: dict[int, int], variables: Sequence[Variable]) -> list[Group]:
    """A variable's level is how many of its bits are set."""
    bounds = pairwise(accumulate((variable.max_level for variable in variables), initial=0))
    masks = [(1 << stop) - (1 << start) for start, stop in bounds]
    return sorted(
        (tuple([(key & mask).bit_count() for mask in masks]), count)
        for key, count in counts.items()
    )
