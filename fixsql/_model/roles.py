"""The two ends of a network: its free inputs, and the outputs that nothing reads."""

from __future__ import annotations

from collections.abc import Sequence

from fixsql._model.network import Network, Variable


def inputs_of(network: Network) -> list[Variable]:
    return [variable for variable in network.variables if variable.is_input]


def outputs_of(network: Network) -> list[Variable]:
    """A lone output often only sums up the real ones, so those that only it reads come too."""
    if (recorded := network.origin.choices.get("outputs")) is not None:
        return [network.by_name[name] for name in recorded]
    outputs = _unread(network, network.variables)
    if len(outputs) != 1:
        return outputs
    return [*_unread(network, [v for v in network.variables if v is not outputs[0]]), *outputs]


def outputs_to_record(original: Network, mutant: Network) -> dict[str, list[str]]:
    """A held gene reads nothing, which must not make outputs of its regulators."""
    before, after = ([v.name for v in outputs_of(network)] for network in (original, mutant))
    return {} if before == after else {"outputs": before}


def _unread(network: Network, variables: Sequence[Variable]) -> list[Variable]:
    """Those with regulators, which none of the others reads. One may well sustain itself."""
    read: set[int] = set()
    regulated = []
    for variable in variables:
        others = set(network.circuit.support(variable.rule or ())) - {b >> 1 for b in variable.bits}
        read |= others
        regulated += [variable] if others else []
    return [v for v in regulated if not any(bit >> 1 in read for bit in v.bits)]
