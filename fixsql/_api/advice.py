"""Which variables to fix in a model that is too hard to count."""

from __future__ import annotations

from collections import Counter

from fixsql._model.network import Network
from fixsql._solver.simplify.cone import ConeOfInfluence

_SHOWN = 5


def _by_influence(network: Network) -> list[str]:
    """Variables by how many rules they reach within two steps, outputs left aside."""
    core, _ = ConeOfInfluence(network.circuit).reduce(network, ())
    owner = {bit >> 1: variable.name for variable in core for bit in variable.bits}
    reads = {
        variable.name: {owner[node] for node in network.circuit.support(variable.rule or ())}
        for variable in core
        if not variable.is_input
    }
    readers = Counter(name for names in reads.values() for name in names)
    for constraint in network.constraints:
        readers.update(owner[node] for node in network.circuit.support([constraint]))
    reach = Counter(readers)
    for target, names in reads.items():
        for name in names:
            reach[name] += readers[target]
    return sorted(reach, key=lambda name: (-reach[name], name))


def worth_fixing(network: Network) -> str:
    ranked = _by_influence(network)
    inputs = [name for name in ranked if network.by_name[name].is_input]
    if inputs:
        return f"The inputs most worth fixing with --set: {', '.join(inputs[:_SHOWN])}."
    if ranked:
        return (
            "No free input is left to fix; the most connected variables, for --where or --set: "
            f"{', '.join(ranked[:_SHOWN])}."
        )
    return "Allow more time or memory."
