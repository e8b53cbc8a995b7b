"""A network with its loops cut, so that a whole state follows from the levels of a few genes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from graphlib import TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

from fixsql._logic.circuit import AND, FALSE, INPUT, Circuit
from fixsql._model.network import Network, Variable
from fixsql._perturb.interventions.loops import Regulators

Switches = Mapping[tuple[str, int], int]
"""For a gene and a level, the literal that says that the gene is held there."""

Guess = Mapping[int, int]
"""For each bit of each cut gene, the literal that it equals unless the gene is held."""


class Copy(NamedTuple):
    """One state of the network, as literals of another circuit."""

    at_rest: list[int]
    """All true exactly if the state is a fixed point."""
    goal: int
    cut: dict[int, int]
    """The bits of the cut genes."""


class Wiring:
    """Only the genes that can matter to the goal, or to whether there is a fixed point."""

    def __init__(self, network: Network, regulators: Regulators, goal: int) -> None:
        self._network = network
        self._goal = goal
        graph = regulators.deciding([goal])
        self.genes = graph.keys()
        cut = dict.fromkeys(regulators.cut(graph))
        self._cut = [network.by_name[name] for name in cut]
        self.input_bits = [bit for gene in self._cut if gene.is_input for bit in gene.bits]
        self.cut_bits = [bit for gene in self._cut for bit in gene.bits]
        order = TopologicalSorter({g: () if g in cut else graph[g] for g in graph}).static_order()
        self._planned: set[int] = set()
        computed = (network.by_name[name] for name in order if name not in cut)
        self._steps = [(gene, self._new_gates(gene.rule or ())) for gene in computed]
        rules = [literal for gene in self._cut for literal in gene.rule or ()]
        self._last_gates = self._new_gates([*rules, *network.constraints, goal])

    def copy(self, circuit: Circuit, switches: Switches, guess: Guess, sweeps: int = 1) -> Copy:
        """The state that follows from a guess. Every fixed point follows from some guess.

        Each further sweep first lets the cut genes obey their rules once, which mends a guess
        that the switches have made wrong.
        """
        value = {0: FALSE}

        def read(literal: int) -> int:
            return value[literal >> 1] ^ (literal & 1)

        def compute(gates: Sequence[tuple[int, int, int, int]]) -> None:
            for node, kind, left, right in gates:
                a, b = value[left >> 1] ^ (left & 1), value[right >> 1] ^ (right & 1)
                value[node] = circuit.and_(a, b) if kind == AND else circuit.xor(a, b)

        def held(gene: Variable, literals: Sequence[int]) -> dict[int, int]:
            off = switches.get((gene.name, 0), FALSE)
            on = switches.get((gene.name, gene.max_level), FALSE)
            return {
                bit >> 1: circuit.or_(on, circuit.and_(off ^ 1, literal))
                for bit, literal in zip(gene.bits, literals, strict=True)
            }

        following: dict[int, int] = {}
        for gene in self._cut:
            following |= held(gene, [guess[bit] for bit in gene.bits])
        for _ in range(sweeps):
            value |= following
            for gene, gates in self._steps:
                compute(gates)
                value |= held(gene, [read(literal) for literal in gene.rule or ()])
            compute(self._last_gates)
            for gene in self._cut:
                if not gene.is_input:
                    following |= held(gene, [read(literal) for literal in gene.rule or ()])
        at_rest = [circuit.equal(value[node], literal) for node, literal in following.items()]
        at_rest += map(read, self._network.constraints)
        for gene in self._cut:
            at_rest += [circuit.or_(read(a), read(b) ^ 1) for a, b in pairwise(gene.bits)]
        return Copy(at_rest, read(self._goal), {bit: read(bit) for bit in self.cut_bits})

    def unknowns(self, circuit: Circuit) -> dict[int, int]:
        """A guess that a solver is free to choose."""
        return {bit: circuit.new_input() for bit in self.cut_bits}

    def _new_gates(self, literals: Sequence[int]) -> list[tuple[int, int, int, int]]:
        circuit = self._network.circuit
        nodes = [node for node in circuit.cone(literals) if node not in self._planned]
        self._planned.update(nodes)
        return [(node, *circuit.gates[node]) for node in nodes if circuit.gates[node][0] != INPUT]
