"""Circuits as clauses, with exactly one solution for each solution of the circuit."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from fixsql._logic.circuit import AND, FALSE, INPUT, TRUE, Circuit
from fixsql._runtime.libraries import sat_solvers

SAT_SOLVER = "cadical195"
_CONFLICTS_PER_SLICE = 3000
"""The solver returns this often, so that a timeout or Ctrl-C is noticed."""


@dataclass(frozen=True)
class Cnf:
    variable_count: int
    clauses: list[list[int]]


def to_cnf(circuit: Circuit, required: Sequence[int], inputs: Sequence[int]) -> Cnf:
    """Clauses that hold when every required literal does.

    CNF variable k is the input node ``inputs[k - 1]``. The variables after those stand for
    gates and are defined in both directions, so the number of solutions does not change.
    """
    gates = circuit.gates
    readers = Counter(
        operand >> 1 for node in circuit.cone(required) for operand in gates[node][1:]
    )
    numbers = {node: number for number, node in enumerate(inputs, 1)}
    undefined: list[int] = []
    clauses: list[list[int]] = []

    def signed(literal: int) -> int:
        node = literal >> 1
        if node not in numbers:
            numbers[node] = len(numbers) + 1
            undefined.append(node)
        return -numbers[node] if literal & 1 else numbers[node]

    def conjuncts(node: int) -> list[int]:
        """A chain of two-operand ANDs needs one variable, not one for each link."""
        found, pending = [], list(gates[node][1:])
        while pending:
            literal = pending.pop()
            if not literal & 1 and gates[literal >> 1][0] == AND and readers[literal >> 1] == 1:
                pending += gates[literal >> 1][1:]
            else:
                found.append(signed(literal))
        return found

    for literal in required:
        kind, left, right = gates[literal >> 1]
        if literal in (FALSE, TRUE):
            clauses += [] if literal else [[]]
        elif kind == INPUT:
            clauses.append([signed(literal)])
        elif kind == AND:
            operands = conjuncts(literal >> 1)
            clauses += [[-x for x in operands]] if literal & 1 else [[x] for x in operands]
        else:
            a, b = signed(left), signed(right ^ (literal & 1))
            clauses += [[a, b], [-a, -b]]

    while undefined:
        node = undefined.pop()
        kind, left, right = gates[node]
        gate = numbers[node]
        if kind == AND:
            operands = conjuncts(node)
            clauses += [[-gate, x] for x in operands]
            clauses.append([gate, *(-x for x in operands)])
        elif kind != INPUT:
            a, b = signed(left), signed(right)
            clauses += [[-gate, a, b], [-gate, -a, -b], [gate, -a, b], [gate, a, -b]]
    return Cnf(len(numbers), clauses)


def satisfiable(circuit: Circuit, required: Sequence[int]) -> bool:
    """Whether the literals can all be true at once."""
    if FALSE in required:
        return False

    clauses = to_cnf(circuit, required, ()).clauses
    with sat_solvers.Solver(name=SAT_SOLVER, bootstrap_with=clauses) as solver:
        return bool(solver.solve())


def solve_slice(
    solver: Any, assumed: Sequence[int], conflicts: int = _CONFLICTS_PER_SLICE
) -> bool | None:
    """None if that many conflicts do not settle it."""
    solver.conf_budget(conflicts)
    outcome: bool | None = solver.solve_limited(assumptions=assumed)
    return outcome


def solve_in_slices(
    solver: Any,
    assumed: Sequence[int],
    check: Callable[[], None],
    conflicts: int = _CONFLICTS_PER_SLICE,
) -> bool:
    outcome = None
    while outcome is None:
        check()
        outcome = solve_slice(solver, assumed, conflicts)
    return outcome
