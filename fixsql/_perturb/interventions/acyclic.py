"""A network cut at a feedback vertex set, so that a whole state follows from a few genes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from graphlib import TopologicalSorter
from itertools import accumulate
from typing import NamedTuple

from fixsql._logic.circuit import AND, INPUT, XOR
from fixsql._model.network import Network, Variable
from fixsql._perturb.genes import Switches

Influence = tuple[str, int]
"""A gene, with 0 if it may act as an activator and 1 if as an inhibitor."""

Guess = Mapping[int, int]
"""For each bit of each cut gene, the literal that it equals unless the gene is held."""


class Copy(NamedTuple):
    """One state of the network, as further gates of its circuit."""

    at_rest: list[int]
    """All true exactly if the state is a fixed point."""
    goal: int
    cut: dict[int, int]
    """The bits of the cut genes."""


class AcyclicNetwork:
    """The genes of ``graph``, which must hold all their regulators, and a goal that reads them."""

    def __init__(
        self,
        network: Network,
        graph: Mapping[str, list[str]],
        feedback_vertex_set: Iterable[str],
        switches: Switches,
        goal: int,
    ) -> None:
        self.circuit, self.switches = network.circuit, switches
        self._constraints, self._goal = network.constraints, goal
        cut = {name: network.by_name[name] for name in feedback_vertex_set if name in graph}
        self.cut = list(cut.values())
        order = TopologicalSorter({g: () if g in cut else graph[g] for g in graph}).static_order()
        self._planned: set[int] = set()
        computed = (network.by_name[name] for name in order if name not in cut)
        self._steps = [(gene, self._new_gates(gene.rule or ())) for gene in computed]
        rules = [literal for gene in self.cut for literal in gene.rule or ()]
        self._last_gates = self._new_gates([*rules, *network.constraints, goal])

    def unknowns(self, genes: Iterable[Variable]) -> dict[int, int]:
        """A guess of any levels, for a solver to choose."""
        guess: dict[int, int] = {}
        for gene in genes:
            free = [self.circuit.new_input() for _ in gene.bits]
            guess |= zip(gene.bits, accumulate(free, self.circuit.and_), strict=True)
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
            bits = self.switches.applied(gene.name, literals)
            return {bit >> 1: literal for bit, literal in zip(gene.bits, bits, strict=True)}

        following: dict[int, int] = {}
        for gene in self.cut:
            following |= held(gene, [guess[bit] for bit in gene.bits])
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
        cut = {2 * node: value[node] for node in following}
        return Copy([*at_rest, *map(read, self._constraints)], read(self._goal), cut)

    def _new_gates(self, literals: Sequence[int]) -> list[tuple[int, int, int, int]]:
        gates = self.circuit.gates
        nodes = [node for node in self.circuit.cone(literals) if node not in self._planned]
        self._planned.update(nodes)
        return [(node, *gates[node]) for node in nodes if gates[node][0] != INPUT]


class Regulators:
    """Who reads whom. A free input reads itself."""

    def __init__(self, network: Network, check: Callable[[], None]) -> None:
        self._network = network
        self._check = check
        self._owner = {bit >> 1: gene for gene in network.variables for bit in gene.bits}
        self._of = {gene.name: self._read_by(gene.rule or gene.bits) for gene in network.variables}
        self.feedback_vertex_set = _feedback_vertex_set(self._graph(self._of), check)

    def deciding(self, literals: Iterable[int]) -> dict[str, list[str]]:
        """The genes that decide which values the literals take at fixed points, with regulators.

        Those are upstream of the literals, of a plain equation or of a negative loop. The others
        have only positive loops, so they can come to rest whatever is held (Tarski's theorem).
        """
        roots = self._read_by([*literals, *self._network.constraints])
        kept = {name for name, _ in self._upstream(roots, set())}
        for gene in self.feedback_vertex_set:
            if gene not in kept and not self._network.by_name[gene].is_input:
                upstream = self._upstream(self._of[gene], kept)
                if (gene, 1) in upstream:
                    kept.update(name for name, _ in upstream)
        return self._graph(name for name in self._of if name in kept)

    def _graph(self, genes: Iterable[str]) -> dict[str, list[str]]:
        return {gene: list(dict.fromkeys(name for name, _ in self._of[gene])) for gene in genes}

    def _upstream(self, start: Iterable[Influence], skipped: set[str]) -> set[Influence]:
        self._check()
        seen, pending = set(), list(start)
        while pending:
            gene, sign = influence = pending.pop()
            if influence not in seen and gene not in skipped:
                seen.add(influence)
                pending += [(name, sign ^ step) for name, step in self._of[gene]]
        return seen

    def _read_by(self, literals: Iterable[int]) -> list[Influence]:
        """Signs are read off the circuit. In doubt, as for a multi-valued gene, both are given."""
        self._check()
        gates = self._network.circuit.gates
        found: set[Influence] = set()
        seen, pending = {0, 1}, list(literals)
        while pending:
            literal = pending.pop()
            if literal in seen:
                continue
            seen.add(literal)
            kind, left, right = gates[literal >> 1]
            if kind == INPUT:
                gene = self._owner[literal >> 1]
                signs = (literal & 1,) if gene.max_level == 1 else (0, 1)
                found.update((gene.name, sign) for sign in signs)
            elif kind == XOR:
                pending += (left, left ^ 1, right, right ^ 1)
            else:
                pending += (left ^ (literal & 1), right ^ (literal & 1))
        return sorted(found)


def _feedback_vertex_set(
    regulators: Mapping[str, list[str]], check: Callable[[], None]
) -> list[str]:
    """A small set of genes that meets every loop.

    A gene with at most one regulator or one target is bypassed, since that neighbour would cut
    the same loops. When none is left, the busiest gene is cut.
    """
    # Dicts serve as ordered sets, so that every run makes the same cut.
    sources = {gene: dict.fromkeys(names) for gene, names in regulators.items()}
    targets: dict[str, dict[str, None]] = {gene: {} for gene in regulators}
    for gene, names in regulators.items():
        for name in names:
            targets[name][gene] = None
    cut, pending = [], list(regulators)

    def remove(gene: str, *, bypass: bool) -> None:
        before = [name for name in sources.pop(gene) if name != gene]
        after = [name for name in targets.pop(gene) if name != gene]
        for names, others, edges in ((before, after, targets), (after, before, sources)):
            for name in names:
                del edges[name][gene]
                edges[name].update(dict.fromkeys(others if bypass else ()))
        pending.extend(before + after)
        if not bypass:
            cut.append(gene)

    while sources:
        if not pending:
            check()
            remove(max(sources, key=lambda g: len(sources[g]) * len(targets[g])), bypass=False)
        elif (gene := pending.pop()) in sources:
            if gene in sources[gene]:
                remove(gene, bypass=False)
            elif min(len(sources[gene]), len(targets[gene])) <= 1:
                remove(gene, bypass=True)
    return cut
