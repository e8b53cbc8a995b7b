"""Conditions that parse, but probably do not say what was meant."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise

from fixsql._model.names import Names
from fixsql._query.conditions.syntax import Node
from fixsql._runtime.errors import QueryError

_CONNECTIVES = ("not", "and", "or", "xor")


def slips(node: Node, names: Names, *, is_truth: bool = True) -> Iterator[str]:
    """Gives warnings, and raises where no reading is likely to be the one that was meant."""
    if is_truth:
        yield from _as_truth(node, names)
    if node.kind == "compare":
        yield from _in_comparison(node, names)
    if node.kind == "or":
        for test, other in pairwise(node.operands):
            if test.kind == "compare" and other.kind == "number" and other.text.isdecimal():
                subject, level = test.operands[0].text, test.operands[-1].text
                raise QueryError(
                    f"'{other.text}' stands alone in '{node.text}'; for either of two levels, "
                    f"write {subject} IN ({level}, {other.text})"
                )
    for operand in node.operands:
        yield from slips(operand, names, is_truth=node.kind in _CONNECTIVES)


def _as_truth(node: Node, names: Names) -> Iterator[str]:
    if node.kind == "number":
        _refuse_a_name(node, names)
        if node.number not in (0, 1):
            raise QueryError(f"the number {node.text} is neither true nor false; compare it")
    if node.kind == "arithmetic" and node.operators[0] in "+-":
        if re.fullmatch(r"\w*-[\w-]+", node.text):
            # Far more often a gene's name, or a negation, than a subtraction.
            names.require(node.text)
        yield (
            f"'{node.text}' is taken as true wherever it is not 0; compare it, as in A + B >= 1, "
            "or write | for OR, ^ for XOR and ! for NOT"
        )


def _in_comparison(node: Node, names: Names) -> Iterator[str]:
    if not any(node.variables()):
        _refuse_a_name(node.operands[0], names)
    for pair in pairwise(node.operands):
        for gene, level in (pair, pair[::-1]):
            variable = gene.variable
            if variable and level.kind == "number" and level.number > variable.max_level:
                yield f"'{variable.name}' has levels 0 to {variable.max_level}, not {level.text}"


def _refuse_a_name(node: Node, names: Names) -> None:
    if node.text in names.column:
        raise QueryError(
            f'{node.text} is read as a constant; for the variable, write "{node.text}"'
        )
