"""BoolSim's .net: one activating or inhibiting condition to a line."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.syntax.expression import Parser, is_word, negate, ranked
from fixsql._formats.syntax.text import filled_lines, quoted
from fixsql._logic.circuit import FALSE, TRUE

_CONSTANTS = {"0": FALSE, "1": TRUE}
_LINE = re.compile(r"([^-]*)(->|-\|)\s*(\w+)")


@dataclass
class _Target:
    line: int
    activations: list[int] = field(default_factory=list)
    inhibitions: list[int] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)


def read(builder: NetworkBuilder) -> None:
    builder.check_rows_ahead()
    circuit = builder.circuit

    def operand(token: str) -> int | None:
        if token in _CONSTANTS:
            return _CONSTANTS[token]
        if not is_word(token):
            return None
        builder.default_levels[token] = 0
        return builder.literal(token)

    tokenize = re.compile(r"\w+|\S").findall
    parser = Parser(builder, tokenize, operand, ranked({"&": circuit.and_}), {"^": negate})
    targets: dict[str, _Target] = {}
    for number, line in filled_lines(builder.origin.text, "#"):
        builder.line = number
        parts = _LINE.fullmatch(line)
        if parts is None or parts[3] in _CONSTANTS:
            advice = "; for a list of rules, add --from bnet" if re.search("[,=]", line) else ""
            raise builder.error(
                f"expected 'A&^B -> C' or 'A -| C' but found {quoted(line)}{advice}"
            )
        condition, arrow, name = parts.groups()
        if foreign := re.search(r"[()|]", condition):
            raise builder.error(
                f"BoolSim has no {quoted(foreign[0])}; give each alternative a line of its own"
            )
        builder.declare(name)
        target = targets.setdefault(name, _Target(number))
        conditions = target.activations if arrow == "->" else target.inhibitions
        conditions.append(parser.parse(condition))
        target.texts.append(line)
    for name, target in targets.items():
        builder.line = target.line
        builder.check_size(len(target.texts))
        activated = circuit.any_of(target.activations) if target.activations else TRUE
        rule = circuit.and_(activated, circuit.any_of(target.inhibitions) ^ 1)
        builder.define(name, (rule,), "; ".join(target.texts))
    builder.warn_of_stray_names()
