"""Writes the formats that are a rule for every name, and nothing else."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from fixsql._formats.syntax.expression import BOOLEAN_WORDS, is_word
from fixsql._formats.syntax.rules import CLOCK_WORDS, COUNTING_WORDS, OPERATOR_WORDS
from fixsql._formats.writers.adapting import Namer, listing, require_two_levels, without_constraints
from fixsql._formats.writers.formulas import Formulas, Notation, Piece, and_or, joined
from fixsql._logic.circuit import AND
from fixsql._model.network import Network

_RESERVED = {*COUNTING_WORDS, *CLOCK_WORDS, *OPERATOR_WORDS, "true", "false", "none", "targets"}
"""mpbn takes 'None' for 0, and AEON takes any row for 'targets' to be the header."""


def write_bnet(network: Network, notes: list[str]) -> str:
    """With only ``!``, ``&`` and ``|``, which every tool reads."""
    require_two_levels(network, ".bnet")
    comments, rules = _rule_table(network, _BNET, _is_bnet_name, notes)
    rows = [f"{rule.target}, {rule.formula}" for rule in rules]
    return "\n".join(["targets, factors", *comments, *rows, ""])


def _is_bnet_name(name: str) -> bool:
    """BoolNet is the strictest: it takes only ASCII, and no digit at the start."""
    return name.isascii() and name.isidentifier() and name.lower() not in _RESERVED


def _bnet_gate(kind: int, negated: bool, operands: list[int]) -> list[Piece]:
    if kind == AND:
        return and_or(negated, operands)
    a, b = operands[0], operands[1] ^ negated
    return ["(", "(", a, " & ", b ^ 1, ") | (", a ^ 1, " & ", b, ")", ")"]


_BNET = Notation(("0", "1"), _bnet_gate, has_xor=False)


def write_mnet(network: Network, notes: list[str]) -> str:
    """A row for each level, in rising order, since the last that holds decides."""
    comments, rules = _rule_table(network, _BNET, _is_bnet_name, notes)
    return "\n".join([*comments, *(f"{rule.target} <- {rule.formula}" for rule in rules), ""])


def write_aeon(network: Network, notes: list[str]) -> str:
    """Regulations claim neither a sign nor an effect, so AEON has nothing to dispute."""
    require_two_levels(network, ".aeon")
    lines, rules = _rule_table(
        network, Notation(("false", "true"), _aeon_gate), _is_aeon_name, notes
    )
    for rule in rules:
        lines += (f"{regulator} -?? {rule.target}" for regulator in rule.regulators)
        lines.append(f"${rule.target}: {rule.formula}")
    return "\n".join([*lines, ""])


def _is_aeon_name(name: str) -> bool:
    return name.isascii() and is_word(name) is not None and name.lower() not in BOOLEAN_WORDS


def _aeon_gate(kind: int, negated: bool, operands: list[int]) -> list[Piece]:
    if kind == AND:
        return and_or(negated, operands)
    return joined("(", " ^ ", [operands[0] ^ negated, *operands[1:]], ")")


@dataclass(frozen=True)
class _Rule:
    target: str
    formula: str
    regulators: list[str]


def _rule_table(
    network: Network, notation: Notation, is_legal: Callable[[str], object], notes: list[str]
) -> tuple[list[str], list[_Rule]]:
    """Comment lines for the top of the file, and the rules."""
    network = without_constraints(network, notes)
    namer = Namer([variable.name for variable in network.variables], is_legal)
    if unruled := [namer[v.name] for v in network.variables if v.rule is None]:
        notes.append(f"each free input is written as its own rule: {listing(unruled)}")
    roots = [root for variable in network.variables for root in variable.rule or variable.bits]
    formulas = Formulas(network, roots, notation)
    helpers = namer.helpers(formulas.helpers, notes)
    names = {
        bit >> 1: namer[variable.name] + (f":{level}" if variable.max_level > 1 else "")
        for variable in network.variables
        for level, bit in enumerate(variable.bits, 1)
    }
    names |= helpers

    def rule(node: int, root: int) -> _Rule:
        regulators: dict[str, None] = {}

        def leaf(literal: int) -> str:
            name = names[literal >> 1]
            regulators[name] = None
            return f"!{name}" if literal & 1 else name

        formula = formulas.spell(root, leaf, defining=node in helpers)
        return _Rule(names[node], formula, list(regulators))

    roots += (2 * node for node in helpers)
    return namer.renaming_comments(notes), list(map(rule, names, roots))
