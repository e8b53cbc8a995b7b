"""Factor long sums of products, as ``a & b | a & c`` becomes ``a & (b | c)``.

Tools that export a model often spell a rule as thousands of terms. Factored, it has a few hundred
gates, cuts into few tables, and gives the SAT solver far less to propagate.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable

from fixsql._logic.circuit import AND, INPUT, XOR, Circuit

_FEWEST_TERMS = 12
_DEEPEST = 80
"""What lies deeper is left as it is, which bounds the recursion."""


class Factorer:
    """Adds the factored gates to the circuit, and remembers them for the next rule."""

    def __init__(self, circuit: Circuit, check: Callable[[], None]) -> None:
        self._circuit = circuit
        self._check = check
        self._gates: dict[int, int] = {}
        self._sums: dict[frozenset[int], int] = {}

    def factored(self, literal: int, depth: int = 0) -> int:
        """A literal with the same value in every state."""
        if self._circuit.gates[literal >> 1][0] == INPUT or depth > _DEEPEST:
            return literal
        gate = literal & ~1
        if gate not in self._gates:
            self._gates[gate] = self._gate(gate, depth + 1)
        return self._gates[gate] ^ (literal & 1)

    def _gate(self, gate: int, depth: int) -> int:
        circuit, gates = self._circuit, self._circuit.gates
        kind, left, right = gates[gate >> 1]
        if kind == XOR:
            return circuit.xor(self.factored(left, depth), self.factored(right, depth))
        factors = circuit.conjuncts(gate)
        if len(factors) >= _FEWEST_TERMS and any(x & 1 and gates[x >> 1][0] for x in factors):
            self._check()
            return self._sum([factor ^ 1 for factor in factors], depth) ^ 1
        rewritten = [self.factored(factor, depth) for factor in factors]
        return gate if rewritten == factors else circuit.all_of(rewritten)

    def _sum(self, terms: list[int], depth: int) -> int:
        if len(terms) == 1 or depth > _DEEPEST:
            return self._any_of(self.factored(term, depth) for term in terms)
        key = frozenset(terms)
        if key not in self._sums:
            self._sums[key] = self._by_first_variable(key, depth + 1)
        return self._sums[key]

    def _by_first_variable(self, terms: frozenset[int], depth: int) -> int:
        """Exported terms list their variables in one order, so equal remainders are one gate."""
        circuit, gates = self._circuit, self._circuit.gates
        remainders: defaultdict[int, list[int]] = defaultdict(list)
        others = []
        for term in terms:
            kind, left, right = gates[term >> 1]
            if kind == AND and not term & 1 and gates[left >> 1][0] == INPUT:
                remainders[left].append(right)
            elif kind == AND and not term & 1 and gates[right >> 1][0] == INPUT:
                remainders[right].append(left)
            else:
                others.append(self.factored(term, depth))
        firsts: defaultdict[int, list[int]] = defaultdict(list)
        for first in sorted(remainders):
            firsts[self._sum(remainders[first], depth)].append(first)
        others += [circuit.and_(circuit.any_of(some), rest) for rest, some in firsts.items()]
        return self._any_of(others)

    def _any_of(self, literals: Iterable[int]) -> int:
        """In one order, so that sums that start alike share their gates."""
        return self._circuit.any_of(sorted(literals))
