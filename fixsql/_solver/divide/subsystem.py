"""A solved subsystem, and the weighted projection of it that step 4 joins."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fixsql._runtime.workspace import Workspace
from fixsql._solver.divide.enumerate import enumerate_solutions
from fixsql._solver.table import Table, numbering
from fixsql._solver.truth import Equation, Scope, scope_of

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
        position = numbering(self.scope)
        scope = tuple(variable for variable in self.scope if variable in needed)
        mask = sum(1 << position[variable] for variable in scope)
        states, weights = np.unique(self.solutions & mask, return_counts=True)
        return Table.unpack({0: states}, scope, position), weights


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

    with ThreadPoolExecutor(cores) as pool:
        return list(pool.map(solve, range(len(groups))))
