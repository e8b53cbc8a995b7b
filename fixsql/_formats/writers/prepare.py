"""What a network must go through before a format with only rules, or two levels, can hold it."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from fixsql._formats.writers.names import listing
from fixsql._logic.circuit import INPUT, TRUE
from fixsql._model.network import Network
from fixsql._runtime.errors import FixsqlError


def require_two_levels(network: Network, extension: str) -> None:
    if names := [f"'{v.name}'" for v in network.variables if v.max_level > 1]:
        raise FixsqlError(
            f"{extension} holds only the levels 0 and 1, and this model has more for "
            f"{listing(names)}; write .sbml or .cnf instead"
        )


def without_constraints(network: Network, notes: list[str]) -> Network:
    """A network of rules alone with the same fixed points, and no new variable.

    This is the paper's remark on satisfiability: each equation goes to one variable, which
    follows its rule while the equation holds and changes its level when it does not.
    """
    constraints = [literal for literal in network.constraints if literal != TRUE]
    if not constraints:
        return network
    circuit = network.circuit
    positions = {bit >> 1: i for i, v in enumerate(network.variables) for bit in v.bits}
    # The last variable that an equation reads spreads the equations well, in one pass.
    last_read = {0: 0}
    for node in circuit.cone(constraints):
        kind, left, right = circuit.gates[node]
        last_read[node] = (
            positions[node] if kind == INPUT else max(last_read[left >> 1], last_read[right >> 1])
        )
    shares: dict[int, list[int]] = defaultdict(list)
    for literal in constraints:
        shares[last_read[literal >> 1]].append(literal)
    variables = list(network.variables)
    for position, share in shares.items():
        variable, holds = variables[position], circuit.all_of(share)
        lowest, *higher = variable.rule or variable.bits
        rule = (
            circuit.choose(holds, lowest, variable.bits[0] ^ 1),
            *(circuit.and_(holds, literal) for literal in higher),
        )
        variables[position] = replace(variable, rule=rule)
    carriers = listing(variables[position].name for position in sorted(shares))
    notes.append(
        f"the equations are folded into the rules of {carriers}, "
        "so that the fixed points are their solutions"
    )
    return replace(network, variables=tuple(variables), constraints=())
