"""Step 2 for a count: substitute every rule outside a feedback vertex set, all at once.

Most models have few loops and few inputs. What is left is then a single subsystem, which is
tabulated straight from the circuit, with no table for any rule and no join.
"""

from __future__ import annotations

from fixsql._logic.circuit import Circuit
from fixsql._logic.truth import Equation, tabulate
from fixsql._model.graph import feedback_vertex_set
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
