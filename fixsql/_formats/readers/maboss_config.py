"""MaBoSS's .cfg: the values of parameters, and start states. The rest is for simulation."""

from __future__ import annotations

import os
import re
from contextlib import suppress

from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.files import STANDARD_INPUT, read_bytes
from fixsql._formats.syntax.expression import Parser
from fixsql._formats.syntax.maboss_text import ASSIGNMENT, statements
from fixsql._formats.syntax.maboss_values import Expressions, Value
from fixsql._formats.syntax.text import decode, quoted
from fixsql._model.network import Origin
from fixsql._runtime.errors import ModelError
from fixsql._runtime.text import listed

_START = re.compile(r"(?s)(?:(\w++)|\[([^\]]*+)\])\s*+\.\s*+istate\s*+=(.*)")
_WEIGHTED_STATE = re.compile(r"\s*+,?([^\[\]]*+)\[([^\[\]]*+)\]")


class Configs:
    """What a model's .cfg files say. A later setting replaces an earlier one."""

    def __init__(self, model: NetworkBuilder) -> None:
        self._model = model
        self.parameters: dict[str, Value] = {}

    def read(self, path: str) -> None:
        text = decode(read_bytes(path), path)[0]
        settings = NetworkBuilder(Origin(path, "maboss", text), self._model.check_time)

        def look_up(token: str) -> Value | None:
            if token.startswith("$") and token not in self.parameters:
                raise settings.error(f"{quoted(token)} is used before it has a value")
            return self.parameters.get(token)

        parser = Expressions(settings).parser(look_up)
        for statement, end in statements(settings):
            assignment = ASSIGNMENT.fullmatch(statement)
            if assignment and statement.startswith("$"):
                self.parameters[assignment[1]] = parser.parse(assignment[2])
                parser.forget([assignment[1]])
            elif end == "{" or re.search(r"\A\$|\$\w+\s*=(?!=)", statement):
                raise settings.error(f"expected '$name = value;' but found {quoted(statement)}")
            elif start := _START.fullmatch(statement):
                names = [name.strip() for name in (start[1] or start[2]).split(",")]
                self._model.start_levels |= dict.fromkeys(names)
                # A start state that cannot be worked out is unknown; it seldom matters.
                with suppress(ModelError, ValueError):
                    self._model.start_levels |= _start_levels(names, start[3], parser)
        self._model.record_config(path, text)

    def advice(self) -> str:
        """How to give a parameter its value, naming the .cfg files beside the model."""
        model, used = self._model.origin.name, self._model.origin.configs
        others: list[str] = []
        if model != STANDARD_INPUT:
            with suppress(OSError):
                files = sorted(os.listdir(os.path.dirname(model) or "."))
                others = [name for name in files if name.lower().endswith(".cfg")]
        others = [quoted(name) for name in others if all(name != own for own, _ in used)]
        found = f" (beside the model: {listed(others, 8)})" if others else ""
        return f"name the file of parameters with --config{found}"


def _start_levels(names: list[str], text: str, parser: Parser[Value]) -> dict[str, int]:
    """What is certain in 'A.istate = 1' or in '[A, B].istate = 0.5 [1, 0], 0.5 [1, 1]'."""
    states = []
    position = 0
    while weighted := _WEIGHTED_STATE.match(text, position):
        position = weighted.end()
        if parser.parse(weighted[1]).number:
            states.append([parser.parse(level).number for level in weighted[2].split(",")])
    if not position:
        states.append([parser.parse(text).number])
    columns = map(set, zip(*states, strict=True))
    return {
        name: int(1 in levels)
        for name, levels in zip(names, columns, strict=True)
        if levels in ({0}, {1})
    }
