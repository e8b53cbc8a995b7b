"""A set of states as it shows on some of its genes, with states that are equal there made one.

A hidden gene that follows from the others is replaced by its rule. One that does not, such as an
input or a switch, must be quantified away: the equations that read it become the alternatives
that its values give. A SAT solver names those values one by one, so only the needed ones appear.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from fixsql._logic.circuit import FALSE, TRUE, Circuit
from fixsql._logic.sat import SatSolver
from fixsql._model.graph import strong_components
from fixsql._model.network import Network, Variable, nodes_of
from fixsql._runtime.workspace import Workspace


def projected(network: Network, onto: Network, workspace: Workspace) -> Network:
    """``onto`` has a circuit to write in, and the genes to keep. It gets rules and constraints."""
    circuit, columns = onto.circuit, {column.name: column for column in network.columns}
    values: dict[int, int] = {}
    rules: dict[tuple[int, ...], tuple[int, ...]] = {}
    required: list[int] = []
    for shared in onto.gene_columns:
        own = columns[shared.name]
        values |= zip(nodes_of([own]), shared.bits[: own.max_level] + shared.upper, strict=False)
        required += [x ^ 1 for end in (shared.bits, shared.upper) for x in end[own.max_level :]]
        if shared.upper and not own.upper:
            rules[shared.upper] = shared.bits

    visible = dict(values)
    hidden = [variable for variable in network.variables if variable.bits[0] >> 1 not in values]
    unknown, following = _unknown_and_following(hidden, network.circuit)
    unknown_bits = {node: circuit.new_input() for node in nodes_of(unknown)}
    values |= unknown_bits

    def here(literals: Sequence[int]) -> list[int]:
        return network.circuit.translate(literals, circuit, values)

    for variable in following:
        values |= zip(nodes_of([variable]), here(variable.rule or ()), strict=True)
    required += here([*network.constraints, *(x for v in unknown for x in network.equations_of(v))])
    quantified = {bit >> 1 for bit in unknown_bits.values()}
    owner = {variable.bits[0]: variable for variable in onto.variables}
    for variable in network.variables:
        if variable.rule and (target := owner.get(visible.get(variable.bits[0] >> 1, FALSE))):
            rule = (*here(variable.rule), *[FALSE] * (target.max_level - variable.max_level))
            if quantified and quantified.intersection(circuit.support(rule)):
                required += map(circuit.equal, target.bits, rule)
            else:
                rules[target.bits] = rule

    variables = tuple(replace(v, rule=rules.get(v.bits)) for v in onto.variables)
    whole = replace(onto, variables=variables, constraints=tuple(required))
    return replace(whole, constraints=_without(quantified, whole, workspace))


def _unknown_and_following(
    hidden: Sequence[Variable], circuit: Circuit
) -> tuple[list[Variable], list[Variable]]:
    """Variables that cut every loop among these, and the others in an order to compute them."""
    owner = {bit >> 1: variable.name for variable in hidden for bit in variable.bits}
    by_name = {variable.name: variable for variable in hidden}
    reads = {
        v.name: [owner[node] for node in circuit.support(v.rule or v.bits) if node in owner]
        for v in hidden
    }
    cut: list[str] = []
    while True:
        components = strong_components(reads)
        loops = [c for c in components if len(c) > 1 or c[0] in reads[c[0]]]
        if not loops:
            return [by_name[x] for x in cut], [by_name[x] for [x] in components if x not in cut]
        for loop in loops:
            cut.append(max(loop, key=lambda name: (name in reads[name], len(reads[name]))))
            reads[cut[-1]] = []


def _without(quantified: set[int], network: Network, workspace: Workspace) -> tuple[int, ...]:
    """Constraints that leave the same states of the variables, and read none of these nodes."""
    if not quantified:
        return network.constraints
    circuit, solver = network.circuit, SatSolver(workspace, network.circuit)
    solver.require_all(network.equations())
    constraints = []
    for group, nodes in _groups(network.constraints, quantified, circuit):
        alternatives = FALSE if nodes else circuit.all_of(group)
        inputs = {node: 2 * node for node in circuit.support(group)}
        while nodes and solver.solve([alternatives ^ 1]):
            workspace.report("setting aside the genes that only one model has")
            chosen = dict(zip(nodes, solver.values(2 * node for node in nodes), strict=True))
            case = circuit.all_of(circuit.translate(group, circuit, inputs | chosen))
            alternatives = circuit.or_(alternatives, case)
        constraints += [alternatives] if nodes else group
    return tuple(literal for literal in constraints if literal != TRUE)


def _groups(
    literals: Sequence[int], quantified: set[int], circuit: Circuit
) -> list[tuple[list[int], list[int]]]:
    """Literals that quantified nodes tie together, with those nodes."""
    ties: Mapping[tuple[bool, int], list[tuple[bool, int]]] = defaultdict(list)
    for literal in literals:
        own = ties[True, literal]
        for node in quantified.intersection(circuit.support([literal])):
            own.append((False, node))
            ties[False, node].append((True, literal))
    return [
        (
            [x for is_literal, x in tied if is_literal],
            [x for is_literal, x in tied if not is_literal],
        )
        for tied in strong_components(ties)
    ]
