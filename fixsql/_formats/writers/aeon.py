"""Writes .aeon. Regulations claim neither a sign nor an effect, so AEON has nothing to dispute."""

from __future__ import annotations

from fixsql._formats.syntax.expression import BOOLEAN_WORDS, is_word
from fixsql._formats.writers.formulas import Notation, Piece, and_or, joined
from fixsql._formats.writers.prepare import require_two_levels
from fixsql._formats.writers.rule_table import rule_table
from fixsql._logic.circuit import AND
from fixsql._model.network import Network


def write(network: Network, notes: list[str]) -> str:
    require_two_levels(network, ".aeon")
    lines, rules = rule_table(network, Notation(("false", "true"), _gate), _is_legal, notes)
    for rule in rules:
        lines += (f"{regulator} -?? {rule.target}" for regulator in rule.regulators)
        lines.append(f"${rule.target}: {rule.formula}")
    return "\n".join([*lines, ""])


def _is_legal(name: str) -> bool:
    return name.isascii() and is_word(name) is not None and name.lower() not in BOOLEAN_WORDS


def _gate(kind: int, negated: bool, operands: list[int]) -> list[Piece]:
    if kind == AND:
        return and_or(negated, operands)
    return joined("(", " ^ ", [operands[0] ^ negated, *operands[1:]], ")")
