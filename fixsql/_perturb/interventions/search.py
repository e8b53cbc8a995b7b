"""Minimal interventions, by proposal and refutation.

One SAT solver proposes a set of held genes under which some fixed point has the phenotype.
Another looks for a fixed point without it. Forbidding only the refuted set would take as many
rounds as there are sets. So the proposer gets a copy of the network that starts from the bad
state, and must see to it that this copy too is not at rest or has the phenotype.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

from fixsql._logic.circuit import FALSE
from fixsql._logic.sat import SatSolver
from fixsql._model.network import Network
from fixsql._perturb.genes import Perturbation
from fixsql._perturb.interventions.loops import Regulators
from fixsql._perturb.interventions.wiring import Copy, Guess, Wiring
from fixsql._runtime.workspace import Workspace

Change = tuple[str, int]
"""A gene, and the level that it may be held at."""

_SWEEPS = 2
"""A second sweep doubles a copy, and about a third as many copies are then needed."""


class _Switchboard(SatSolver):
    """A solver with a switch for each change."""

    def __init__(self, changes: Sequence[Change], workspace: Workspace) -> None:
        super().__init__(workspace)
        self.switches = {change: self.circuit.new_input() for change in changes}
        self.watch(self.switches.values())

    def copy(self, wiring: Wiring, guess: Guess, sweeps: int = 1) -> Copy:
        return wiring.copy(self.circuit, self.switches, guess, sweeps)

    def find(self, held: Perturbation, wanted: Guess, assumed: Sequence[int] = ()) -> Guess | None:
        """The values of the wanted bits in a solution with exactly these switches on."""
        setting = [switch ^ (change not in held) for change, switch in self.switches.items()]
        if not self.solve([*setting, *assumed]):
            return None
        return dict(zip(wanted, self.values(wanted.values()), strict=True))


class _FixedPoints(_Switchboard):
    """Finds fixed points that miss the goal, or any at all if the goal is FALSE."""

    def __init__(self, wiring: Wiring, changes: Sequence[Change], workspace: Workspace) -> None:
        super().__init__(changes, workspace)
        self._guess = wiring.unknowns(self.circuit)
        self._state = self.copy(wiring, self._guess)
        self.require_all([*self._state.at_rest, self._state.goal ^ 1])
        self.watch(self._state.cut.values())

    def under(self, held: Perturbation, inputs: Guess | None = None) -> Guess | None:
        assumed = [self._guess[bit] ^ value ^ 1 for bit, value in (inputs or {}).items()]
        return self.find(held, self._state.cut, assumed)


class _RestlessInputs(_Switchboard):
    """Finds levels of the inputs that leave no fixed point, again by proposal and refutation."""

    def __init__(
        self, network: Network, wiring: Wiring, changes: Sequence[Change], workspace: Workspace
    ) -> None:
        super().__init__(changes, workspace)
        self.wiring = wiring
        self._fixed_points = _FixedPoints(wiring, changes, workspace)
        self._inputs = {bit: self.circuit.new_input() for bit in wiring.input_bits}
        self.watch(self._inputs.values())
        for gene in network.variables:
            for low, high in pairwise(self._inputs[b] for b in gene.bits if b in self._inputs):
                self.require_any([low, high ^ 1])

    def under(self, held: Perturbation) -> Guess | None:
        while (inputs := self.find(held, self._inputs)) is not None:
            state = self._fixed_points.under(held, inputs)
            if state is None:
                return inputs
            copy = self.copy(self.wiring, {**state, **self._inputs}, _SWEEPS)
            self.require_any(literal ^ 1 for literal in copy.at_rest)
        return None


class Search:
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
        self._wiring = wiring = Wiring(network, regulators, goal)
        changes = [change for change in changes if change[0] in wiring.genes]
        self._position = {gene: position for position, (gene, _) in enumerate(changes)}
        self._bad_states = _FixedPoints(wiring, changes, workspace)
        self._restless = None
        if every_input:
            any_state = Wiring(network, regulators, FALSE)
            self._restless = _RestlessInputs(network, any_state, changes, workspace)
        self._proposer = proposer = _Switchboard(changes, workspace)
        good = proposer.copy(wiring, wiring.unknowns(proposer.circuit))
        proposer.require_all([*good.at_rest, good.goal])
        for first, second in pairwise(changes):
            if first[0] == second[0]:
                proposer.require_any([proposer.switches[first] ^ 1, proposer.switches[second] ^ 1])

    def of_size(self, size: int) -> list[Perturbation]:
        """Ask for each size in turn, from 0. Sets come by gene, knock-outs first."""
        found = self._find(size)
        return sorted(found, key=lambda held: ([self._position[g] for g, _ in held], held))

    def is_exhausted(self) -> bool:
        """True if it is quick to prove that no larger set is a minimal intervention."""
        return self._proposer.solve_briefly() is False

    def _find(self, size: int) -> Iterator[Perturbation]:
        proposer, switches = self._proposer, self._proposer.switches
        small = proposer.circuit.at_least(list(switches.values()), size + 1) ^ 1
        found = 0
        self._workspace.report(f"trying sets of size {size}")
        while proposer.solve([small]):
            values = proposer.values(switches.values())
            held = tuple(change for change, on in zip(switches, values, strict=True) if on)
            if not self._refute(held):
                proposer.require_any(switches[change] ^ 1 for change in held)
                found += 1
                self._workspace.report(f"trying sets of size {size} ({found:,} found)")
                yield held

    def _refute(self, held: Perturbation) -> bool:
        """If the set is no intervention, teach the proposer why."""
        proposer = self._proposer
        if (state := self._bad_states.under(held)) is not None:
            bad = proposer.copy(self._wiring, state, _SWEEPS)
            proposer.require_any([bad.goal, *(literal ^ 1 for literal in bad.at_rest)])
            return True
        if self._restless and (inputs := self._restless.under(held)) is not None:
            wiring = self._restless.wiring
            guess = {**wiring.unknowns(proposer.circuit), **inputs}
            proposer.require_all(proposer.copy(wiring, guess).at_rest)
            return True
        return False
