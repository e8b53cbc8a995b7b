"""A set of fixed points or trap spaces, from a model or a database, solved only as far as asked."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from math import inf, prod
from typing import TYPE_CHECKING

from fixsql._model.names import Names
from fixsql._model.network import FIXED_POINTS, UNSTEADY, Network, Variable, nodes_of
from fixsql._query.conditions import Condition, literal_of
from fixsql._runtime.errors import LimitError, QueryError
from fixsql._runtime.libraries import Deferred
from fixsql._runtime.workspace import Workspace
from fixsql._solution.bitmaps import Bitmaps
from fixsql._solution.listing import Lister
from fixsql._solution.ranks import draw_ranks
from fixsql._solver.counts import MAX_GROUPS, TooManyGroups
from fixsql._solver.factored import Solution
from fixsql._solver.solver import Solver
from fixsql._solver.table import numbering

if TYPE_CHECKING:
    from fixsql import _trap_spaces as trap_spaces
    from fixsql._store.database import Database
else:
    trap_spaces = Deferred("fixsql._trap_spaces")

Levels = tuple[int | None, ...]
"""None is a variable that oscillates."""
Group = tuple[Levels, int]
"""Some variables' levels, and how many solutions have them."""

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

    def trap_spaces(self) -> Selection:
        """The minimal trap spaces of the model. The set must have no filter yet."""
        if self.network.kind != FIXED_POINTS:
            return self
        trap_spaces.require_dynamics(self.network)
        network = trap_spaces.minimal_trap_spaces(self.network, self.workspace)
        return Selection(network, self.workspace)

    def fixed_points(self) -> Selection:
        """The fixed points of the model. The set must have no filter yet."""
        if self.network.kind == FIXED_POINTS:
            return self
        return Selection(self.network.plain(), self.workspace)

    @cached_property
    def names(self) -> Names:
        return Names(self.network)

    @cached_property
    def solver(self) -> Solver:
        return Solver(self.network, self.workspace)

    def where(self, condition: Condition | None) -> Selection:
        if condition is None or condition == ():
            return self
        network = self.network.copy()
        literal = literal_of(condition, network, self.workspace)
        return Selection(network.requiring(literal), self.workspace)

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
        if prod(v.max_level + 1 + bool(v.upper) for v in variables) <= MAX_GROUPS:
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


def rows_of(batches: Iterable[Bitmaps], variables: Sequence[Variable]) -> Iterator[Levels]:
    """Batches as tuples of levels."""
    step = max(8, _LISTED_VALUES // len(variables) // 8 * 8)
    for batch in batches:
        for piece in batch.pieces(step):
            yield from zip(*(_listed(piece, v) for v in variables), strict=True)


def _listed(batch: Bitmaps, variable: Variable) -> list[int | None]:
    levels = batch.levels(variable).tolist()
    return [None if k == UNSTEADY else k for k in levels] if variable.upper else levels


def decode_groups(counts: dict[int, int], variables: Sequence[Variable]) -> list[Group]:
    """Keys have a bit for each of ``nodes_of(variables)``. A level is how many bits are set.

    Groups are in SQL's order, in which NULL comes last.
    """
    place = numbering(nodes_of(variables))
    lows = [sum(1 << place[bit >> 1] for bit in v.bits) for v in variables]
    if not any(variable.upper for variable in variables):
        return sorted(
            (tuple([(key & m).bit_count() for m in lows]), n) for key, n in counts.items()
        )
    highs = [sum(1 << place[bit >> 1] for bit in v.upper or v.bits) for v in variables]
    totals: Counter[Levels] = Counter()
    for key, count in counts.items():
        ends = (
            ((key & a).bit_count(), (key & b).bit_count()) for a, b in zip(lows, highs, strict=True)
        )
        totals[tuple([low if low == high else None for low, high in ends])] += count
    return in_sql_order(totals)


def in_sql_order(totals: Counter[Levels]) -> list[Group]:
    return sorted(totals.items(), key=lambda group: [inf if k is None else k for k in group[0]])
