"""Turns a truth table into a rule. A row is its inputs, with '-' for either, and a result."""

from __future__ import annotations

from collections import defaultdict

from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.syntax.text import quoted
from fixsql._logic.circuit import FALSE, TRUE

_MOST_ROWS_SPELT_OUT = 32
_COMPARISONS_PER_GATE = 10_000


class TruthTable:
    def __init__(self, builder: NetworkBuilder, width: int) -> None:
        self._builder = builder
        self._width = width
        self.rows: dict[str, int] = {}
        """From a row's inputs and result, with no spaces, to its line."""

    def add(self, text: str, line: int) -> None:
        row = "".join(text.split())
        if len(row) != self._width + 1 or row.strip("01-") or row[-1] == "-":
            raise self._builder.error(
                f"expected {self._width} of '0', '1' or '-' and then the result, 0 or 1, "
                f"but found {quoted(text)}"
            )
        self.rows.setdefault(row, line)

    def define(self, target: str, regulators: list[str]) -> None:
        on = [row[:-1] for row in self.rows if row[-1] == "1"]
        if clash := self._clash(on):
            first, self._builder.line = sorted(self.rows[row] for row in clash)
            raise self._builder.error(
                f"the rows on lines {first} and {self._builder.line} contradict each other: "
                f"they give {quoted(target)} both 0 and 1 in one state"
            )
        self._builder.define(target, (self._any_of(on, regulators),), _describe(on, regulators))

    def _any_of(self, on: list[str], regulators: list[str]) -> int:
        """Rows that differ only in their last column are merged, one column at a time.

        The circuit shares equal gates, so a full table shrinks to its decision diagram.
        """
        builder, circuit = self._builder, self._builder.circuit
        rests = dict.fromkeys(on, TRUE)
        for regulator in reversed(regulators):
            builder.check_size()
            value, rest = builder.literal(regulator), rests.get
            rests = {
                start: circuit.or_(
                    circuit.choose(value, rest(start + "1", FALSE), rest(start + "0", FALSE)),
                    rest(start + "-", FALSE),
                )
                for start in dict.fromkeys(row[:-1] for row in rests)
            }
        return rests.get("", FALSE)

    def _clash(self, on: list[str]) -> tuple[str, str] | None:
        """Two rows with different results that some state matches."""
        if not any("-" in row for row in self.rows):
            return next(((row + "1", row + "0") for row in on if row + "0" in self.rows), None)
        off = [row[:-1] for row in self.rows if row[-1] == "0"]
        if not on or not off:
            return None
        self._builder.check_size(len(on) * len(off) // _COMPARISONS_PER_GATE)
        # For each column and value, the rows of ``on`` that allow it, as the bits of a number.
        allowing: dict[tuple[int, str], int] = defaultdict(lambda: -1)
        for column, values in enumerate(map("".join, zip(*reversed(on), strict=True))):
            allowing[column, "1"] = int(values.replace("-", "1"), 2)
            allowing[column, "0"] = int(values.translate(str.maketrans("01-", "101")), 2)
        for row in off:
            self._builder.check_time()
            matching = (1 << len(on)) - 1
            for place in enumerate(row):
                matching &= allowing[place]
            if matching:
                return on[matching.bit_length() - 1] + "1", row + "0"
        return None


def _describe(on: list[str], regulators: list[str]) -> str:
    if len(on) > _MOST_ROWS_SPELT_OUT:
        return f"a truth table of {', '.join(regulators)}"
    terms = [
        " & ".join("!" * (v == "0") + r for v, r in zip(row, regulators, strict=True) if v != "-")
        for row in on
    ]
    return " | ".join(term or "1" for term in terms) or "0"
