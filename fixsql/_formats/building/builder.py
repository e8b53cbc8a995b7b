"""Collects what a reader finds into a network, and enforces what holds for every format."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from fixsql._formats.building.stray_names import stray_name_notes
from fixsql._formats.syntax.text import quoted
from fixsql._logic.circuit import Circuit
from fixsql._model.network import Network, Origin, Variable
from fixsql._runtime.errors import ModelError

_CONTROL_CHARACTER = r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]"
_ROW_START = r"(?m)^\$?(?!(?i:targets)\b)(\w++)[ \t]*+[,;:*&=-]"


class Limits(NamedTuple):
    """How large a model may be. docs/formats.md states the same figures."""

    rule_characters: int = 20_000_000
    name_characters: int = 1_000
    nesting: int = 100_000
    variables: int = 1_000_000
    """A variable with levels 0 to k counts k times."""
    level: int = 127
    """The largest TINYINT."""
    gates: int = 4_000_000
    xml_elements: int = 5_000_000


class NetworkBuilder:
    """A reader keeps ``line`` at the place it is reading; names and errors are located by it."""

    def __init__(
        self,
        origin: Origin,
        check_time: Callable[[], None] = lambda: None,
        limits: Limits | None = None,
    ) -> None:
        self.limits = limits or Limits()
        self.origin = origin
        self.check_time = check_time
        self.circuit = Circuit()
        self.line: int | None = None
        self.bits: dict[str, tuple[int, ...]] = {}
        self.ruled: dict[str, Variable] = {}
        self.constraints: list[int] = []
        self.notes: list[str] = []
        self.start_levels: dict[str, int | None] = {}
        """Where a simulation would start; None where the file leaves that to chance."""
        self.default_levels: dict[str, int] = {}
        """Where the format holds a variable that is given no rule."""
        self.bounds: dict[str, tuple[int, int]] = {}
        """The range of each variable that may not take every level that its bits spell."""
        self.first_lines: dict[str, int | None] = {}
        self._bit_count = 0
        self._reserved_gates = 0

    def error(self, cause: str) -> ModelError:
        return ModelError(cause, self.origin.name, self.line)

    def declare(self, name: str, max_level: int = 1) -> tuple[int, ...]:
        """The bits of a variable, which is created when it is first named."""
        bits = self.bits.get(name)
        if bits is not None:
            return bits
        self._check_name(name)
        if max_level == 1:
            bits = (self.circuit.new_input(),)
        elif max_level <= self.limits.level:
            bits = tuple(self.circuit.new_input() for _ in range(max_level))
        else:
            raise self.error(
                f"{quoted(name)} has levels up to {max_level}; the limit is {self.limits.level}"
            )
        self._bit_count += max_level
        self.check_variable_count(self._bit_count)
        self.bits[name] = bits
        self.first_lines[name] = self.line
        return bits

    def literal(self, name: str) -> int:
        """The value of a two-level variable."""
        return self.declare(name)[0]

    def define(self, name: str, rule: tuple[int, ...], text: str) -> None:
        earlier = self.ruled.get(name)
        if earlier is None:
            self.ruled[name] = Variable(name, self.declare(name), rule, text, None, self.line)
        elif earlier.rule != rule:
            raise self.error(
                f"{quoted(name)} has two different rules, on lines {earlier.line} and {self.line}"
            )

    def record_config(self, path: str, text: str) -> None:
        name = os.path.basename(path).encode(errors="replace").decode()
        self.origin = replace(self.origin, configs=(*self.origin.configs, (name, text)))

    def check_variable_count(self, count: int) -> None:
        if count > self.limits.variables:
            raise self.error(
                f"the model has at least {count} variables, counting one for each level above 0; "
                f"the limit is {self.limits.variables:,}"
            )

    def check_rows_ahead(self) -> None:
        """Where rows start with a name, refuse too many of them before any rule is built."""
        text = self.origin.text
        if text.count("\n") >= self.limits.variables:
            names = set()
            for row in re.finditer(_ROW_START, text):
                names.add(row[1])
                self.check_variable_count(len(names))

    def check_size(self, coming_gates: int = 0) -> None:
        """Refuse an oversized circuit, before building what would make it so.

        Announced gates add up even where the circuit shares them, which bounds time as well.
        """
        self.check_time()
        self._reserved_gates += coming_gates
        most = self.limits.gates
        if self._reserved_gates > most or len(self.circuit.gates) + coming_gates > most:
            raise self.error(f"the rules need more than the limit of {most:,} gates")

    def warn_of_stray_names(self) -> None:
        """For formats in which writing a name is enough to create a variable."""
        unruled = {n: line for n, line in self.first_lines.items() if n not in self.ruled}
        self.notes += stray_name_notes(unruled, self.ruled)

    def finish(self) -> Network:
        if not self.bits:
            raise ModelError("the model has no variables", self.origin.name)
        unruled = [
            Variable(name, self.bits[name], None, None, self.default_levels.get(name), line)
            for name, line in self.first_lines.items()
            if name not in self.ruled
        ]
        variables = (*self.ruled.values(), *unruled)
        if bounds := self.bounds:
            variables = tuple(replace(v, bounds=bounds.get(v.name)) for v in variables)
        constraints = tuple(self.constraints)
        starts = {name: level for name, level in self.start_levels.items() if level is not None}
        return Network(self.circuit, variables, constraints, self.origin, tuple(self.notes), starts)

    def _check_name(self, name: str) -> None:
        if len(name) > self.limits.name_characters:
            raise self.error(
                f"the name {quoted(name)} is longer than the limit of "
                f"{self.limits.name_characters:,} characters"
            )
        if not name or name != name.strip():
            raise self.error(f"the name {quoted(name)} is blank at one end")
        if has_control_character(name):
            raise self.error(f"the name {quoted(name)} holds a control character")


def has_control_character(name: str) -> bool:
    return not name.isprintable() and re.search(_CONTROL_CHARACTER, name) is not None
