"""A network as a graph: its free inputs, its outputs and its feedback loops."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import TypeVar

from fixsql._model.network import Network, Variable

Node = TypeVar("Node")


def inputs_of(network: Network) -> list[Variable]:
    return [variable for variable in network.model.variables if variable.is_input]


def outputs_of(network: Network) -> list[Variable]:
    """A lone output often only sums up the real ones, so those that only it reads come too."""
    network = network.model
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


def strong_components(regulators: Mapping[Node, Iterable[Node]]) -> list[list[Node]]:
    """Strongly connected components, each after those that regulate it (Tarjan's algorithm)."""
    found: list[list[Node]] = []
    stack: list[Node] = []
    lowest: dict[Node, int] = {}
    """The lowest place on the stack that each node reaches, or beyond it once the node is off."""
    for root in regulators:
        if root in lowest:
            continue
        path = [(root, 0, iter(regulators[root]))]
        lowest[root] = 0
        stack.append(root)
        while path:
            node, place, others = path[-1]
            for other in others:
                if other not in lowest:
                    lowest[other] = len(stack)
                    path.append((other, len(stack), iter(regulators[other])))
                    stack.append(other)
                    break
                lowest[node] = min(lowest[node], lowest[other])
            else:
                path.pop()
                if lowest[node] == place:
                    found.append(stack[place:])
                    lowest.update(dict.fromkeys(stack[place:], len(regulators)))
                    del stack[place:]
                else:
                    lowest[path[-1][0]] = min(lowest[path[-1][0]], lowest[node])
    return found


def feedback_vertex_set(
    reads: Mapping[int, Collection[int]], most: int, check: Callable[[], None] = lambda: None
) -> list[int] | None:
    """Nodes that break every cycle, in rising order. None if no set of ``most`` was found.

    A node with one way in or out is bypassed, which loses nothing (Levy and Low's contractions).
    When there is none, the node on the most paths is taken.
    """
    chosen = [node for node, sources in reads.items() if node in sources]
    if len(chosen) > most:
        return None
    taken = set(chosen)
    into = {node: set(sources) - taken for node, sources in reads.items() if node not in taken}
    out: dict[int, set[int]] = {node: set() for node in into}
    for node, sources in into.items():
        for source in sources:
            out[source].add(node)
    pending = list(into)
    while into:
        if is_forced := not pending:
            check()
        node = max(into, key=lambda n: len(into[n]) * len(out[n])) if is_forced else pending.pop()
        if node not in into:
            continue
        sources, targets = into[node], out[node]
        is_chosen = is_forced or node in sources
        if not is_chosen and len(sources) > 1 and len(targets) > 1:
            continue
        for source in sources - {node}:
            out[source].remove(node)
        for target in targets - {node}:
            into[target].remove(node)
        if not is_chosen:
            for source in sources:
                out[source] |= targets
            for target in targets:
                into[target] |= sources
        elif len(chosen) < most:
            chosen.append(node)
        else:
            return None
        del into[node], out[node]
        pending += sources
        pending += targets
    return sorted(chosen)
