"""A parsed condition as a circuit, so that a filter becomes one more equation."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial, reduce
from itertools import pairwise, product
from math import prod
from typing import NamedTuple

from fixsql._logic.circuit import FALSE, TRUE
from fixsql._logic.cnf import satisfiable
from fixsql._model.network import Network
from fixsql._query.conditions.operations import ARITHMETIC, CALLS, COMPARISONS
from fixsql._query.conditions.syntax import CONNECTIVES, Node, Number
from fixsql._runtime.errors import QueryError
from fixsql._runtime.workspace import Workspace

_Values = dict[Number | None, int]
"""For each value that an expression can take, the literal that says it does."""

_MOST_VALUE_PAIRS = 1 << 16
_LOGICAL = (*CONNECTIVES, "compare")


class _Truth(NamedTuple):
    """Neither holds where a part has no value. So ``B > 0 AND A / B = 1`` always has one."""

    true: int
    false: int

    @property
    def is_total(self) -> bool:
        return self.true == self.false ^ 1


class Compiler:
    def __init__(self, network: Network, workspace: Workspace) -> None:
        self._network = network
        self._circuit = network.circuit
        self._workspace = workspace

    def literal(self, node: Node) -> int:
        truth = self._truth(node)
        if not truth.is_total:
            circuit = self._circuit
            bits = (pair for variable in node.variables() for pair in pairwise(variable.bits))
            are_levels = [circuit.or_(low, high ^ 1) for low, high in bits]
            if satisfiable(circuit, [truth.true ^ 1, truth.false ^ 1, *are_levels]):
                raise QueryError(
                    f"'{node.text}' has no value in some states, by a division by 0 or a CASE "
                    "with no ELSE; rule those states out, as in B > 0 AND A / B = 1"
                )
        return truth.true

    def _truth(self, node: Node) -> _Truth:
        if node.kind not in _LOGICAL:
            values = self._values(node)
            true = values.get(0, FALSE) ^ 1
            return self._unless(values.get(None, FALSE), true)
        if node.kind == "compare":
            pairs = zip(node.operators, pairwise(node.operands), strict=True)
            return self._all([self._compared(symbol, a, b) for symbol, (a, b) in pairs])
        truths = [self._truth(operand) for operand in node.operands]
        if node.kind == "not":
            return _opposite(truths[0])
        if node.kind == "and":
            return self._all(truths)
        if node.kind == "or":
            return _opposite(self._all([*map(_opposite, truths)]))
        odd = reduce(self._circuit.xor, (truth.true for truth in truths))
        return self._unless(self._circuit.any_of(map(self._gap, truths)), odd)

    def _all(self, truths: Sequence[_Truth]) -> _Truth:
        trues, falses = zip(*truths, strict=True)
        return _Truth(self._circuit.all_of(trues), self._circuit.any_of(falses))

    def _unless(self, gap: int, true: int) -> _Truth:
        return _Truth(self._circuit.and_(gap ^ 1, true), self._circuit.and_(gap ^ 1, true ^ 1))

    def _gap(self, truth: _Truth) -> int:
        return self._circuit.or_(*truth) ^ 1

    def _compared(self, symbol: str, a: Node, b: Node) -> _Truth:
        if a.kind == b.kind == "list" and len(a.operands) == len(b.operands) and symbol in "!=":
            pairs = zip(a.operands, b.operands, strict=True)
            same = self._all([self._compared("=", x, y) for x, y in pairs])
            return same if symbol == "=" else _opposite(same)
        outcomes = self._apply(COMPARISONS[symbol], self._values(a), self._values(b))
        return self._unless(outcomes.get(None, FALSE), outcomes.get(True, FALSE))

    def _values(self, node: Node) -> _Values:
        if variable := node.variable:
            levels = range(variable.max_level + 1)
            return {level: self._network.has_level(variable, level) for level in levels}
        if node.kind == "number":
            return {int(node.number) if node.number % 1 == 0 else node.number: TRUE}
        if node.kind in _LOGICAL:
            truth = self._truth(node)
            return _possible({0: truth.false, 1: truth.true, None: self._gap(truth)})
        if node.kind == "list":
            raise QueryError(f"the list {node.text} is no condition; join its parts with AND or OR")
        if node.kind == "case":
            return self._chosen(node.operands)
        first, *others = map(self._values, node.operands)
        if node.kind == "arithmetic":
            for symbol, other in zip(node.operators, others, strict=True):
                first = self._apply(ARITHMETIC[symbol], first, other)
            return first
        arities, function, takes_gaps = CALLS[node.operators[0]]
        apply = partial(self._apply, function, takes_gaps=takes_gaps)
        return apply(first, *others) if arities else reduce(apply, others, first)

    def _chosen(self, parts: Sequence[Node]) -> _Values:
        circuit, undecided = self._circuit, TRUE
        branches: list[tuple[int, _Values]] = []
        for test, value in zip(parts[::2], parts[1::2], strict=False):
            truth = self._truth(test)
            branches.append((circuit.and_(undecided, truth.true), self._values(value)))
            branches.append((circuit.and_(undecided, self._gap(truth)), {None: TRUE}))
            undecided = circuit.and_(undecided, truth.false)
        branches.append((undecided, self._values(parts[-1]) if len(parts) % 2 else {None: TRUE}))
        result: _Values = {}
        for is_taken, values in branches:
            for number, has_it in values.items():
                both = circuit.and_(is_taken, has_it)
                result[number] = circuit.or_(result.get(number, FALSE), both)
        return _possible(result)

    def _apply(
        self, function: Callable[..., Number | None], *operands: _Values, takes_gaps: bool = False
    ) -> _Values:
        self._workspace.check()
        if prod(map(len, operands)) > _MOST_VALUE_PAIRS:
            raise QueryError("the condition's arithmetic takes too many different values")
        result: _Values = {}
        for choice in product(*(operand.items() for operand in operands)):
            numbers, literals = zip(*choice, strict=True)
            value = None if None in numbers and not takes_gaps else function(*numbers)
            result[value] = self._circuit.or_(
                result.get(value, FALSE), self._circuit.all_of(literals)
            )
        return _possible(result)


def _opposite(truth: _Truth) -> _Truth:
    return _Truth(truth.false, truth.true)


def _possible(values: _Values) -> _Values:
    return {value: literal for value, literal in values.items() if literal != FALSE}
