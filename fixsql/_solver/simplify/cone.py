"""The start of step 2: set aside the variables that nothing reads.

Each has exactly one value in every solution of the rest, so its rule needs no table and no join.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence

from fixsql._logic.circuit import Circuit
from fixsql._model.network import Network, Variable


class ConeOfInfluence:
    """Remembers what each rule reads, for repeated questions about one circuit."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._supports: dict[tuple[int, ...], list[int]] = {}

    def reduce(
        self, network: Network, kept: Collection[int]
    ) -> tuple[list[Variable], list[Variable]]:
        """The variables that remain, and those set aside, readers before what they read."""
        variables = network.variables
        owner = {bit >> 1: i for i, variable in enumerate(variables) for bit in variable.bits}
        reads = [self.support(variable.rule or ()) for variable in variables]
        readers = Counter(owner[node] for nodes in reads for node in nodes)
        readers.update(owner[node] for node in (*self.support(network.constraints), *kept))
        downstream = [i for i in range(len(variables)) if not readers[i] and variables[i].rule]
        for i in downstream:
            for node in reads[i]:
                read = owner[node]
                readers[read] -= 1
                if not readers[read] and variables[read].rule:
                    downstream.append(read)
        gone = set(downstream)
        return [v for i, v in enumerate(variables) if i not in gone], [
            variables[i] for i in downstream
        ]

    def support(self, literals: tuple[int, ...]) -> list[int]:
        if literals not in self._supports:
            self._supports[literals] = self._circuit.support(literals)
        return self._supports[literals]


def definitions_of(downstream: Sequence[Variable]) -> list[tuple[int, int]]:
    """The bits that were set aside and their rules, in computable order."""
    return [
        (bit >> 1, rule)
        for variable in reversed(downstream)
        for bit, rule in zip(variable.bits, variable.rule or (), strict=True)
    ]
