"""Writes .bnet with only ``!``, ``&`` and ``|``, which every tool reads."""

from __future__ import annotations

from fixsql._formats.syntax.rules import CLOCK_WORDS, COUNTING_WORDS, OPERATOR_WORDS
from fixsql._formats.writers.formulas import Notation, Piece, and_or
from fixsql._formats.writers.prepare import require_two_levels
from fixsql._formats.writers.rule_table import rule_table
from fixsql._logic.circuit import AND
from fixsql._model.network import Network

_RESERVED = {*COUNTING_WORDS, *CLOCK_WORDS, *OPERATOR_WORDS, "true", "false", "none", "targets"}
"""mpbn takes 'None' for 0, and AEON takes any row for 'targets' to be the header."""


def write(network: Network, notes: list[str]) -> str:
    require_two_levels(network, ".bnet")
    notation = Notation(("0", "1"), _gate, has_xor=False)
    comments, rules = rule_table(network, notation, _is_legal, notes)
    rows = [f"{rule.target}, {rule.formula}" for rule in rules]
    return "\n".join(["targets, factors", *comments, *rows, ""])


def _is_legal(name: str) -> bool:
    """BoolNet is the strictest: it takes only ASCII, and no digit at the start."""
    return name.isascii() and name.isidentifier() and name.lower() not in _RESERVED


def _gate(kind: int, negated: bool, operands: list[int]) -> list[Piece]:
    if kind == AND:
        return and_or(negated, operands)
    a, b = operands[0], operands[1] ^ negated
    return ["(", "(", a, " & ", b ^ 1, ") | (", a ^ 1, " & ", b, ")", ")"]
