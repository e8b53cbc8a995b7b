"""A SAT solver's help with components that are too wide to join.

It works on the whole system's circuit, which is far smaller as clauses than truth tables are.
Components are independent, so while the whole has a solution under the assumptions, what holds
for a component's variables in the whole holds for the component alone.
"""

from __future__ import annotations

import random
from collections.abc import Mapping, Sequence
from itertools import compress

import numpy as np

from fixsql._logic.circuit import TRUE, Circuit
from fixsql._logic.sat import SLICE_CONFLICTS, SatSolver, to_cnf
from fixsql._logic.truth import Equation, Scope, copying, holding
from fixsql._runtime.workspace import Workspace
from fixsql._solver.table import Table

Assumptions = Mapping[int, int]
"""The values that branching gave to variables."""

_REMEMBERED_SOLUTIONS = 33


class Backbone:
    def __init__(
        self,
        circuit: Circuit,
        required: Sequence[int],
        variables: Sequence[int],
        workspace: Workspace,
    ) -> None:
        self.sat = SatSolver(workspace, to_cnf(circuit, required, variables), SLICE_CONFLICTS)
        self._place = {variable: place for place, variable in enumerate(variables)}
        self._random = random.Random(0)
        self._listed: list[set[int]] = []
        """The true literals of the first solutions of the last listing."""

    def is_satisfiable(self, assumptions: Assumptions) -> bool:
        return self.sat.solve(_literals(assumptions))

    def solutions(self, scope: Scope, assumptions: Assumptions, limit: float) -> Table | None:
        """Every solution over the scope, or None if there are more than the limit."""
        sat, switch = self.sat, self.sat.new_switch()
        assumed = [*_literals(assumptions), switch]
        places = [self._place[variable] for variable in scope]
        rows: list[list[int]] = []
        self._listed = []
        while len(rows) <= limit and sat.solve(assumed):
            state = sat.state()
            rows.append([state[place] for place in places])
            sat.forbid([switch, *rows[-1]])
            if len(self._listed) < _REMEMBERED_SOLUTIONS:
                self._listed.append({TRUE, *state})
                self._scatter([literal ^ 1 for literal in rows[-1]])
        sat.forbid([switch])
        if len(rows) > limit:
            return None
        return Table(scope, np.array(rows, np.int64).reshape(-1, len(scope)).T & 1 == 0).sorted()

    def equivalences(self, scope: Scope, assumptions: Assumptions) -> list[Equation]:
        """The backbone, and the paper's x = y and x = y+1, where no single equation shows them.

        Literals that have agreed in every solution so far form a class. Each further solution
        splits classes, and failing to find one proves that two are equivalent.
        """
        sat, assumed = self.sat, _literals(assumptions)
        if not sat.solve(assumed):
            return []
        state = sat.state()
        first = [state[self._place[variable]] for variable in scope]
        classes = [[TRUE, *first]]
        for true in self._listed:
            if true.issuperset(assumed):
                classes = _refine(classes, true)
        found = []
        while classes:
            leader, last = classes[-1][0], classes[-1][-1]
            is_constant = leader == TRUE
            differences = [[last ^ 1]] if is_constant else [[last ^ 1, leader], [last, leader ^ 1]]
            outcomes = []
            for difference in differences:
                outcomes.append(sat.solve_briefly(assumed + difference))
                if outcomes[-1]:
                    break
            if outcomes[-1]:
                classes = _refine(classes, {TRUE, *sat.state()})
                self._scatter(first)
                continue
            classes[-1].pop()
            if len(classes[-1]) == 1:
                classes.pop()
            if None not in outcomes:
                for difference in differences:
                    sat.forbid(assumed + difference)
                found.append(
                    holding(last >> 1, ~last & 1)
                    if is_constant
                    else copying(leader >> 1, last >> 1, (leader ^ last) & 1)
                )
        return found

    def constants(self, candidates: Mapping[int, int]) -> dict[int, int]:
        """Those of the variables that have the given value in every solution."""
        undecided, proved = _literals(candidates), {}
        while undecided:
            literal = undecided.pop()
            if self.sat.solve([literal ^ 1]):
                undecided = list(compress(undecided, self.sat.values(undecided)))
            else:
                proved[literal >> 1] = candidates[literal >> 1]
        return proved

    def _scatter(self, literals: Sequence[int]) -> None:
        """The further the next solution is from the last, the more classes it splits."""
        noise = self._random.randbytes(len(literals))
        self.sat.prefer([x ^ (~byte & 1) for x, byte in zip(literals, noise, strict=True)])


def _literals(assumptions: Assumptions) -> list[int]:
    return [2 * variable + (not value) for variable, value in assumptions.items()]


def _refine(classes: list[list[int]], true: set[int]) -> list[list[int]]:
    refined = []
    for members in classes:
        if true.issuperset(members):
            refined.append(members)
        else:
            parts = [x for x in members if x in true], [x for x in members if x not in true]
            refined += [part for part in parts if len(part) > 1]
    return refined
