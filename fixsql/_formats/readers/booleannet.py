"""BooleanNet's rows: starred rules after start values, or a bare list of ``A = rule``."""

from __future__ import annotations

import re
from collections.abc import Iterable

from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.syntax.expression import BOOLEAN_WORDS
from fixsql._formats.syntax.rules import RuleReader, is_keyword, is_name
from fixsql._formats.syntax.text import NumberedLine, quoted

STARRED_LINE = r"(?m)^(?![^\S\n]*+(?://|%))[^#=\n]*\*[^\S\n]*+="

_RANK = re.compile(r"[0-9]+\s*:\s*")
_UNSETTLED_START = re.compile(r"(?i)random|\((?:\s*+[-+.0-9e]+\s*+,){2}\s*+[-+.0-9e]+\s*+\)")


def read_assignments(builder: NetworkBuilder, rows: Iterable[NumberedLine]) -> None:
    reader = RuleReader(builder, reserves_words=True)
    text = builder.origin.text
    has_stars = "*" in text and re.search(STARRED_LINE, text) is not None
    for builder.line, line in rows:
        rank = _RANK.match(line)
        *targets, right = map(str.strip, line[rank.end() if rank else 0 :].split("="))
        if not targets:
            form = "A* = rule" if has_stars else "A = rule"
            raise builder.error(f"expected '{form}' but found {quoted(line)}")
        is_starred = targets[0].endswith("*")
        is_start = right.lower() in BOOLEAN_WORDS or _UNSETTLED_START.fullmatch(right)
        if len(targets) > 1 and (is_starred or not (is_start or all(map(is_name, targets)))):
            raise builder.error(f"{quoted(line)} has more than one '='; write one rule to a row")
        if is_starred or not (has_stars or len(targets) > 1 or _UNSETTLED_START.fullmatch(right)):
            reader.define(_checked_name(builder, targets[0].removesuffix("*").rstrip()), right)
        elif is_start:
            for name in targets:
                builder.declare(_checked_name(builder, name))
                builder.start_levels[name] = BOOLEAN_WORDS.get(right.lower())
        else:
            raise builder.error(
                f"{quoted(right)} is not a start value; a rule is written "
                f"{quoted(targets[0] + ('* = ...' if has_stars else ' = ...'))}"
            )


def _checked_name(builder: NetworkBuilder, name: str) -> str:
    if not is_name(name) or is_keyword(name):
        raise builder.error(
            f"{quoted(name)} cannot be a name: use letters, digits and '_ + - / ; . :', "
            "and no keyword"
        )
    return name
