"""Step 2 for a count: substitute every rule outside a feedback vertex set, all at once.

Most models have few loops and few inputs. What is left is then a single subsystem, which is
tabulated straight from the circuit, with no table for any rule and no join.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping

from fixsql._logic.circuit import Circuit
from fixsql._logic.truth import Equation, tabulate
from fixsql._solver.question import Question
from fixsql._solver.simplify.system import CoreNetwork


def as_one_equation(core: CoreNetwork, question: Question) -> tuple[Equation, list[int]] | None:
    """An equation and the free variables, if it fits T. Variables to count by are in these."""
    network, settings, kept = core.network, question.workspace.settings, question.bit_of
    required = [g for v in core.remaining if v.max_level > 1 for g in network.equations_of(v)]
    required += network.constraints
    rules = {
        bit >> 1: rule
        for variable in core.remaining
        for bit, rule in zip(variable.bits, variable.rule or variable.bits, strict=True)
    }
    reads = {node: core.cone.support((rule,)) for node, rule in rules.items() if rule != 2 * node}
    read = set(core.cone.support(tuple(required))).union(*reads.values())
    free = [node for node in rules if node not in reads and node not in read]
    reads |= {node: [node] for node in read.difference(reads).union(reads.keys() & kept)}
    if (scope := feedback_vertex_set(reads, settings.threshold)) is None:
        return None

    small = Circuit()
    inputs = {node: small.new_input() for node in scope}
    roots = [rules[node] for node in scope] + required
    literals = network.circuit.translate(roots, small, inputs, rules)
    holds = small.all_of([*map(small.equal, inputs.values(), literals), *literals[len(scope) :]])
    if len(small.gates) << len(scope) > settings.budgets.tabulated_work:
        return None
    [table] = tabulate(small, [holds], range(1, len(scope) + 1))
    return (tuple(scope), table), free


def feedback_vertex_set(reads: Mapping[int, Collection[int]], most: int) -> list[int] | None:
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
        is_forced = not pending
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
