"""A SQL condition as a circuit, so that a filter becomes one more equation."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable
from itertools import product
from math import prod

from sqlglot import exp

from fixsql._model.circuit import FALSE, TRUE
from fixsql._model.names import Names
from fixsql._model.network import Network, Variable
from fixsql._runtime.errors import QueryError
from fixsql._runtime.libraries import duckdb
from fixsql._runtime.templates import quote_name
from fixsql._runtime.workspace import Workspace

_Values = dict[int, int]
"""For each value that an integer expression can take, the literal that says it does."""

_COMPARISONS: dict[type, Callable[[int, int], bool]] = {
    exp.EQ: operator.eq,
    exp.NEQ: operator.ne,
    exp.LT: operator.lt,
    exp.LTE: operator.le,
    exp.GT: operator.gt,
    exp.GTE: operator.ge,
}
_ARITHMETIC: dict[type, Callable[[int, int], int]] = {
    exp.Add: operator.add,
    exp.Sub: operator.sub,
    exp.Mul: operator.mul,
}
_NOT_OF_THE_ROW = (
    *(exp.Query, exp.AggFunc, exp.Window, exp.Star, exp.Columns, exp.Placeholder),
    *(exp.Rand, exp.Uuid, exp.Lambda, exp.Explode, exp.PositionalColumn),
)
_PLAIN_FUNCTIONS = ("xor",)
_MOST_TABULATED_STATES = 1 << 14
_MOST_VALUE_PAIRS = 1 << 16


class NotAnEquation(QueryError):
    """The condition is valid, perhaps, but is not a function of one fixed point."""


class Translator:
    def __init__(self, network: Network, workspace: Workspace) -> None:
        self._network = network
        self._circuit = network.circuit
        self._names = Names(network)
        self._workspace = workspace

    def literal(self, condition: exp.Expr) -> int:
        for node in condition.walk():
            is_unknown = (
                isinstance(node, exp.Anonymous) and node.name.lower() not in _PLAIN_FUNCTIONS
            )
            if is_unknown or isinstance(node, _NOT_OF_THE_ROW):
                raise NotAnEquation(f"'{node.sql('duckdb')}' cannot be part of a filter")
        return self._truth(condition)[0]

    def _truth(self, node: exp.Expr) -> tuple[int, int]:
        """When the expression is true and when it is false. Otherwise it is NULL."""
        circuit = self._circuit
        if isinstance(node, exp.Paren):
            return self._truth(node.this)
        if isinstance(node, exp.Not):
            true, false = self._truth(node.this)
            return false, true
        if isinstance(node, exp.And | exp.Or):
            trues, falses = zip(*map(self._truth, node.flatten()), strict=True)
            if isinstance(node, exp.And):
                return circuit.all_of(trues), circuit.any_of(falses)
            return circuit.any_of(trues), circuit.all_of(falses)
        true_or_none = self._comparison(node)
        if true_or_none is None and not isinstance(node, exp.Predicate):
            values = self._values(node)
            true_or_none = None if values is None else values.get(0, FALSE) ^ 1
        return self._tabulate(node) if true_or_none is None else (true_or_none, true_or_none ^ 1)

    def _comparison(self, node: exp.Expr) -> int | None:
        tests: list[tuple[Callable[[int, int], bool], exp.Expr]]
        if type(node) in _COMPARISONS:
            tests, combine = [(_COMPARISONS[type(node)], node.expression)], self._circuit.all_of
        elif isinstance(node, exp.Between) and not node.args.get("symmetric"):
            tests = [(operator.ge, node.args["low"]), (operator.le, node.args["high"])]
            combine = self._circuit.all_of
        elif isinstance(node, exp.In) and node.expressions:
            tests, combine = [(operator.eq, x) for x in node.expressions], self._circuit.any_of
        else:
            return None
        left, outcomes = self._values(node.this), []
        for test, other in tests:
            outcome = self._apply(test, left, self._values(other))
            if outcome is None:
                return None
            outcomes.append(outcome.get(True, FALSE))
        return combine(outcomes)

    def _values(self, node: exp.Expr) -> _Values | None:
        """None for anything but integer arithmetic on variables and conditions."""
        if isinstance(node, exp.Paren):
            return self._values(node.this)
        if isinstance(node, exp.Column):
            variable = self._names.require(node.name)
            levels = range(variable.max_level + 1)
            return {level: self._network.has_level(variable, level) for level in levels}
        if isinstance(node, exp.Boolean) or (isinstance(node, exp.Literal) and node.is_int):
            return {int(node.this): TRUE}
        if isinstance(node, exp.Neg):
            return self._apply(operator.sub, {0: TRUE}, self._values(node.this))
        if type(node) in _ARITHMETIC:
            operands = self._values(node.this), self._values(node.expression)
            return self._apply(_ARITHMETIC[type(node)], *operands)
        if isinstance(node, exp.Cast) and node.to.is_type("smallint", "int", "bigint"):
            return self._values(node.this)
        if isinstance(node, exp.Predicate | exp.Not | exp.And | exp.Or):
            true, false = self._truth(node)
            return {0: false, 1: true} if true == false ^ 1 else None
        return None

    def _apply(
        self, function: Callable[[int, int], int], a: _Values | None, b: _Values | None
    ) -> _Values | None:
        if a is None or b is None or len(a) * len(b) > _MOST_VALUE_PAIRS:
            return None
        result: _Values = {}
        for (x, is_x), (y, is_y) in product(a.items(), b.items()):
            value, both = function(x, y), self._circuit.and_(is_x, is_y)
            result[value] = self._circuit.or_(result.get(value, FALSE), both)
        return result

    def _tabulate(self, node: exp.Expr) -> tuple[int, int]:
        """Let DuckDB evaluate the expression on every state of its variables."""

        def rename(part: exp.Expr) -> exp.Expr:
            if not isinstance(part, exp.Column):
                return part
            return exp.column(self._names.column[self._names.require(part.name).name], quoted=True)

        read = list(dict.fromkeys(self._names.require(c.name) for c in node.find_all(exp.Column)))
        if prod(variable.max_level + 1 for variable in read) > _MOST_TABULATED_STATES:
            raise NotAnEquation(
                f"'{node.sql('duckdb')}' reads too many variables for its kind of expression; "
                "write it with AND, OR, NOT, +, -, * and comparisons of whole numbers"
            )
        columns = [quote_name(self._names.column[variable.name]) for variable in read]
        ranges = [
            f"(SELECT range::TINYINT AS {column} FROM range({variable.max_level + 1}))"
            for variable, column in zip(read, columns, strict=True)
        ]
        outcome = f"({node.transform(rename).sql('duckdb')})::BOOLEAN"
        sql = f"SELECT {', '.join([outcome, *columns])} FROM {', '.join(ranges) or '(SELECT 1)'}"
        try:
            rows = self._workspace.scratch.execute(f"{sql} ORDER BY ALL").fetchall()
        except (duckdb.ProgrammingError, duckdb.DataError) as error:
            cause = str(error).split("\n")[0]
            raise NotAnEquation(f"cannot evaluate '{node.sql('duckdb')}': {cause}") from error
        true = self._any_state(read, (levels for holds, *levels in rows if holds is True))
        if any(holds is None for holds, *_ in rows):
            return true, self._any_state(
                read, (levels for holds, *levels in rows if holds is False)
            )
        return true, true ^ 1

    def _any_state(self, variables: list[Variable], states: Iterable[list[int]]) -> int:
        return self._circuit.any_of(
            self._circuit.all_of(map(self._network.has_level, variables, levels))
            for levels in states
        )
