"""Equations and substitutions as text, for ``explain`` and the result database."""

from __future__ import annotations

from collections.abc import Callable

from fixsql._logic.circuit import AND, INPUT, TRUE, Circuit
from fixsql._logic.truth import Equation, all_ones, branches, determines, to_literal
from fixsql._solver.factored import Path

Label = Callable[[int], str]

_MOST_GATES = 60
_MOST_SPELLED_VARIABLES = 8


def formula(circuit: Circuit, literal: int, label: Label) -> str:
    """In .bnet notation with ^ for XOR. A formula too long to read shows only what it reads."""
    if literal <= TRUE:
        return str(literal)
    cone = circuit.cone([literal])
    texts: dict[int, tuple[str, str]] = {}

    def operand(literal: int, inside: str) -> str:
        text, operator = texts[literal]
        return text if operator in ("", inside) else f"({text})"

    for node in cone:
        kind, left, right = circuit.gates[node]
        if kind == INPUT:
            texts[2 * node], texts[2 * node + 1] = (label(node), ""), (f"!{label(node)}", "")
            continue
        if len(cone) > _MOST_GATES or len(texts[left][0]) + len(texts[right][0]) > 2000:
            return f"f({', '.join(map(label, circuit.support([literal])))})"
        forms = ("&", left, right), ("|", left ^ 1, right ^ 1)
        if kind != AND:
            forms = ("^", left, right), ("^", left, right ^ 1)
        for negated, (op, a, b) in enumerate(forms):
            texts[2 * node + negated] = f"{operand(a, op)} {op} {operand(b, op)}", op
    return texts[literal][0]


def equation_text(equation: Equation, label: Label) -> str:
    """As ``x = f`` where the equation defines one of its variables, otherwise as ``g = 1``."""
    scope, table = equation
    if table == all_ones(len(scope)):
        return f"free: {', '.join(map(label, scope))}"
    if len(scope) > _MOST_SPELLED_VARIABLES:
        return f"g({', '.join(map(label, scope))}) = 1"
    circuit = Circuit([(INPUT, 0, 0)] * (len(scope) + 1))

    def spelled(variables: tuple[int, ...], table: int) -> str:
        nodes = tuple(scope.index(variable) + 1 for variable in variables)
        return formula(circuit, to_literal(circuit, nodes, table), lambda n: label(scope[n - 1]))

    if 2 * table.bit_count() == 1 << len(scope):
        for position, variable in enumerate(scope):
            if determines(table, len(scope), position):
                rest, _, high = branches(equation, variable)
                return f"{label(variable)} = {spelled(rest, high)}"
    return f"({spelled(scope, table)}) = 1"


def case_text(path: Path, label: Label) -> str | None:
    return " ".join(f"{label(variable)}={value}" for variable, value in path) or None
