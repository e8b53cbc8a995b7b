"""A network cut at a feedback vertex set, so that a whole state follows from a few genes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from graphlib import TopologicalSorter
from itertools import accumulate
from typing import NamedTuple

from fixsql._logic.circuit import AND, INPUT
from fixsql._model.network import Network, Variable
from fixsql._perturb.genes import Switches

Guess = Mapping[int, int]
"""For each bit of each cut gene, the literal that it equals unless the gene is held."""


class Copy(NamedTuple):
    """One state of the network, as further gates of its circuit."""

    at_rest: list[int]
    """All true exactly if the state is a fixed point."""
    goals: list[int]
    cut: Guess
    """The bits of the cut genes."""
    following: Guess
    """What their rules make of those."""


class AcyclicNetwork:
    """The genes of ``graph``, which must hold all their regulators, and goals that read them.

    A gene with ``upper`` bits stands for a range, and has a rule for each bit of both ends.
    """

    def __init__(
        self,
        network: Network,
        graph: Mapping[str, list[str]],
        feedback_vertex_set: Iterable[str],
        switches: Switches,
        goals: Sequence[int],
    ) -> None:
        self.circuit, self.switches = network.circuit, switches
        self._constraints, self._goals = network.constraints, goals
        cut = {name: network.by_name[name] for name in feedback_vertex_set if name in graph}
        self.cut = list(cut.values())
        order = TopologicalSorter({g: () if g in cut else graph[g] for g in graph}).static_order()
        self._planned: set[int] = set()
        computed = (network.by_name[name] for name in order if name not in cut)
        self._steps = [(gene, self._new_gates(gene.rule or ())) for gene in computed]
        rules = [literal for gene in self.cut for literal in gene.rule or ()]
        self._last_gates = self._new_gates([*rules, *network.constraints, *goals])

    def unknowns(self) -> dict[int, int]:
        """A guess of any levels, for a solver to choose."""
        circuit = self.circuit
        guess: dict[int, int] = {}
        for gene in self.cut:
            low, high = (
                [*accumulate([circuit.new_input() for _ in bits], circuit.and_)]
                for bits in (gene.bits, gene.upper)
            )
            low = [*gene.in_range(low)]
            guess |= zip(gene.bits + gene.upper, [*low, *map(circuit.or_, low, high)], strict=True)
        return guess

    def copy(self, guess: Guess, sweeps: int = 1) -> Copy:
        """The state that follows from a guess. Every fixed point follows from some guess.

        Each further sweep first lets the cut genes obey their rules once, which mends a guess
        that the switches have made wrong.
        """
        circuit, value = self.circuit, {0: 0}

        def read(literal: int) -> int:
            return value[literal >> 1] ^ (literal & 1)

        def compute(gates: Sequence[tuple[int, int, int, int]]) -> None:
            for node, kind, left, right in gates:
                a, b = value[left >> 1] ^ (left & 1), value[right >> 1] ^ (right & 1)
                value[node] = circuit.and_(a, b) if kind == AND else circuit.xor(a, b)

        def held(gene: Variable, literals: Iterable[int]) -> dict[int, int]:
            pairs = zip(
                gene.bits + gene.upper, self.switches.applied(gene.name, literals), strict=True
            )
            return {bit >> 1: literal for bit, literal in pairs}

        following: dict[int, int] = {}
        for gene in self.cut:
            following |= held(gene, [guess[bit] for bit in gene.bits + gene.upper])
        for _ in range(sweeps):
            value |= following
            for gene, gates in self._steps:
                compute(gates)
                value |= held(gene, map(read, gene.rule or ()))
            compute(self._last_gates)
            for gene in self.cut:
                if not gene.is_input:
                    following |= held(gene, map(read, gene.rule or ()))
        at_rest = [circuit.equal(value[node], literal) for node, literal in following.items()]
        return Copy(
            [*at_rest, *map(read, self._constraints)],
            [*map(read, self._goals)],
            {2 * node: value[node] for node in following},
            {2 * node: literal for node, literal in following.items()},
        )

    def _new_gates(self, literals: Sequence[int]) -> list[tuple[int, int, int, int]]:
        gates = self.circuit.gates
        nodes = [node for node in self.circuit.cone(literals) if node not in self._planned]
        self._planned.update(nodes)
        return [(node, *gates[node]) for node in nodes if gates[node][0] != INPUT]
