"""The two ends of a network: its free inputs, and the outputs that nothing reads."""

from __future__ import annotations

from fixsql._model.network import Network, Variable


def inputs_of(network: Network) -> list[Variable]:
    return [variable for variable in network.variables if variable.is_input]


def outputs_of(network: Network) -> list[Variable]:
    """Variables with regulators, which no other rule reads. One may well sustain itself."""
    read: set[int] = set()
    regulated = []
    for variable in network.variables:
        others = set(network.circuit.support(variable.rule or ())) - {b >> 1 for b in variable.bits}
        read |= others
        regulated += [variable] if others else []
    return [v for v in regulated if not any(bit >> 1 in read for bit in v.bits)]
