"""An expression of one fixed point as a circuit, so that a filter becomes one more equation.

Logic and whole-number arithmetic are built directly, for any number of variables. DuckDB itself
evaluates everything else, on every state of the variables that it reads.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from itertools import product
from math import prod
from typing import Any

from fixsql._logic.circuit import FALSE, TRUE
from fixsql._model.names import Names
from fixsql._model.network import Network, Variable
from fixsql._runtime.libraries import duckdb
from fixsql._runtime.templates import quote_name
from fixsql._sql.syntax import tree
from fixsql._sql.syntax.parser import Parser
from fixsql._sql.syntax.tree import Node, is_a

_Values = dict[Any, int]
"""For each value that an expression can take, the literal that says it does."""
_Operation = Callable[[int, int], int]

_COMPARISONS: dict[str, _Operation] = {
    "COMPARE_EQUAL": operator.eq,
    "COMPARE_NOTEQUAL": operator.ne,
    "COMPARE_LESSTHAN": operator.lt,
    "COMPARE_LESSTHANOREQUALTO": operator.le,
    "COMPARE_GREATERTHAN": operator.gt,
    "COMPARE_GREATERTHANOREQUALTO": operator.ge,
}
_ARITHMETIC: dict[str | None, _Operation] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
}
_CAST_BITS: dict[str | None, int] = {"SMALLINT": 15, "INTEGER": 31, "INT": 31, "BIGINT": 63}
_LOGIC = ("CONJUNCTION", "OPERATOR_NOT")
_TESTS = (*_COMPARISONS, "COMPARE_BETWEEN", "COMPARE_IN")
_MOST_TABULATED_STATES = 1 << 14
_MOST_VALUE_PAIRS = 1 << 16


class _Untranslatable(Exception):
    pass


class Translator:
    """Takes expressions of the row that name only the columns of ``fixed_points``."""

    def __init__(self, network: Network, names: Names, parser: Parser) -> None:
        self._network = network
        self._circuit = network.circuit
        self._names = names
        self._parser = parser

    def variables(self, expressions: Node | list[Node]) -> list[Variable]:
        columns = tree.columns_in(expressions)
        return list(dict.fromkeys(self._names.require(c["column_names"][0]) for c in columns))

    def literal(self, condition: Node) -> int | None:
        try:
            return self._truth(condition)[0]
        except _Untranslatable:
            return None

    def in_order(self, term: Node) -> list[int] | None:
        """A literal for each value of an ORDER BY term, in the order of the values."""
        try:
            if values := self._values(term["expression"]):
                return [values[k] for k in sorted(values, reverse=term["type"] == "DESCENDING")]
            rank = self._parser.expression("dense_rank() OVER (ORDER BY 1)")
            ranks = self._tabulate({**rank, "orders": [term]})
            return [ranks[k] for k in sorted(ranks)]
        except _Untranslatable:
            return None

    def _truth(self, node: Node) -> tuple[int, int]:
        """When the expression is true and when it is false. Otherwise it is NULL."""
        circuit = self._circuit
        if is_a(node, "OPERATOR_NOT"):
            return self._truth(node["children"][0])[::-1]
        if is_a(node, "CONJUNCTION"):
            trues, falses = zip(*map(self._truth, node["children"]), strict=True)
            if is_a(node, "CONJUNCTION_AND"):
                return circuit.all_of(trues), circuit.any_of(falses)
            return circuit.any_of(trues), circuit.all_of(falses)
        if (true := self._test(node)) is not None:
            return true, true ^ 1
        outcomes = self._tabulate(self._parser.expression("$1::BOOLEAN", node))
        return outcomes.get(True, FALSE), outcomes.get(False, FALSE)

    def _test(self, node: Node) -> int | None:
        tests: list[tuple[_Operation, Node]]
        combine = self._circuit.all_of
        if node["type"] in _COMPARISONS:
            subject, tests = node["left"], [(_COMPARISONS[node["type"]], node["right"])]
        elif is_a(node, "COMPARE_BETWEEN"):
            subject = node["input"]
            tests = [(operator.ge, node["lower"]), (operator.le, node["upper"])]
        elif is_a(node, "COMPARE_IN"):
            subject, *choices = node["children"]
            tests, combine = [(operator.eq, choice) for choice in choices], self._circuit.any_of
        else:
            values = self._values(node)
            return None if values is None else values.get(0, FALSE) ^ 1
        left, outcomes = self._values(subject), []
        for test, other in tests:
            outcome = self._apply(test, left, self._values(other))
            if outcome is None:
                return None
            outcomes.append(outcome.get(True, FALSE))
        return combine(outcomes)

    def _values(self, node: Node) -> _Values | None:
        """None for anything but whole-number arithmetic on variables and conditions."""
        if is_a(node, "COLUMN_REF"):
            [variable] = self.variables(node)
            levels = range(variable.max_level + 1)
            return {level: self._network.has_level(variable, level) for level in levels}
        if is_a(node, "CONSTANT") and node["literal"]["kind"] == "BOOLEAN":
            return {int(node["literal"]["text"].lower() == "true"): TRUE}
        if (number := tree.whole_number(node)) is not None:
            return {number: TRUE} if abs(number) < 1 << 63 else None
        if tree.called(node) in _ARITHMETIC:
            *_, left, right = [{0: TRUE}, *map(self._values, tree.arguments(node))]
            return self._apply(_ARITHMETIC[tree.called(node)], left, right)
        if bits := _CAST_BITS.get(tree.cast_type(node)):
            values = self._values(node["child"])
            return values if values and max(map(abs, values)) < 1 << bits else None
        if is_a(node, *_LOGIC, *_TESTS):
            true, false = self._truth(node)
            return {0: false, 1: true} if true == false ^ 1 else None
        return None

    def _apply(self, function: _Operation, a: _Values | None, b: _Values | None) -> _Values | None:
        if a is None or b is None or len(a) * len(b) > _MOST_VALUE_PAIRS:
            return None
        result: _Values = {}
        for (x, is_x), (y, is_y) in product(a.items(), b.items()):
            value, both = function(x, y), self._circuit.and_(is_x, is_y)
            result[value] = self._circuit.or_(result.get(value, FALSE), both)
        return result

    def _tabulate(self, node: Node) -> _Values:
        read = self.variables(node)
        if prod(variable.max_level + 1 for variable in read) > _MOST_TABULATED_STATES:
            raise _Untranslatable
        columns = [quote_name(self._names.column[variable.name]) for variable in read]
        ranges = [
            f"(SELECT range::TINYINT AS {column} FROM range({variable.max_level + 1}))"
            for variable, column in zip(read, columns, strict=True)
        ]
        items = ", ".join([self._parser.text(node), *columns])
        sql = f"SELECT {items} FROM {', '.join(ranges) or '(SELECT 1)'} ORDER BY ALL"
        try:
            rows = self._parser.connection.execute(sql).fetchall()
        except (duckdb.ProgrammingError, duckdb.DataError, duckdb.NotSupportedError) as error:
            # Perhaps only on a state that is no fixed point.
            raise _Untranslatable from error
        values: _Values = {}
        for value, *levels in rows:
            state = self._circuit.all_of(map(self._network.has_level, read, levels))
            values[value] = self._circuit.or_(values.get(value, FALSE), state)
        return values
