"""Rules with arrows and levels, as bioLQM and minibn write them: ``p53:2 <- Damage & !Mdm2:1``."""

from __future__ import annotations

import re

from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.building.levels import at_least
from fixsql._formats.syntax.rules import RuleReader, is_name, plain_rows
from fixsql._formats.syntax.text import quoted
from fixsql._logic.circuit import FALSE, TRUE

_LEVEL = re.compile(r"(.+?)\s*:\s*([0-9]{1,9})")


def read(builder: NetworkBuilder) -> None:
    builder.check_rows_ahead()
    targets: dict[str, list[tuple[int | None, int, str]]] = {}
    lines = plain_rows(builder.origin.text)
    for builder.line, row in lines:
        left, arrow, rule = map(str.strip, row.replace("\N{LEFTWARDS ARROW}", "<-").partition("<-"))
        name, given = _with_level(left)
        if not arrow or not is_name(name):
            raise builder.error(
                f"expected 'A <- rule' or 'A:2 <- rule' but found {quoted(row)}; "
                "start any other line with '#'"
            )
        targets.setdefault(name, []).append((builder.line, given, rule))
    for name, rows in targets.items():
        builder.line, top, _ = max(rows, key=lambda row: row[1])
        builder.declare(name, max(top, 1))
    reader = RuleReader(builder, reserves_words=False, meaning=lambda word: _test(builder, word))
    for name, rows in targets.items():
        _define(builder, reader, name, rows)
    reader.finish()


def _with_level(word: str) -> tuple[str, int]:
    match = _LEVEL.fullmatch(word)
    return (match[1], int(match[2])) if match else (word, 1)


def _test(builder: NetworkBuilder, word: str) -> int:
    name, least = _with_level(word)
    literal = at_least(builder.declare(name), least)
    if literal in (FALSE, TRUE):
        why = "it means at least 0" if literal else f"no row gives {quoted(name)} that level"
        holds = "always" if literal else "never"
        builder.notes.append(f"{quoted(word)} (line {builder.line}) {holds} holds, since {why}")
    return literal


def _define(
    builder: NetworkBuilder, reader: RuleReader, name: str, rows: list[tuple[int | None, int, str]]
) -> None:
    """Of the rows that hold, the last decides, and with none the level is 0."""
    bits, circuit = builder.bits[name], builder.circuit
    rule = (FALSE,) * len(bits)
    for builder.line, given, text in rows:
        builder.check_size(len(bits))
        holds = reader.parse(text)
        rule = tuple(circuit.choose(holds, int(given > k), x) for k, x in enumerate(rule))
    # An input's rows keep each of its levels, but are not its bits as they stand.
    if len(bits) > 1 and set(circuit.support(rule)) == {bit >> 1 for bit in bits}:
        ones = (1 << len(bits) + 1) - 1
        states = {bit >> 1: ones >> k << k for k, bit in enumerate(bits, 1)}
        if circuit.evaluate(rule, states, ones) == list(states.values()):
            rule = bits
    builder.line = rows[0][0]
    if len(bits) == 1 and len({"".join(text.split()) for _, given, text in rows if given}) > 1:
        builder.notes.append(
            f"{quoted(name)} has rules on lines {rows[0][0]} and {rows[-1][0]}; "
            "of those that hold, the last decides"
        )
    described = "".join(f"{given} if {text}; " for _, given, text in reversed(rows))
    is_plain = len(rows) == rows[0][1] == 1
    builder.define(name, rule, rows[0][2] if is_plain else f"{described}otherwise 0")
