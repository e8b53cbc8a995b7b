"""One shared, hash-consed circuit holds every rule, equation and filter of a model.

A *literal* is ``2 * node``, plus 1 when negated, so ``literal ^ 1`` is NOT. A gate's operands
are older than the gate, so walking nodes in rising order replaces recursion.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import reduce
from typing import Any

FALSE = 0
TRUE = 1

INPUT = 0
AND = 1
XOR = 2

Gate = tuple[int, int, int]
"""Kind, left literal, right literal."""

_LEAF: Gate = (INPUT, 0, 0)
_MOST_KEPT_BITS = 1 << 25
"""Keeping every gate's value is twice as fast as dropping each after its last reader."""


class Circuit:
    """An append-only graph of two-operand AND and XOR gates. Node 0 is the constant."""

    def __init__(self, gates: Iterable[Gate] = (_LEAF,)) -> None:
        self.gates: list[Gate] = list(gates)
        self._literals = {gate: 2 * node for node, gate in enumerate(self.gates) if gate[0]}

    def copy(self) -> Circuit:
        twin = Circuit()
        twin.gates, twin._literals = self.gates.copy(), self._literals.copy()
        return twin

    def new_input(self) -> int:
        self.gates.append(_LEAF)
        return 2 * len(self.gates) - 2

    def and_(self, a: int, b: int) -> int:
        if a > b:
            a, b = b, a
        if a <= TRUE:
            return b if a else FALSE
        if a ^ b <= 1:
            return a if a == b else FALSE
        # Reading a model is mostly this, so it does not call ``_gate``.
        gate = AND, a, b
        literal = self._literals.get(gate)
        if literal is None:
            literal = self._literals[gate] = 2 * len(self.gates)
            self.gates.append(gate)
        return literal

    def or_(self, a: int, b: int) -> int:
        return self.and_(a ^ 1, b ^ 1) ^ 1

    def xor(self, a: int, b: int) -> int:
        negated = (a ^ b) & 1
        a, b = (a & ~1, b & ~1) if a < b else (b & ~1, a & ~1)
        if a == b:
            return negated
        return (self._gate((XOR, a, b)) if a else b) ^ negated

    def equal(self, a: int, b: int) -> int:
        return self.xor(a, b) ^ 1

    def choose(self, condition: int, then: int, otherwise: int) -> int:
        if then == otherwise ^ 1:
            return self.xor(condition, otherwise)
        if then == TRUE:
            return self.or_(condition, otherwise)
        if otherwise == TRUE:
            return self.or_(condition ^ 1, then)
        if then == otherwise:
            return then
        return self.or_(self.and_(condition, then), self.and_(condition ^ 1, otherwise))

    def all_of(self, literals: Iterable[int]) -> int:
        return reduce(self.and_, literals, TRUE)

    def any_of(self, literals: Iterable[int]) -> int:
        return reduce(self.or_, literals, FALSE)

    def at_least(self, literals: Sequence[int], needed: int) -> int:
        """True when ``needed`` or more of the literals are."""
        if needed <= 0:
            return TRUE
        if needed > len(literals):
            return FALSE
        reached = [TRUE] + [FALSE] * needed
        for seen, literal in enumerate(literals, 1):
            lowest_useful = max(1, needed - (len(literals) - seen))
            for k in range(min(seen, needed), lowest_useful - 1, -1):
                reached[k] = self.or_(reached[k], self.and_(reached[k - 1], literal))
        return reached[needed]

    def cone(self, roots: Iterable[int]) -> list[int]:
        """The nodes that the root literals read, operands first, without the constant."""
        gates = self.gates
        seen = {root >> 1 for root in roots}
        found, see = list(seen), seen.add
        for node in found:
            kind, left, right = gates[node]
            if kind:
                if (left := left >> 1) not in seen:
                    see(left)
                    found.append(left)
                if (right := right >> 1) not in seen:
                    see(right)
                    found.append(right)
        found.sort()
        return found[1:] if 0 in seen else found

    def conjuncts(self, literal: int, closed: Collection[int] = ()) -> list[int]:
        """The factors of a product, not looking inside the ``closed`` nodes below it."""
        gates = self.gates
        found, seen, pending = [], set(), [literal]
        while pending:
            factor = pending.pop()
            if factor not in seen:
                seen.add(factor)
                kind, left, right = gates[factor >> 1]
                if factor & 1 or kind != AND or (factor >> 1 in closed and factor != literal):
                    found.append(factor)
                else:
                    pending += (right, left)
        return found

    def support(self, roots: Iterable[int]) -> list[int]:
        """The input nodes that the root literals read."""
        return [node for node in self.cone(roots) if not self.gates[node][0]]

    def translate(
        self,
        roots: Sequence[int],
        into: Circuit,
        inputs: Mapping[int, int],
        rules: Mapping[int, int] = {},
    ) -> list[int]:
        """Build the roots in another circuit, where ``inputs`` gives each input node's literal.

        An input node that it leaves out stands for its literal in ``rules``, which has no cycle.
        """
        gates, copies = self.gates, {0: FALSE, **inputs}
        pending = [root >> 1 for root in roots]
        while pending:
            if (node := pending[-1]) in copies:
                pending.pop()
                continue
            kind, left, right = gates[node]
            if kind == INPUT:
                left, right = rules[node], TRUE
            if (a := copies.get(left >> 1)) is None:
                pending.append(left >> 1)
            elif (b := copies.get(right >> 1)) is None:
                pending.append(right >> 1)
            else:
                gate = into.xor if kind == XOR else into.and_
                copies[pending.pop()] = gate(a ^ left & 1, b ^ right & 1)
        return [copies[root >> 1] ^ root & 1 for root in roots]

    def evaluate(
        self, roots: Sequence[int], inputs: Mapping[int, Any], ones: Any, cone: Sequence[int] = ()
    ) -> list[Any]:
        """Evaluate many states at once, as integers or arrays with one bit for each state.

        ``inputs`` maps input nodes to values, and ``ones`` is the value that is true everywhere.
        """
        gates, cone = self.gates, cone or self.cone(roots)
        last_reader = {}
        if not isinstance(ones, int) or len(cone) * ones.bit_length() > _MOST_KEPT_BITS:
            last_reader = {operand >> 1: node for node in cone for operand in gates[node][1:]}
            last_reader.update((root >> 1, 0) for root in roots)
        values = {0: ones ^ ones} if min(roots, default=FALSE) <= TRUE else {}
        for node in cone:
            kind, left, right = gates[node]
            if kind == INPUT:
                values[node] = inputs[node]
                continue
            a = values[left >> 1] ^ ones if left & 1 else values[left >> 1]
            b = values[right >> 1] ^ ones if right & 1 else values[right >> 1]
            values[node] = a & b if kind == AND else a ^ b
            if last_reader:
                if last_reader[left >> 1] == node:
                    del values[left >> 1]
                if last_reader[right >> 1] == node:
                    del values[right >> 1]
        return [values[root >> 1] ^ ones if root & 1 else values[root >> 1] for root in roots]

    def _gate(self, gate: Gate) -> int:
        literal = self._literals.get(gate)
        if literal is None:
            literal = self._literals[gate] = 2 * len(self.gates)
            self.gates.append(gate)
        return literal
