"""AEON's .aeon: regulations, which only declare names, and ``$target: rule`` lines."""

from __future__ import annotations

import re

from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.syntax.expression import BOOLEAN_WORDS, Parser, is_word, negate, ranked
from fixsql._formats.syntax.text import filled_lines, quoted

_CONSTANTS = BOOLEAN_WORDS | {word.title(): value for word, value in BOOLEAN_WORDS.items()}
_REGULATION = re.compile(r"(\w+)\s*-[>|?]\??\s*(\w+)")
_RULE = re.compile(r"\$\s*(\w+)\s*:(.*)")


def read(builder: NetworkBuilder) -> None:
    builder.check_rows_ahead()
    parser = _rule_parser(builder)
    regulated: dict[str, int] = {}
    for number, line in filled_lines(builder.origin.text):
        builder.line = number
        if rule := _RULE.fullmatch(line):
            _declare(builder, rule[1])
            builder.define(rule[1], (parser.parse(rule[2]),), rule[2].strip())
        elif regulation := _REGULATION.fullmatch(line):
            _declare(builder, regulation[1])
            _declare(builder, regulation[2])
            regulated.setdefault(regulation[2], number)
        elif not line.startswith("#"):
            raise builder.error(f"expected 'a -> b' or '$b: rule' but found {quoted(line)}")
    for name, builder.line in regulated.items():
        if name not in builder.ruled:
            raise builder.error(
                f"{quoted(name)} has regulators but no rule, "
                "so the file describes a family of networks, not one"
            )
    builder.warn_of_stray_names()


def _declare(builder: NetworkBuilder, name: str) -> None:
    if name in _CONSTANTS:
        raise builder.error(f"{quoted(name)} is a constant and cannot be a variable")
    builder.declare(name)


def _rule_parser(builder: NetworkBuilder) -> Parser[int]:
    circuit = builder.circuit

    def operand(token: str) -> int | None:
        if token in _CONSTANTS:
            return _CONSTANTS[token]
        return builder.literal(token) if is_word(token) else None

    infix = ranked(
        {"^": circuit.xor},
        {"&": circuit.and_},
        {"|": circuit.or_},
        {"=>": lambda premise, conclusion: circuit.or_(premise ^ 1, conclusion)},
        {"<=>": circuit.equal},
        groups_right="=>",
    )
    tokenize = re.compile(r"\w+|<=>|=>|\S").findall
    return Parser(builder, tokenize, operand, infix, prefix={"!": negate}, explain=_explain)


def _explain(before: str, token: str) -> str | None:
    if token == "(" and is_word(before):
        return (
            f"{quoted(before)} is called as an unknown function, "
            "so the file describes a family of networks, not one"
        )
    return None
