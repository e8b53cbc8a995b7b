"""Conditions that parse, but probably do not say what was meant."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import prod

from fixsql._logic.circuit import Circuit
from fixsql._model.names import Names
from fixsql._query.conditions.grammar import CONNECTIVES, Node
from fixsql._runtime.errors import QueryError

_LIKE_A_NAME = re.compile(r"\w*-[\w-]+|\w+/[\w/]+")
_MOST_STATES_TRIED = 1 << 12
_TWO_LEVELS = re.compile(r"\d+[-/]\d+")


def doubts(node: Node, names: Names, *, is_truth: bool = True) -> Iterator[str]:
    """Gives warnings, and raises where no reading is likely to be the one that was meant."""
    if is_truth:
        yield from _as_truth(node, names)
    elif node.kind == "arithmetic" and re.fullmatch(r"[^\W\d]\w*[-/]\d+", node.text):
        yield f"no variable is called '{node.text}', so it is read as arithmetic"
    if node.kind == "compare":
        if not any(node.variables()):
            _refuse_a_name(node.operands[0], names)
        for (a, b), symbol in zip(pairwise(node.operands), node.operators, strict=True):
            yield from _of_a_level(a, b, symbol)
            yield from _of_a_level(b, a, symbol)
            yield from _of_a_truth(a, b)
            yield from _of_a_truth(b, a)
    if node.kind == "or":
        for before, after in pairwise(node.operands):
            if before.edge(-1).kind == "compare" and after.edge(0).text.isdecimal():
                raise _several_levels(node)
    if node.kind == "xor" and any(_is_an_exponent(x, node) for x in node.operands[1:]):
        raise QueryError(f"^ is XOR in '{node.text}'; for a power, write power(A, 2)")
    if node.kind in CONNECTIVES and len(node.operands) > 1:
        for number in (operand.text for operand in node.operands if operand.text in ("0", "1")):
            yield f"{number} in '{node.text}' is true or false, not a level; write A = {number}"
    for operand in node.operands:
        yield from doubts(operand, names, is_truth=node.kind in CONNECTIVES)


def _as_truth(node: Node, names: Names) -> Iterator[str]:
    if node.kind == "number":
        _refuse_a_name(node, names)
        if node.number not in (0, 1):
            raise QueryError(f"the number {node.text} is neither true nor false; compare it")
    if node.kind == "arithmetic" and _LIKE_A_NAME.fullmatch(node.text):
        # Far more often a gene's name, or a negation, than a subtraction or a division.
        names.require(node.text)
    if node.kind == "arithmetic" and node.operators[0] in "+-/":
        yield (
            f"'{node.text}' is taken as true wherever it is not 0; compare it, as in A + B >= 1, "
            "or write | for OR, ^ for XOR and ! for NOT"
        )


def _of_a_level(gene: Node, level: Node, symbol: str) -> Iterator[str]:
    if gene.kind == level.kind == "list":
        for part, its_level in zip(gene.operands, level.operands, strict=False):
            yield from _of_a_level(part, its_level, symbol)
    if not (variable := gene.variable) or any(level.variables()):
        return
    is_exact = symbol in ("=", "!=")
    if is_exact and (level.kind in CONNECTIVES or _TWO_LEVELS.fullmatch(level.text)):
        raise _several_levels(level)
    is_no_level = level.number % 1 or level.text.startswith("-")
    low, high = variable.levels[0], variable.levels[-1]
    is_no_level = is_no_level or (level.kind == "number" and level.number < low)
    if level.number > high or (is_exact and is_no_level):
        yield f"{variable.levels_text}, not {level.text}"
    if level.text.lower() == "true" and variable.max_level > 1:
        yield f"TRUE is level 1 alone; for '{variable.name}' at any level, write just its name"


def _of_a_truth(truth: Node, other: Node) -> Iterator[str]:
    """As in (p53 | Rb) >= 2, or p53 = !Rb, where the genes have more than two levels."""
    if truth.kind not in CONNECTIVES or (truth.kind, len(truth.operands)) == ("and", 1):
        return
    for gene in (*truth.read_as_on(), other.variable):
        if gene and gene.max_level > 1:
            yield (
                f"'{truth.text}' is 0 or 1, though '{gene.name}' has levels up to "
                f"{gene.max_level}; compare each gene by itself, as in A >= 2 | B >= 2"
            )
            return


def foregone(tree: Node, parts: Sequence[tuple[Node, int]], circuit: Circuit) -> Iterator[str]:
    """Of the parts, each with its literal, the first that no gene's level can change."""
    literals, variables, states = [literal for _, literal in parts], set(tree.variables()), 1
    if len({variable.bits for variable in variables}) < len(variables):
        return  # The model decides that a gene is steady, and so equal to the ends of its range.
    if prod(variable.max_level + 1 for variable in variables) <= _MOST_STATES_TRIED:
        tables: dict[int, int] = {}
        for variable in variables:
            # Each level of this variable repeats the states so far.
            more = states * (variable.max_level + 1)
            copies = sum(1 << start for start in range(0, more, states))
            tables = {node: table * copies for node, table in tables.items()}
            for k, bit in enumerate(variable.bits, 1):
                tables[bit >> 1] = (1 << more) - (1 << k * states)
            states = more
        literals = circuit.evaluate(literals, tables, (1 << states) - 1)
    for (node, _), table in zip(parts, literals, strict=True):
        if table in (0, (1 << states) - 1) and any(node.variables()):
            yield f"'{node.text}' {'always' if table else 'never'} holds, whatever the model does"
            return


def _is_an_exponent(operand: Node, whole: Node) -> bool:
    """As in A ^ 2 = 4, which would otherwise be A XOR (2 = 4)."""
    is_bare = re.search(rf"\^\s*(?=\d){re.escape(operand.text)}", whole.text) is not None
    return is_bare and operand.kind == "compare" and operand.operands[0].kind != "variable"


def _several_levels(node: Node) -> QueryError:
    return QueryError(f"'{node.text}' is unclear; for one of several levels, write A IN (0, 1)")


def _refuse_a_name(node: Node, names: Names) -> None:
    if node.text in names.column:
        raise QueryError(
            f'{node.text} is read as a constant; for the variable, write "{node.text}"'
        )
