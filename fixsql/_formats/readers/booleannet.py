"""BooleanNet's text files: starred rules after start values, or a bare list of ``A = rule``."""

from __future__ import annotations

import re

from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.syntax.expression import BOOLEAN_WORDS, Parser, in_any_case, negate, ranked
from fixsql._formats.syntax.text import filled_lines, quoted

STARRED_LINE = r"(?m)^[^#=\n]*\*[^\S\n]*+="

_NAME = re.compile(r"\w[\w+-]*")
_KEYWORDS = frozenset({"and", "or", "not", "random", *BOOLEAN_WORDS})
_RANK = re.compile(r"[0-9]+\s*:\s*")
_UNSETTLED_START = re.compile(r"(?i)random|\((?:\s*+[-+.0-9e]+\s*+,){2}\s*+[-+.0-9e]+\s*+\)")


def read(builder: NetworkBuilder) -> None:
    builder.check_rows_ahead()
    parser = _rule_parser(builder)
    has_stars = re.search(STARRED_LINE, builder.origin.text) is not None
    for number, line in filled_lines(builder.origin.text, "#"):
        builder.line = number
        rank = _RANK.match(line)
        *targets, right = (side.strip() for side in line[rank.end() if rank else 0 :].split("="))
        if not targets:
            raise builder.error(f"expected 'A* = rule' but found {quoted(line)}")
        is_starred = targets[0].endswith("*")
        only_declares = len(targets) > 1 or _UNSETTLED_START.fullmatch(right)
        if is_starred and len(targets) > 1:
            raise builder.error(f"the rule {quoted(line)} has more than one '='")
        if is_starred or not (has_stars or only_declares):
            name = _checked_name(builder, targets[0].removesuffix("*").rstrip())
            builder.define(name, (parser.parse(right),), right)
        elif right.lower() in BOOLEAN_WORDS or _UNSETTLED_START.fullmatch(right):
            for name in targets:
                builder.declare(_checked_name(builder, name))
        else:
            raise builder.error(
                f"{quoted(right)} is not a start value; a rule is written "
                f"{quoted(targets[0] + ('* = ...' if has_stars else ' = ...'))}"
            )
    builder.warn_of_typos()


def _checked_name(builder: NetworkBuilder, name: str) -> str:
    if not _NAME.fullmatch(name) or name.lower() in _KEYWORDS:
        raise builder.error(
            f"{quoted(name)} cannot be a name: use letters, digits, '_', '+' and '-', "
            "and no keyword"
        )
    return name


def _rule_parser(builder: NetworkBuilder) -> Parser[int]:
    def operand(token: str) -> int | None:
        if token.lower() == "random":
            raise builder.error(f"{quoted(token)} in a rule is a coin toss, not a Boolean function")
        if token.lower() in BOOLEAN_WORDS:
            return BOOLEAN_WORDS[token.lower()]
        return builder.literal(token) if _NAME.fullmatch(token) else None

    infix = ranked(
        dict.fromkeys(in_any_case("and"), builder.circuit.and_),
        dict.fromkeys(in_any_case("or"), builder.circuit.or_),
    )
    tokenize = re.compile(rf"{_NAME.pattern}|\S").findall
    return Parser(builder, tokenize, operand, infix, dict.fromkeys(in_any_case("not"), negate))
