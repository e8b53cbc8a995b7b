"""Which variables each rule really depends on, and in which direction.

A source activates a target if, in some state, raising the source by one level raises the
target's rule. It inhibits the target if, in some state, that lowers the rule.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from fixsql._logic.circuit import INPUT, XOR, Circuit
from fixsql._logic.sat import SatSolver
from fixsql._logic.truth import all_ones, columns, halves, tabulate
from fixsql._model.network import Network, Variable
from fixsql._runtime.workspace import Workspace

MOST_TABLE_BITS = 16

_RAISES = 1
_LOWERS = 2
_SIGNS = {_RAISES: "activation", _LOWERS: "inhibition", _RAISES | _LOWERS: "both"}

_Effect = tuple[str, int]
"""A source, and a direction in which it can move the rule."""


class Influence(NamedTuple):
    source: str
    target: str
    sign: str


def influences(network: Network, workspace: Workspace) -> list[Influence]:
    circuit = network.circuit
    owner = {bit >> 1: variable for variable in network.variables for bit in variable.bits}
    found = []
    for target in network.variables:
        if target.rule is None:
            continue
        workspace.report(f"finding what {target.name} depends on")
        sources = list(dict.fromkeys(owner[node] for node in circuit.support(target.rule)))
        if sum(source.max_level for source in sources) <= MOST_TABLE_BITS:
            effects = _by_table(circuit, target.rule, sources)
        else:
            effects = _by_sat(circuit, target.rule, sources, workspace)
        directions: dict[str, int] = {}
        for source, direction in effects:
            directions[source] = directions.get(source, 0) | direction
        found += [Influence(source, target.name, _SIGNS[d]) for source, d in directions.items()]
    return found


def _by_table(
    circuit: Circuit, rule: Sequence[int], sources: Sequence[Variable]
) -> Iterator[_Effect]:
    bits = [(source.name, bit >> 1) for source in sources for bit in source.bits]
    width = len(bits)
    column = {node: table for (_, node), table in zip(bits, columns(width), strict=True)}
    spells_levels = all_ones(width)
    for source in sources:
        for lower, higher in pairwise(source.bits):
            spells_levels &= column[lower >> 1] | ~column[higher >> 1]
    tables = tabulate(circuit, rule, list(column))
    for position, (name, _) in enumerate(bits):
        valid_before, valid_after = halves(spells_levels, width, position)
        for table in tables:
            before, after = halves(table, width, position)
            changes = (before ^ after) & valid_before & valid_after
            if changes & after:
                yield name, _RAISES
            if changes & before:
                yield name, _LOWERS


def _by_sat(
    circuit: Circuit, rule: Sequence[int], sources: Sequence[Variable], workspace: Workspace
) -> Iterator[_Effect]:
    """Ask for two states that differ in one bit, and between which the rule rises or falls."""
    bits = [(source.name, bit >> 1) for source in sources for bit in source.bits]
    sat = SatSolver(workspace)
    pair = sat.circuit
    before, after = ({node: pair.new_input() for _, node in bits} for _ in range(2))
    ties = [pair.equal(before[node], after[node]) for _, node in bits]
    for state in before, after:
        for source in sources:
            for lower, higher in pairwise(source.bits):
                sat.require_any([state[lower >> 1], state[higher >> 1] ^ 1])
    old, new = (circuit.translate(rule, pair, state) for state in (before, after))
    moves = {
        direction: pair.any_of(pair.and_(a ^ 1, b) for a, b in zip(low, high, strict=True))
        for direction, low, high in ((_RAISES, old, new), (_LOWERS, new, old))
    }
    sat.watch(moves.values())

    possible = _written_directions(circuit, rule)
    for position, (name, node) in enumerate(bits):
        step = [before[node] ^ 1, after[node], *ties[:position], *ties[position + 1 :]]
        for direction, move in moves.items():
            if possible.get(node, 0) & direction and sat.solve([*step, move]):
                yield name, direction


def _written_directions(circuit: Circuit, rule: Sequence[int]) -> dict[int, int]:
    """What the negations above each node allow, which spares SAT its hardest refutations."""
    directions: dict[int, int] = {}

    def reach(literal: int, direction: int) -> None:
        if literal & 1 and direction != _RAISES | _LOWERS:
            direction ^= _RAISES | _LOWERS
        directions[literal >> 1] = directions.get(literal >> 1, 0) | direction

    for root in rule:
        reach(root, _RAISES)
    for node in reversed(circuit.cone(rule)):
        kind, *operands = circuit.gates[node]
        if kind != INPUT:
            for operand in operands:
                reach(operand, _RAISES | _LOWERS if kind == XOR else directions[node])
    return directions
