"""Minimal interventions, by counter-example guided abstraction refinement (CEGAR).

One SAT solver proposes a set of held genes under which some fixed point has the phenotype.
Another looks for a counter-example: a fixed point without it. Forbidding only the refuted set
would take as many rounds as there are sets. So the proposer is refined with a copy of the network
that starts from the counter-example, and must see to it that this copy too is not at rest or has
the phenotype.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from fixsql._logic.circuit import FALSE
from fixsql._logic.sat import SatSolver
from fixsql._model.network import Network
from fixsql._perturb.genes import Change, Perturbation, Switches
from fixsql._perturb.interventions.acyclic import AcyclicNetwork, Guess
from fixsql._perturb.interventions.proposer import Proposer
from fixsql._perturb.regulators import Regulators
from fixsql._runtime.workspace import Workspace

_SWEEPS = 2
"""A second sweep doubles a copy, and about a third as many copies are then needed."""


class InterventionSearch:
    def __init__(
        self,
        network: Network,
        goal: int,
        changes: Sequence[Change],
        workspace: Workspace,
        *,
        every_input: bool,
    ) -> None:
        """``changes`` come gene by gene, in the order that sets are to be spelled and sorted in."""
        workspace.report("finding the feedback loops")
        self._workspace = workspace
        regulators = Regulators(network, workspace.check)
        graph, cut = regulators.deciding([goal]), regulators.feedback_vertex_set
        self._switches = switches = Switches(network, (x for x in changes if x[0] in graph))
        self._acyclic = acyclic = AcyclicNetwork(network, graph, cut, switches, goal)
        self._counter_examples = _FixedPoints(acyclic, workspace)
        self._restless = None
        if every_input:
            any_state = AcyclicNetwork(network, regulators.deciding([]), cut, switches, FALSE)
            self._restless = _RestlessInputs(any_state, workspace)
        self.proposer = Proposer(switches, network.circuit, workspace)
        good = acyclic.copy(acyclic.unknowns(acyclic.cut))
        self.proposer.solver.require_all([*good.at_rest, good.goal])

    def of_size(self, size: int) -> list[Perturbation]:
        """Ask for each size in turn, from 0. Sets come by gene, knock-outs first."""
        position = {gene: i for i, gene in enumerate(self._switches.of_gene)}
        return sorted(self._find(size), key=lambda held: ([position[g] for g, _ in held], held))

    def _find(self, size: int) -> Iterator[Perturbation]:
        found = 0
        self._workspace.report(f"trying sets of size {size}")
        for held in self.proposer.proposals(size):
            if not self._refute(held):
                self.proposer.forbid(self._switches.literals[change] for change in held)
                found += 1
                self._workspace.report(f"trying sets of size {size} ({found:,} found)")
                yield held

    def _refute(self, held: Perturbation) -> bool:
        """If the set is no intervention, refine the proposer with the reason."""
        setting = self._switches.setting(held)
        if (state := self._counter_examples.find(setting)) is not None:
            bad = self._acyclic.copy(state, _SWEEPS)
            self.proposer.forbid([bad.goal ^ 1, *bad.at_rest])
            return True
        if self._restless and (inputs := self._restless.find(setting)) is not None:
            acyclic = self._restless.acyclic
            some_state = acyclic.copy(acyclic.unknowns(acyclic.cut) | inputs)
            self.proposer.solver.require_all(some_state.at_rest)
            return True
        return False


class _FixedPoints:
    """Finds fixed points that miss the goal, or any at all if the goal is FALSE."""

    def __init__(self, acyclic: AcyclicNetwork, workspace: Workspace) -> None:
        self._solver = SatSolver(workspace, acyclic.circuit)
        self.guess = acyclic.unknowns(acyclic.cut)
        self._state = acyclic.copy(self.guess)
        self._solver.require_all([*self._state.at_rest, self._state.goal ^ 1])
        self._solver.watch(self._state.cut.values())

    def find(self, assumed: Sequence[int]) -> Guess | None:
        return _solve_for(self._state.cut, self._solver, assumed)


class _RestlessInputs:
    """Finds levels of the inputs that leave no fixed point, by a CEGAR loop of its own."""

    def __init__(self, acyclic: AcyclicNetwork, workspace: Workspace) -> None:
        self.acyclic = acyclic
        self._fixed_points = _FixedPoints(acyclic, workspace)
        guess = self._fixed_points.guess
        self._inputs = {bit: guess[bit] for g in acyclic.cut if g.is_input for bit in g.bits}
        self._solver = SatSolver(workspace, acyclic.circuit)
        self._solver.watch(self._inputs.values())

    def find(self, setting: Sequence[int]) -> dict[int, int] | None:
        while (inputs := _solve_for(self._inputs, self._solver, setting)) is not None:
            assumed = [self._inputs[bit] ^ value ^ 1 for bit, value in inputs.items()]
            state = self._fixed_points.find([*setting, *assumed])
            if state is None:
                return inputs
            self._solver.forbid(self.acyclic.copy({**state, **self._inputs}, _SWEEPS).at_rest)
        return None


def _solve_for(wanted: Guess, solver: SatSolver, assumed: Sequence[int]) -> dict[int, int] | None:
    if not solver.solve(assumed):
        return None
    return dict(zip(wanted, solver.values(wanted.values()), strict=True))
