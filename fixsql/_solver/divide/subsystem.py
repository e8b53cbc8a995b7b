"""A solved subsystem, and the weighted projection of it that step 4 joins."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fixsql._logic.truth import Equation, Scope, scope_of
from fixsql._runtime.libraries import futures
from fixsql._runtime.workspace import Workspace
from fixsql._solver.divide.enumerate import enumerate_solutions
from fixsql._solver.table import WORD_BITS, Table, Words, numbering

_THREADED_STATES = 1 << 23
"""With fewer states than this in all, starting threads costs more than it saves."""


@dataclass(frozen=True, eq=False)
class Subsystem:
    name: str
    equations: Sequence[Equation]
    scope: Scope
    solutions: NDArray[np.int64] | Table
    """Enumerated states, or the table that the SAT solver listed."""

    @property
    def method(self) -> str:
        return "SAT" if isinstance(self.solutions, Table) else "enumeration"

    @property
    def rows(self) -> int:
        return self.solutions.rows if isinstance(self.solutions, Table) else len(self.solutions)

    def table(self) -> Table:
        if isinstance(self.solutions, Table):
            return self.solutions
        return Table.unpack({0: self.solutions}, self.scope, numbering(self.scope))

    def project(self, needed: Collection[int]) -> tuple[Table, NDArray[np.int64]]:
        """Rows over the needed variables, each with the number of solutions that it stands for."""
        if isinstance(self.solutions, Table):
            return self.solutions, np.ones(self.rows, dtype=np.int64)
        scope, states, weights = self._distinct(self.solutions, needed)
        return Table.unpack({0: states}, scope, numbering(self.scope)), weights

    def packed(self, position: Mapping[int, int]) -> tuple[Words, NDArray[np.int64]]:
        """The projection on the variables that have a position, with each moved to it."""
        if isinstance(self.solutions, Table):
            return self.solutions.pack(position), np.ones(self.rows, dtype=np.int64)
        _, states, weights = self._distinct(self.solutions, position)
        # Variables that move by the same distance move together.
        moves: defaultdict[tuple[int, int], int] = defaultdict(int)
        for source, variable in enumerate(self.scope):
            if variable in position:
                word, bit = divmod(position[variable], WORD_BITS)
                moves[word, bit - source] |= 1 << source
        words: Words = {}
        for (word, distance), mask in moves.items():
            moved = (states & mask) << distance if distance >= 0 else (states & mask) >> -distance
            words[word] = words[word] | moved if word in words else moved
        return words, weights

    def _distinct(
        self, states: NDArray[np.int64], needed: Collection[int]
    ) -> tuple[Scope, NDArray[np.int64], NDArray[np.int64]]:
        scope = tuple(variable for variable in self.scope if variable in needed)
        mask = sum(1 << bit for bit, variable in enumerate(self.scope) if variable in needed)
        # States have at most 26 bits, and narrow integers sort twice as fast.
        distinct, weights = np.unique((states & mask).astype(np.int32), return_counts=True)
        return scope, distinct.astype(np.int64), weights


def solve_subsystems(groups: Sequence[Sequence[Equation]], workspace: Workspace) -> list[Subsystem]:
    """Enumerate each group of equations, on all cores when there is enough to share."""
    scopes = [scope_of(equations) for equations in groups]
    names = [workspace.new_name("subsystem") for _ in groups]

    def solve(i: int) -> Subsystem:
        workspace.check()
        return Subsystem(names[i], groups[i], scopes[i], enumerate_solutions(groups[i], scopes[i]))

    cores = min(workspace.settings.cores, len(groups))
    if cores == 1 or sum(1 << len(scope) for scope in scopes) < _THREADED_STATES:
        return [solve(i) for i in range(len(groups))]

    with futures.ThreadPoolExecutor(cores) as pool:
        return list(pool.map(solve, range(len(groups))))
