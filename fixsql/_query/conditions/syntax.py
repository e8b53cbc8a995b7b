"""A parsed condition."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from fixsql._model.network import Variable

Number = int | Fraction
CONNECTIVES = ("not", "and", "or", "xor")


@dataclass(frozen=True)
class Node:
    kind: str
    """One of: variable, number, not, and, or, xor, compare, arithmetic, call, case and list."""
    text: str
    """As the user wrote it, for messages."""
    operands: tuple[Node, ...] = ()
    operators: tuple[str, ...] = ()
    """Those between the operands of a comparison or of arithmetic, or a function's name."""
    variable: Variable | None = None
    number: Number = 0

    def edge(self, side: int) -> Node:
        """The first (0) or last (-1) of the parts that connectives join."""
        return self.operands[side].edge(side) if self.kind in CONNECTIVES else self

    def variables(self) -> Iterator[Variable]:
        if self.variable:
            yield self.variable
        for operand in self.operands:
            yield from operand.variables()
