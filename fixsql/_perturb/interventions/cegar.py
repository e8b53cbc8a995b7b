"""Minimal interventions, by counter-example guided abstraction refinement (CEGAR).

A proposer offers a set of held genes under which some solution has the phenotype. A SAT solver
looks for a counter-example: a fixed point, or a minimal trap space, without it. Forbidding only
the refuted set would take as many rounds as there are sets. So the proposer is refined with a copy
of the network that starts from the counter-example, and must see to it that this copy too is no
counter-example.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import replace

from fixsql._logic.circuit import FALSE
from fixsql._logic.sat import SatSolver
from fixsql._model.network import Network
from fixsql._perturb.attractors import BadTrapSpaces
from fixsql._perturb.genes import Change, Perturbation, Switches
from fixsql._perturb.interventions.acyclic import AcyclicNetwork, Guess
from fixsql._perturb.interventions.proposer import Proposer
from fixsql._perturb.regulators import Regulators
from fixsql._runtime.workspace import Workspace
from fixsql._trap_spaces import TrapSpaces
from fixsql._trap_spaces.subspace import Rules, Subspace

_SWEEPS = 2
"""A second sweep doubles a copy, and about a third as many copies are then needed."""


class InterventionSearch(ABC):
    """The phenotype is the network's first goal. Sets are spelled in the switches' order."""

    def __init__(self, acyclic: AcyclicNetwork, workspace: Workspace) -> None:
        self._acyclic, self._workspace = acyclic, workspace
        self.proposer = Proposer(acyclic.switches, acyclic.circuit, workspace)
        good = acyclic.copy(acyclic.unknowns())
        self.proposer.solver.require_all([*good.at_rest, good.goals[0]])

    def of_size(self, size: int) -> list[Perturbation]:
        """Ask for each size in turn, from 0. Sets come by gene, knock-outs first."""
        switches = self._acyclic.switches
        found: list[Perturbation] = []
        self._workspace.report(f"trying sets of size {size}")
        for held in self.proposer.proposals(size):
            if not self._refute(switches.setting(held)):
                self.proposer.forbid(switches.literals[change] for change in held)
                found.append(held)
                self._workspace.report(f"trying sets of size {size} ({len(found):,} found)")
        position = {gene: i for i, gene in enumerate(switches.of_gene)}
        return sorted(found, key=lambda held: ([position[gene] for gene, _ in held], held))

    @abstractmethod
    def _refute(self, setting: Sequence[int]) -> bool:
        """If these switches make no intervention, refine the proposer with the reason."""


class FixedPointSearch(InterventionSearch):
    def __init__(
        self,
        network: Network,
        goal: int,
        changes: Iterable[Change],
        workspace: Workspace,
        *,
        every_input: bool,
    ) -> None:
        regulators = Regulators(network, workspace.check)
        graph, cut = regulators.deciding([goal]), regulators.feedback_vertex_set
        switches = Switches(network, (change for change in changes if change[0] in graph))
        super().__init__(AcyclicNetwork(network, graph, cut, switches, [goal]), workspace)
        self._bad = _FixedPoints(self._acyclic, workspace)
        self._restless = None
        if every_input:
            any_state = AcyclicNetwork(network, regulators.deciding([]), cut, switches, [])
            self._restless = _RestlessInputs(any_state, workspace)

    def _refute(self, setting: Sequence[int]) -> bool:
        if (state := self._bad.find(setting)) is not None:
            bad = self._acyclic.copy(state, _SWEEPS)
            self.proposer.forbid([bad.goals[0] ^ 1, *bad.at_rest])
            return True
        if self._restless and (inputs := self._restless.find(setting)) is not None:
            acyclic = self._restless.acyclic
            self.proposer.solver.require_all(acyclic.copy(acyclic.unknowns() | inputs).at_rest)
            return True
        return False


class TrapSpaceSearch(InterventionSearch):
    """The copies are of the network of ranges, whose fixed points include the minimal trap spaces.

    Every trap space holds a minimal one, so it must hold a fixed point of ranges with the goal.
    """

    def __init__(
        self, spaces: TrapSpaces, goal: int, changes: Iterable[Change], workspace: Workspace
    ) -> None:
        self._bad = bad = BadTrapSpaces(spaces, goal, changes, workspace)
        subspace, genes = Subspace(Rules(bad.model, workspace.check), spaces.ranges), []
        for gene in bad.model.variables:
            if gene.is_input:
                genes.append(gene)
            else:
                (low, high), image = spaces.range_of(gene), subspace.image(gene)
                genes.append(replace(gene, bits=low, upper=high, rule=image.low + image.high))
        regulators = Regulators(bad.model, workspace.check)
        acyclic = AcyclicNetwork(
            replace(bad.model, variables=tuple(genes)),
            regulators.upstream(gene.bits[0] for gene in bad.model.variables),
            regulators.feedback_vertex_set,
            bad.switches,
            [goal, bad.may_hold],
        )
        super().__init__(acyclic, workspace)

    def _refute(self, setting: Sequence[int]) -> bool:
        if not self._bad.exists(setting):
            return False
        acyclic, values = self._acyclic, self._bad.solver.values
        bits = [bit for gene in acyclic.cut for bit in gene.bits + gene.upper]
        bad = acyclic.copy(dict(zip(bits, values(bits), strict=True)), _SWEEPS)
        is_trap_space = self._inside(bad.following, bad.cut)
        if values([self._bad.may_hold]) == [FALSE]:
            self.proposer.forbid([*is_trap_space, bad.goals[1] ^ 1])
        else:
            good = acyclic.copy(acyclic.unknowns())
            is_held = [*good.at_rest, good.goals[0], *self._inside(good.cut, bad.cut)]
            self.proposer.solver.forbid([*is_trap_space, acyclic.circuit.all_of(is_held) ^ 1])
        return True

    def _inside(self, inner: Guess, outer: Guess) -> list[int]:
        """Literals that all hold if each range of the one lies within that of the other."""
        or_, cut = self._acyclic.circuit.or_, self._acyclic.cut
        lows = [or_(outer[bit] ^ 1, inner[bit]) for gene in cut for bit in gene.bits]
        return lows + [or_(inner[bit] ^ 1, outer[bit]) for g in cut for bit in g.upper or g.bits]


class _FixedPoints:
    """Finds fixed points that miss the goals, if there are any."""

    def __init__(self, acyclic: AcyclicNetwork, workspace: Workspace) -> None:
        self._solver = SatSolver(workspace, acyclic.circuit)
        self.guess = acyclic.unknowns()
        self._state = acyclic.copy(self.guess)
        self._solver.require_all([*self._state.at_rest, *(x ^ 1 for x in self._state.goals)])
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
