"""Spells literals as nested formulas, with helper variables where that would be too long."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from fixsql._formats.building.builder import Limits
from fixsql._logic.circuit import AND, INPUT, TRUE, XOR
from fixsql._model.network import Network

Piece = str | int
"""Finished text, or a literal that is still to be spelt."""

_FREE_OPERANDS = 20_000
_OPERANDS_PER_GATE = 20
_LONGEST_REPEATED = 16
_DEEPEST = Limits().nesting // 4


@dataclass(frozen=True)
class Notation:
    constants: tuple[str, str]
    gate: Callable[[int, bool, list[int]], list[Piece]]
    """The pieces of a gate, from its kind, whether it is negated, and its operands."""
    has_xor: bool = True
    """Without it, an XOR has two operands and spells each of them twice."""


class Formulas:
    """A formula repeats every shared gate, which can make it exponentially longer than the circuit.

    Where that happens, the gates in ``helpers`` are to be written as variables. Each has one
    value in each state, so the number of fixed points stays the same.
    """

    def __init__(self, network: Network, roots: Sequence[int], notation: Notation) -> None:
        self._gates = network.circuit.gates
        self._notation = notation
        cone = [node for node in network.circuit.cone(roots) if self._gates[node][0] != INPUT]
        budget = _FREE_OPERANDS + _OPERANDS_PER_GATE * len(cone) + len(network.origin.text)
        self.helpers, operands = self._cut(cone, roots, set(), budget)
        if operands > budget:
            self.helpers, _ = self._cut(cone, roots, self._repeated(cone, roots), budget)
        self._named = set(self.helpers)

    def spell(self, root: int, leaf: Callable[[int], str], defining: bool = False) -> str:
        """``leaf`` spells the literal of an input or helper. ``defining`` opens a helper up."""
        if root <= TRUE:
            return self._notation.constants[root]
        if not defining and self._is_leaf(root):
            return leaf(root)
        pieces = self._pieces(root)
        pending = pieces[-2:0:-1] if (pieces[0], pieces[-1]) == ("(", ")") else pieces[::-1]
        text = []
        while pending:
            piece = pending.pop()
            if isinstance(piece, str):
                text.append(piece)
            elif self._is_leaf(piece):
                text.append(leaf(piece))
            else:
                pending += reversed(self._pieces(piece))
        return "".join(text)

    def _is_leaf(self, literal: int) -> bool:
        return self._gates[literal >> 1][0] == INPUT or literal >> 1 in self._named

    def _pieces(self, literal: int) -> list[Piece]:
        kind, left, right = self._gates[literal >> 1]
        operands, pending = [], [right, left]
        while pending:
            operand = pending.pop()
            if self._continues(kind, operand) and operand >> 1 not in self._named:
                pending += self._gates[operand >> 1][:0:-1]
            else:
                operands.append(operand)
        return self._notation.gate(kind, bool(literal & 1), operands)

    def _continues(self, kind: int, operand: int) -> bool:
        """Whether the operand is a link of the same chain, and so needs no brackets."""
        is_chained = kind == AND or self._notation.has_xor
        return is_chained and not operand & 1 and self._gates[operand >> 1][0] == kind

    def _copies(self, kind: int) -> int:
        return 2 if kind == XOR and not self._notation.has_xor else 1

    def _repeated(self, cone: list[int], roots: Sequence[int]) -> set[int]:
        uses = Counter(root >> 1 for root in roots)
        for node in cone:
            kind, left, right = self._gates[node]
            uses[left >> 1] += self._copies(kind)
            uses[right >> 1] += self._copies(kind)
        return {node for node, count in uses.items() if count > 1}

    def _cut(
        self, cone: list[int], roots: Sequence[int], repeated: set[int], budget: int
    ) -> tuple[list[int], int]:
        """Helpers for deep gates and long repeated ones, and how many operands are then spelt."""
        helpers, total = [], 0
        sizes: dict[int, int] = {}
        depths: dict[int, int] = {}
        for node in cone:
            kind, *operands = self._gates[node]
            size = self._copies(kind) * sum(sizes.get(x >> 1, 1) for x in operands)
            depth = max(depths.get(x >> 1, 0) + (not self._continues(kind, x)) for x in operands)
            if depth > _DEEPEST or (node in repeated and size > _LONGEST_REPEATED):
                helpers.append(node)
                total += size
            else:
                sizes[node], depths[node] = min(size, budget + 1), depth
        return helpers, total + sum(sizes.get(root >> 1, 1) for root in roots)


def joined(opening: str, separator: str, operands: Sequence[int], closing: str) -> list[Piece]:
    pieces: list[Piece] = [opening]
    for operand in operands:
        pieces += (operand, separator)
    pieces[-1] = closing
    return pieces


def and_or(negated: bool, operands: list[int]) -> list[Piece]:
    """An AND gate in ``&`` and ``|``. Negation goes down to the names."""
    if negated:
        return joined("(", " | ", [operand ^ 1 for operand in operands], ")")
    return joined("(", " & ", operands, ")")
