"""Operators that are logic in a condition, and arithmetic in SQL."""

from __future__ import annotations

from collections.abc import Iterator

from fixsql._model.names import Names
from fixsql._sql.syntax import tree
from fixsql._sql.syntax.tree import Node, is_a

_MEANINGS = {
    "~": "flips bits, so ~A is never 0; write NOT A",
    "^": "is a power; for exclusive or, write (A > 0) <> (B > 0)",
    "&": "works on bits and binds more tightly than =; write AND",
    "|": "works on bits and binds more tightly than =; write OR",
}


def likely_slips(query: Node, names: Names) -> Iterator[str]:
    """A warning for each such operator that is applied to variables and is not their logic."""
    slips = {tree.called(node) for node in tree.walk(query) if _is_slip(node, names)}
    return (f"in SQL, {sign} {meaning}" for sign, meaning in _MEANINGS.items() if sign in slips)


def _is_slip(node: Node, names: Names) -> bool:
    if tree.called(node) not in _MEANINGS:
        return False
    operands = tree.arguments(node)
    read = [names.find(column["column_names"][-1]) for column in tree.columns_in(operands)]
    variables = [variable for variable in read if variable]
    if tree.called(node) == "~":
        return len(operands) == 1 and bool(variables)
    has_number = any(is_a(operand, "CONSTANT") for operand in operands)
    if tree.called(node) == "^":
        return bool(variables) and not has_number
    # A = 1 & B = 1 reads as A = (1 & B) = 1.
    return any(has_number or variable.max_level > 1 for variable in variables)
