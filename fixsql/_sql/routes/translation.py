"""An expression of one row as a circuit, so that a filter becomes one more equation.

SQL's logic, NULLs and whole-number arithmetic are built directly, for any number of variables.
DuckDB itself evaluates everything else, on every state of the variables that it reads.
"""

from __future__ import annotations

import operator
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial, reduce
from math import prod
from typing import Any

from fixsql._logic.arithmetic import Arithmetic, TooManyValues, Values, constant, level
from fixsql._logic.circuit import FALSE
from fixsql._model.names import Names
from fixsql._model.network import Variable
from fixsql._query.conditions.operations import FUNCTIONS
from fixsql._query.selection import Selection
from fixsql._runtime.templates import quote_name
from fixsql._sql.syntax import tree
from fixsql._sql.syntax.parser import Parser
from fixsql._sql.syntax.tree import Node, is_a

_OPERATIONS: dict[str | None, Any] = {
    "COMPARE_EQUAL": operator.eq,
    "COMPARE_NOTEQUAL": operator.ne,
    "COMPARE_LESSTHAN": operator.lt,
    "COMPARE_LESSTHANOREQUALTO": operator.le,
    "COMPARE_GREATERTHAN": operator.gt,
    "COMPARE_GREATERTHANOREQUALTO": operator.ge,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
}
_NULL_SAFE = {"COMPARE_DISTINCT_FROM": operator.ne, "COMPARE_NOT_DISTINCT_FROM": operator.eq}
_CAST_BITS: dict[str | None, int] = {"TINYINT": 7, "SMALLINT": 15, "INTEGER": 31, "BIGINT": 63}
_NULL_TESTS = ("OPERATOR_IS_NULL", "OPERATOR_IS_NOT_NULL")
_TESTS = ("CONJUNCTION", "OPERATOR_NOT", "COMPARISON", "BETWEEN", "COMPARE_IN", *_NULL_TESTS)
_MOST_TABULATED_STATES = 1 << 14
_NULL, _ZERO = constant(None), constant(0)

_Truth = tuple[int, int]
"""When a condition is true and when it is false. Otherwise it is NULL."""


class _Untranslatable(Exception):
    pass


def count_states(variables: Iterable[Variable]) -> int:
    return prod(len(variable.levels) + bool(variable.upper) for variable in variables)


def every_state(variables: Iterable[Variable], names: Names) -> str:
    """A FROM clause with a row for each combination of the variables' levels."""
    tables = []
    for variable in variables:
        levels = ", ".join(map(str, variable.levels)) + (", NULL" if variable.upper else "")
        column = quote_name(names.column[variable.name])
        tables.append(f"(SELECT unnest([{levels}])::TINYINT AS {column})")
    return ", ".join(tables) or "(SELECT 1)"


class Translator:
    """Takes expressions that name only the columns of one stored set, and holds their circuit."""

    def __init__(self, selection: Selection, parser: Parser) -> None:
        self.selection = selection
        self._network = selection.network.copy()
        self._circuit = self._network.circuit
        self._arithmetic = Arithmetic(self._circuit, selection.workspace.check)
        self._parser = parser

    def rows(self, filters: Sequence[int]) -> Selection:
        if not filters:
            return self.selection
        return Selection(self._network.requiring(*filters), self.selection.workspace)

    def variables(self, expressions: Node | list[Node]) -> list[Variable]:
        names = (column["column_names"][0] for column in tree.columns_in(expressions))
        return list(dict.fromkeys(map(self.selection.names.require, names)))

    def has_any(self, variables: Sequence[Variable], states: Iterable[Iterable[Any]]) -> int:
        """The literal for the variables being in one of the states, which need not be possible."""
        cases = [self._arithmetic.cases(self._column(variable)) for variable in variables]
        return self._circuit.any_of(
            self._circuit.all_of(case.get(k, FALSE) for case, k in zip(cases, state, strict=True))
            for state in states
        )

    def literal(self, condition: Node) -> int | None:
        with suppress(_Untranslatable):
            return self._truth(condition)[0]
        return None

    def in_order(self, term: Node) -> list[int] | None:
        """A literal for each value of an ORDER BY term, in the order of the values."""
        with suppress(_Untranslatable, TooManyValues):
            cases = self._arithmetic.cases(self._values(term["expression"]))
            nulls = [cases.pop(None)] if None in cases else []
            others = list(cases.values())[:: -1 if term["type"] == "DESCENDING" else 1]
            return nulls + others if term["null_order"].endswith("FIRST") else others + nulls
        with suppress(_Untranslatable):
            rank = self._parser.expression("dense_rank() OVER (ORDER BY 1)")
            ranks = self._tabulate({**rank, "orders": [term]})
            return [ranks[k] for k in sorted(ranks)]
        return None

    def _truth(self, node: Node) -> _Truth:
        if is_a(node, "OPERATOR_NOT"):
            return self._truth(node["children"][0])[::-1]
        if is_a(node, "CONJUNCTION"):
            return self._joined(map(self._truth, node["children"]), node["type"])
        with suppress(_Untranslatable, TooManyValues):
            return self._test(node)
        outcomes = self._tabulate(self._parser.expression("$1::BOOLEAN", node))
        return outcomes.get(True, FALSE), outcomes.get(False, FALSE)

    def _joined(self, truths: Iterable[_Truth], conjunction: str) -> _Truth:
        trues, falses = zip(*truths, strict=True)
        if conjunction == "CONJUNCTION_AND":
            return self._circuit.all_of(trues), self._circuit.any_of(falses)
        return self._circuit.any_of(trues), self._circuit.all_of(falses)

    def _test(self, node: Node) -> _Truth:
        values, compared = self._values, self._compared
        if node["type"] in _OPERATIONS:
            return compared(_OPERATIONS[node["type"]], values(node["left"]), values(node["right"]))
        if is_a(node, "COMPARE_BETWEEN"):
            x, low, high = (values(node[key]) for key in ("input", "lower", "upper"))
            ends = compared(operator.le, low, x), compared(operator.le, x, high)
            return self._joined(ends, "CONJUNCTION_AND")
        if is_a(node, "COMPARE_IN"):
            x, *choices = map(values, node["children"])
            return self._joined((compared(operator.eq, x, c) for c in choices), "CONJUNCTION_OR")
        if is_a(node, *_NULL_TESTS):
            true = self._arithmetic.lacks_value(values(*node["children"]))
            return (true, true ^ 1) if is_a(node, "OPERATOR_IS_NULL") else (true ^ 1, true)
        if test := _NULL_SAFE.get(node["type"]):
            sides = values(node["left"]), values(node["right"])
            return compared(operator.ne, self._arithmetic.apply(test, *sides, gaps=True), _ZERO)
        return compared(operator.ne, values(node), _ZERO)

    def _compared(self, test: Any, a: Values, b: Values) -> _Truth:
        true = self._arithmetic.holds(test, a, b)
        return true, self._circuit.any_of([true, *map(self._arithmetic.lacks_value, (a, b))]) ^ 1

    def _values(self, node: Node) -> Values:
        """Of whole-number arithmetic on variables and conditions."""
        if is_a(node, "COLUMN_REF"):
            return self._column(*self.variables(node))
        if is_a(node, "CONSTANT") and node["literal"]["kind"] == "BOOLEAN":
            return constant(int(node["literal"]["text"].lower() == "true"))
        if is_a(node, "CONSTANT") and node["literal"]["kind"] == "NULL_LITERAL":
            return _NULL
        if (number := tree.whole_number(node)) is not None and abs(number) < 1 << 63:
            return constant(number)
        if operation := _OPERATIONS.get(tree.called(node)):
            *_, left, right = [_ZERO, *map(self._values, tree.arguments(node))]
            return self._arithmetic.apply(operation, left, right)
        if is_a(node, "OPERATOR_COALESCE"):
            first_value = partial(self._arithmetic.apply, FUNCTIONS["coalesce"].apply, gaps=True)
            return reduce(first_value, map(self._values, node["children"]))
        if is_a(node, "CASE"):
            values = self._values(node["else_expr"])
            for case in reversed(node["case_checks"]):
                when, then = self._truth(case["when_expr"])[0], self._values(case["then_expr"])
                values = self._arithmetic.choose(when, then, values)
            return values
        if tree.cast_type(node) == "BOOLEAN":
            return self._arithmetic.apply(bool, self._values(node["child"]))
        if bits := _CAST_BITS.get(tree.cast_type(node)):
            values = self._values(node["child"])
            if all(-(1 << bits) <= (x or 0) < 1 << bits for x in values.numbers):
                return values
        elif is_a(node, *_TESTS):
            true, false = self._truth(node)
            is_null = self._circuit.or_(true, false) ^ 1
            return self._arithmetic.choose(is_null, _NULL, level(true))
        raise _Untranslatable

    def _column(self, variable: Variable) -> Values:
        """A range of more than one level is NULL."""
        ends = zip(variable.bits, variable.upper, strict=False)
        is_null = self._circuit.any_of(self._circuit.and_(low ^ 1, high) for low, high in ends)
        return self._arithmetic.choose(is_null, _NULL, level(*variable.bits))

    def _tabulate(self, node: Node) -> dict[Any, int]:
        """For each value that the expression can take, the literal that says it does."""
        read = self.variables(node)
        if count_states(read) > _MOST_TABULATED_STATES:
            raise _Untranslatable
        states = every_state(read, self.selection.names)
        rows = self._parser.rows(f"SELECT {self._parser.text(node)}, * FROM {states} ORDER BY ALL")
        if rows is None:  # It may fail only on a state that is not in the set.
            raise _Untranslatable
        having: dict[Any, list[Any]] = {}
        for value, *levels in rows:
            having.setdefault(value, []).append(levels[: len(read)])
        return {value: self.has_any(read, states) for value, states in having.items()}
