"""Find fixed points one at a time, with a SAT solver."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from fixsql._logic.circuit import Circuit
from fixsql._logic.cnf import SAT_SOLVER, Cnf, solve_in_slices, to_cnf
from fixsql._model.network import Network, nodes_of
from fixsql._runtime.interpreter import collecting_rarely
from fixsql._runtime.libraries import sat_solvers
from fixsql._solver.simplify.cone import ConeOfInfluence

Point = list[int]
"""A state of the core: k or -k for the k-th of its nodes, counted from 1."""


class Formula:
    """A network's equations as clauses, without the variables that nothing reads."""

    @collecting_rarely()
    def __init__(self, network: Network) -> None:
        core, self.downstream = ConeOfInfluence(network.circuit).reduce(network, ())
        self.circuit: Circuit = network.circuit
        self.nodes = nodes_of(core)
        self.required = [g for variable in core for g in network.equations_of(variable)]
        self.required += network.constraints
        self.cnf: Cnf = to_cnf(self.circuit, self.required, self.nodes)
        inputs = {v.bits[0] >> 1 for v in core if v.is_input and v.max_level == 1}
        self.inputs = [k for k, node in enumerate(self.nodes, 1) if node in inputs]
        """The numbers of the free Boolean inputs."""


class Finder:
    def __init__(self, formula: Formula, check: Callable[[], None]) -> None:
        self._size = len(formula.nodes)
        self._check = check
        self._solver = sat_solvers.Solver(name=SAT_SOLVER)
        for clause in formula.cnf.clauses:
            self._solver.add_clause(clause)
        self._last_switch = formula.cnf.variable_count
        # The solver reports a value for each variable up to the highest that it has seen.
        self._solver.add_clause([self.new_switch()])

    def find(self, assumed: Sequence[int] = ()) -> Point | None:
        is_found = solve_in_slices(self._solver, assumed, self._check)
        return self._solver.get_model()[: self._size] if is_found else None

    def culprits(self) -> list[int]:
        """Those of the assumptions that left the last search with no fixed point."""
        return self._solver.get_core() or []

    def forbid(self, together: Sequence[int]) -> None:
        self._solver.add_clause([-literal for literal in together])

    def new_switch(self) -> int:
        """What is forbidden together with a switch is forbidden only while that is assumed."""
        self._last_switch += 1
        return self._last_switch
