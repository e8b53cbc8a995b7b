"""Binary decision diagrams (BDDs): rules in a form that can be taken apart by any set of variables.

As in a circuit, a *function* is ``2 * node``, plus 1 when negated, and node 0 is the constant.
Equal functions are equal numbers, so a question that recurs is answered once.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Mapping
from typing import Any

from fixsql._logic.circuit import AND, FALSE, INPUT, TRUE, Circuit

_MOST_REMEMBERED = 500_000


class OutOfSteps(Exception):
    """A function takes more steps than it was allowed."""


class Bdds:
    def __init__(self) -> None:
        self.steps_left = 0
        self._nodes: list[tuple[int, int, int]] = [(-1, FALSE, FALSE)]
        """The rank of the variable that it tests, and the functions for 0 and for 1."""
        self._functions: dict[tuple[int, int, int], int] = {}
        self._ranks: dict[int, int] = {}
        self._variables: list[int] = []
        self._chosen: dict[tuple[int, int, int], int] = {}
        self._supports: dict[int, frozenset[int]] = {}

    def __len__(self) -> int:
        return len(self._nodes)

    def spend(self, steps: int = 1) -> None:
        self.steps_left -= steps
        if self.steps_left < 0:
            raise OutOfSteps

    def variable(self, variable: int) -> int:
        """The newest is tested first, which keeps a rule's variables together."""
        if variable not in self._ranks:
            self._ranks[variable] = len(self._variables)
            self._variables.append(variable)
        return self._node(self._ranks[variable], FALSE, TRUE)

    def of_literal(self, literal: int, circuit: Circuit, meaning: Callable[[int], int]) -> int:
        """``meaning`` gives the function that each input of the circuit stands for."""
        made = {0: FALSE}

        def operand(literal: int) -> int:
            node = literal >> 1
            return (made[node] if node in made else meaning(node)) ^ literal & 1

        for node in circuit.cone([literal]):
            kind, left, right = circuit.gates[node]
            if kind != INPUT:
                a, b = operand(left), operand(right)
                made[node] = self.choose(a, b, FALSE) if kind == AND else self.choose(a, b ^ 1, b)
        return operand(literal)

    def choose(self, condition: int, then: int, otherwise: int) -> int:
        if condition <= TRUE or then == otherwise:
            return then if condition else otherwise
        if then <= TRUE and otherwise <= TRUE:
            return condition ^ otherwise
        key = condition, then, otherwise
        if key not in self._chosen:
            self.spend()
            rank = max(self._nodes[function >> 1][0] for function in key)
            (a, d), (b, e), (c, f) = (self._branches(function, rank) for function in key)
            chosen = self._node(rank, self.choose(a, b, c), self.choose(d, e, f))
            if len(self._chosen) > _MOST_REMEMBERED:
                self._chosen.clear()
            self._chosen[key] = chosen
        return self._chosen[key]

    def implies(self, a: int, b: int) -> bool:
        return self.choose(a, b ^ 1, FALSE) == FALSE

    def branches(self, function: int) -> tuple[int, int, int]:
        """The variable that it tests first, and the functions that 0 and 1 leave."""
        rank = self._nodes[function >> 1][0]
        return self._variables[rank], *self._branches(function, rank)

    def support(self, function: int) -> frozenset[int]:
        """The variables that the function depends on."""
        if function >> 1 not in self._supports:
            ranks = {self._nodes[node][0] for node in self._below(function)}
            self._supports[function >> 1] = frozenset(self._variables[rank] for rank in ranks)
        return self._supports[function >> 1]

    def tested_first(self, variables: frozenset[int]) -> int:
        """A key that sorts sets of variables in the order that diagrams test them."""
        return -max(self._ranks[variable] for variable in variables)

    def substitute(self, function: int, meaning: Callable[[int], int]) -> int:
        made = {0: FALSE}
        for node in self._below(function):
            rank, low, high = self._nodes[node]
            branches = made[high >> 1] ^ high & 1, made[low >> 1]
            made[node] = self.choose(meaning(self._variables[rank]), *branches)
        return made[function >> 1] ^ function & 1

    def evaluate(self, function: int, values: Mapping[int, Any]) -> Any:
        """On arrays of Booleans, one for each variable. The function must not be a constant."""
        made: dict[int, Any] = {0: False}
        for node in self._below(function):
            rank, low, high = self._nodes[node]
            when_low, when_high = made[low >> 1], made[high >> 1] ^ bool(high & 1)
            made[node] = when_low ^ (values[self._variables[rank]] & (when_low ^ when_high))
        return made[function >> 1] ^ bool(function & 1)

    def separate(self, function: int, variables: Container[int]) -> dict[int, int]:
        """Each function that fixing these variables can leave, and the condition that leaves it.

        The conditions read only these variables, and exactly one of them holds in any state.
        """
        parts: dict[int, dict[int, int]] = {FALSE: {FALSE: TRUE}, TRUE: {TRUE: TRUE}}

        def parts_of(function: int) -> dict[int, int]:
            if function not in parts:
                rank = self._nodes[function >> 1][0]
                low, high = map(parts_of, self._branches(function, rank))
                if self._variables[rank] in variables:
                    self.spend(len(low) + len(high))
                    parts[function] = {
                        rest: self._node(rank, low.get(rest, FALSE), high.get(rest, FALSE))
                        for rest in low | high
                    }
                else:
                    self.spend(len(low) * len(high))
                    parts[function] = {
                        self._node(rank, low_rest, high_rest): both
                        for low_rest, a in low.items()
                        for high_rest, b in high.items()
                        if (both := self.choose(a, b, FALSE))
                    }
            return parts[function]

        return parts_of(function)

    def _node(self, rank: int, low: int, high: int) -> int:
        if low == high:
            return low
        negated = low & 1
        node = rank, low ^ negated, high ^ negated
        if node not in self._functions:
            self._functions[node] = 2 * len(self._nodes)
            self._nodes.append(node)
        return self._functions[node] ^ negated

    def _branches(self, function: int, rank: int) -> tuple[int, int]:
        own, low, high = self._nodes[function >> 1]
        return (low ^ function & 1, high ^ function & 1) if own == rank else (function, function)

    def _below(self, function: int) -> list[int]:
        """The function's nodes without the constant, branches first."""
        seen, pending = {0}, [function >> 1]
        while pending:
            if (node := pending.pop()) not in seen:
                seen.add(node)
                _, low, high = self._nodes[node]
                pending += low >> 1, high >> 1
        self.spend(len(seen))
        return sorted(seen)[1:]
