"""Which genes can matter to which, and a feedback vertex set."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable
from functools import cached_property

from fixsql._logic.circuit import INPUT, XOR
from fixsql._model.graph import feedback_vertex_set
from fixsql._model.network import Network, nodes_of

Influence = tuple[str, int]
"""A gene, with 0 if it may act as an activator and 1 if as an inhibitor."""


class Regulators:
    """Who reads whom. A free input reads itself."""

    def __init__(self, network: Network, check: Callable[[], None]) -> None:
        self._network = network
        self._check = check
        self._owner = {node: gene for gene in network.variables for node in nodes_of([gene])}
        self._of = {gene.name: self._read_by(gene.rule or gene.bits) for gene in network.variables}

    @cached_property
    def feedback_vertex_set(self) -> list[str]:
        # As numbers, whose sets have one order in every run, so that every run makes the same cut.
        genes = list(self._of)
        number = {gene: i for i, gene in enumerate(genes)}
        reads = {number[gene]: {number[x] for x, _ in read} for gene, read in self._of.items()}
        return [genes[i] for i in feedback_vertex_set(reads, len(genes), self._check) or ()]

    def upstream(self, literals: Iterable[int]) -> dict[str, list[str]]:
        """The genes that the literals read, directly or not, each with its regulators."""
        return self._graph({name for name, _ in self._upstream(self._read_by(literals), ())})

    def deciding(self, literals: Iterable[int]) -> dict[str, list[str]]:
        """The genes that decide which values the literals take at fixed points, with regulators.

        Those are upstream of the literals, of a plain equation or of a negative loop. The others
        have only positive loops, so they can come to rest whatever is held (Tarski's theorem).
        """
        kept = set(self.upstream([*literals, *self._network.constraints]))
        for gene in self.feedback_vertex_set:
            if gene not in kept and not self._network.by_name[gene].is_input:
                upstream = self._upstream(self._of[gene], kept)
                if (gene, 1) in upstream:
                    kept.update(name for name, _ in upstream)
        return self._graph(kept)

    def _graph(self, genes: Container[str]) -> dict[str, list[str]]:
        kept = (item for item in self._of.items() if item[0] in genes)
        return {gene: list(dict.fromkeys(name for name, _ in read)) for gene, read in kept}

    def _upstream(self, start: Iterable[Influence], skipped: Container[str]) -> set[Influence]:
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
