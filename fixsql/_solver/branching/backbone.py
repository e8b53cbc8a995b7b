"""A SAT solver's help with components that are too wide to join.

It works on the whole system's circuit, which is far smaller as clauses than truth tables are.
Components are independent, so while the whole has a solution under the assumptions, what holds
for a component's variables in the whole holds for the component alone.
"""

from __future__ import annotations

import random
from collections.abc import Mapping, Sequence

import numpy as np

from fixsql._logic.circuit import Circuit
from fixsql._logic.cnf import SAT_SOLVER, solve_in_slices, solve_slice, to_cnf
from fixsql._logic.truth import Equation, Scope, copying, holding
from fixsql._runtime.libraries import sat_solvers
from fixsql._runtime.workspace import Workspace
from fixsql._solver.table import Table

Assumptions = Mapping[int, int]
"""The values that splitting gave to variables."""

_REMEMBERED_SOLUTIONS = 33


class Backbone:
    def __init__(
        self,
        circuit: Circuit,
        required: Sequence[int],
        variables: Sequence[int],
        workspace: Workspace,
    ) -> None:

        cnf = to_cnf(circuit, required, variables)
        self.check = workspace.check
        """Is called between slices of work."""
        self._number = {variable: number for number, variable in enumerate(variables, 1)}
        self._solver = sat_solvers.Solver(name=SAT_SOLVER)
        for clause in cnf.clauses:
            self._solver.add_clause(clause)
        # A first, unused switch makes the solver report a value for every variable below it.
        self._last_switch = cnf.variable_count + 1
        self._solver.add_clause([self._last_switch])
        self._coins = random.Random(0)
        self._listed: list[list[int]] = []
        """The solutions of the last listing."""

    @property
    def size(self) -> int:
        """The cost of finding one solution grows with this."""
        return self._last_switch

    def is_satisfiable(self, assumptions: Assumptions) -> bool:
        return self._solve(self._literals(assumptions))

    def solutions(self, scope: Scope, assumptions: Assumptions, limit: float) -> Table | None:
        """Every solution over the scope, or None if there are more than the limit."""
        self._last_switch += 1
        switch = self._last_switch
        assumed = [*self._literals(assumptions), switch]
        indices = [self._number[variable] - 1 for variable in scope]
        blocked: list[list[int]] = []
        self._listed = []
        while len(blocked) <= limit and self._solve(assumed):
            model = self._solver.get_model()
            blocked.append([-model[index] for index in indices])
            self._solver.add_clause([-switch, *blocked[-1]])
            if len(self._listed) < _REMEMBERED_SOLUTIONS:
                self._listed.append(model)
                self._scatter(blocked[-1])
        self._solver.add_clause([-switch])
        if len(blocked) > limit:
            return None
        return Table(scope, np.array(blocked).reshape(-1, len(scope)).T < 0).sorted()

    def equivalences(self, scope: Scope, assumptions: Assumptions) -> list[Equation]:
        """Constants, and the paper's x = y and x = y+1, that no single equation shows.

        Variables that have agreed in every solution so far form a class. Each further solution
        splits classes, and failing to find one proves a relation.
        """
        assumed = self._literals(assumptions)
        if not self._solve(assumed):
            return []
        model = self._solver.get_model()
        first = [model[self._number[variable] - 1] for variable in scope]
        variable_of = dict(zip(first, scope, strict=True))
        # Each literal is true in the first solution. 0 stands for truth and leads its class.
        classes = [[0, *first]]
        for model in self._listed:
            if all(model[abs(x) - 1] == x for x in assumed):
                classes = _refine(classes, model)
        found = []
        while classes:
            leader, last = classes[-1][0], classes[-1][-1]
            differences = [[-last, leader], [last, -leader]] if leader else [[-last]]
            outcomes = []
            for difference in differences:
                outcomes.append(self._solve_briefly(assumed + difference))
                if outcomes[-1]:
                    break
            if outcomes[-1]:
                classes = _refine(classes, self._solver.get_model())
                self._scatter(first)
                continue
            classes[-1].pop()
            if len(classes[-1]) == 1:
                classes.pop()
            if None not in outcomes:
                for difference in differences:
                    self._solver.add_clause([-x for x in assumed + difference])
                found.append(
                    copying(variable_of[leader], variable_of[last], (leader > 0) != (last > 0))
                    if leader
                    else holding(variable_of[last], last > 0)
                )
        return found

    def constants(self, candidates: Mapping[int, int]) -> dict[int, int]:
        """Those of the variables that have the given value in every solution."""
        undecided = dict(zip(self._literals(candidates), candidates, strict=True))
        proved = {}
        while undecided:
            literal, variable = undecided.popitem()
            if self._solve([-literal]):
                model = self._solver.get_model()
                undecided = {x: v for x, v in undecided.items() if model[abs(x) - 1] == x}
            else:
                proved[variable] = candidates[variable]
        return proved

    def _scatter(self, literals: Sequence[int]) -> None:
        """The further the next solution is from the last, the more classes it splits."""
        coins = self._coins.randbytes(len(literals))
        self._solver.set_phases([x if c & 1 else -x for x, c in zip(literals, coins, strict=True)])

    def _literals(self, assumptions: Assumptions) -> list[int]:
        return [self._number[v] if value else -self._number[v] for v, value in assumptions.items()]

    def _solve(self, assumed: list[int]) -> bool:
        return solve_in_slices(self._solver, assumed, self.check)

    def _solve_briefly(self, assumed: list[int]) -> bool | None:
        self.check()
        return solve_slice(self._solver, assumed)


def _refine(classes: list[list[int]], model: list[int]) -> list[list[int]]:
    refined = []
    for members in classes:
        true = [x for x in members if not x or model[abs(x) - 1] == x]
        if len(true) == len(members):
            refined.append(members)
        else:
            false = [x for x in members if x and model[abs(x) - 1] != x]
            refined += [part for part in (true, false) if len(part) > 1]
    return refined
