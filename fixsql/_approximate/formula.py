"""A network as clauses, so that a SAT solver finds its fixed points one at a time."""

from __future__ import annotations

from collections.abc import Sequence

from fixsql._logic.sat import SLICE_CONFLICTS, SatSolver, to_cnf
from fixsql._model.network import Network, nodes_of
from fixsql._runtime.interpreter import collecting_rarely
from fixsql._runtime.workspace import Workspace
from fixsql._solver.simplify.cone import ConeOfInfluence

Point = list[int]
"""A state of the core: the true literal of each of its nodes."""


class Formula:
    """A network's equations as clauses, without the variables that nothing reads."""

    @collecting_rarely()
    def __init__(self, network: Network) -> None:
        core, self.downstream = ConeOfInfluence(network.circuit).reduce(network, ())
        self.circuit = network.circuit
        self.nodes = nodes_of(core)
        self.required = [g for variable in core for g in network.equations_of(variable)]
        self.required += network.constraints
        self.cnf = to_cnf(self.circuit, self.required, self.nodes)
        inputs = {v.bits[0] >> 1 for v in core if v.is_input and v.max_level == 1}
        self.inputs = [k for k, node in enumerate(self.nodes) if node in inputs]
        """The places of the free Boolean inputs among the nodes."""

    def new_solver(self, workspace: Workspace) -> SatSolver:
        return SatSolver(workspace, self.cnf, SLICE_CONFLICTS)


def find(sat: SatSolver, assumed: Sequence[int] = ()) -> Point | None:
    return sat.state() if sat.solve(assumed) else None
