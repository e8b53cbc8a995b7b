"""A SAT solver over a circuit that keeps growing, for searches that learn as they go."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from fixsql._logic.circuit import AND, INPUT, Circuit
from fixsql._logic.cnf import SAT_SOLVER
from fixsql._runtime.errors import LimitError
from fixsql._runtime.libraries import sat_solvers
from fixsql._runtime.workspace import Workspace

_WORK_PER_SLICE = 15_000_000
"""Conflicts times variables. The solver returns this often, so that a timeout is noticed."""
_BYTES_PER_GATE = 1000
"""About what a gate takes in the circuit and the solver together."""


class SatSolver:
    """Speaks in the literals of ``self.circuit``. A gate becomes clauses when it is first used."""

    def __init__(self, workspace: Workspace, circuit: Circuit | None = None) -> None:
        self.circuit = circuit or Circuit()
        self._workspace = workspace
        self._solver = sat_solvers.Solver(name=SAT_SOLVER)
        self._number = {0: 1}
        self._solver.add_clause([-1])

    def require_any(self, literals: Iterable[int]) -> None:
        self._solver.add_clause(self._encoded(literals))

    def require_all(self, literals: Iterable[int]) -> None:
        for number in self._encoded(literals):
            self._solver.add_clause([number])

    def watch(self, literals: Iterable[int]) -> None:
        """Make literals readable in later solutions, though nothing may require them."""
        self._encoded(literals)

    def solve(self, assumed: Sequence[int] = ()) -> bool:
        while (outcome := self.solve_briefly(assumed)) is None:
            pass
        return outcome

    def solve_briefly(self, assumed: Sequence[int] = ()) -> bool | None:
        """None if a short search does not decide."""
        self._workspace.check()
        numbers = self._encoded(assumed)
        self._solver.conf_budget(min(2000, 20 + _WORK_PER_SLICE // len(self._number)))
        outcome: bool | None = self._solver.solve_limited(assumptions=numbers)
        return outcome

    def values(self, literals: Iterable[int]) -> list[int]:
        """TRUE or FALSE for each watched literal, in the last solution."""
        model, number = self._solver.get_model(), self._number
        # The solver leaves out the last variables if no clause has them; any value will do.
        model += [0] * (len(number) - len(model))
        return [(model[number[x >> 1] - 1] > 0) ^ (x & 1) for x in literals]

    def conflicting(self, assumed: Sequence[int]) -> list[int]:
        """Those of the last, failed assumptions that were enough to make them fail."""
        core = set(self._solver.get_core() or ())
        return [x for x, n in zip(assumed, self._encoded(assumed), strict=True) if n in core]

    def _encoded(self, literals: Iterable[int]) -> list[int]:
        gates, number, add = self.circuit.gates, self._number, self._solver.add_clause
        undefined = []

        def signed(literal: int) -> int:
            node = literal >> 1
            if node not in number:
                number[node] = len(number) + 1
                undefined.append(node)
            return -number[node] if literal & 1 else number[node]

        numbers = [signed(literal) for literal in literals]
        if undefined:
            self._check_memory()
        while undefined:
            node = undefined.pop()
            kind, left, right = gates[node]
            if kind == INPUT:
                continue
            gate, a, b = number[node], signed(left), signed(right)
            if kind == AND:
                clauses = [[-gate, a], [-gate, b], [gate, -a, -b]]
            else:
                clauses = [[-gate, a, b], [-gate, -a, -b], [gate, -a, b], [gate, a, -b]]
            for clause in clauses:
                add(clause)
        return numbers

    def _check_memory(self) -> None:
        limit = self._workspace.settings.memory_bytes
        if limit and len(self.circuit.gates) * _BYTES_PER_GATE > limit:
            raise LimitError(f"out of memory while {self._workspace.status}; raise --memory-limit")
