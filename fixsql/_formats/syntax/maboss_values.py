"""MaBoSS expressions, in which a node is 0 or 1. Fixed points depend on where rates are zero."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial
from typing import NamedTuple

from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.syntax.expression import Parser, in_any_case, is_word, ranked
from fixsql._formats.syntax.text import quoted
from fixsql._logic.arithmetic import Arithmetic, Number, TooManyValues, Values, constant, level
from fixsql._logic.circuit import FALSE, TRUE

_NUMBER = re.compile(r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
TOKEN = re.compile(rf"(?>{_NUMBER.pattern})(?!\w)|[$@]?\w+|&&|\|\||[<>=!]=|\S")
_MOST_CASES = 1024


class Value(NamedTuple):
    nonzero: int
    """A literal."""
    values: Values | None = None
    """None if there are too many to keep apart."""
    negative: int = FALSE
    """Where it is below 0, or is no number."""
    assumed: str | None = None
    """A parameter with no value that this may be equal to, and that is taken to be positive."""

    @property
    def number(self) -> Number | None:
        """The value itself, where it does not depend on a node."""
        return self.values.numbers[0] if self.values and len(self.values.numbers) == 1 else None


@lru_cache(maxsize=4096)
def zero_or_one(literal: int) -> Value:
    return Value(literal, level(literal))


class Expressions:
    def __init__(self, builder: NetworkBuilder, advice: Callable[[], str] = str) -> None:
        self._builder = builder
        self._circuit = builder.circuit
        self._arithmetic = Arithmetic(builder.circuit, builder.check_size, _MOST_CASES)
        self._advice = advice

    def truth(self, value: Value) -> int:
        """The value as a condition, which a guess about a parameter must not decide."""
        if value.assumed:
            raise self._builder.error(
                f"{quoted(value.assumed)} has no value, and the rule depends on it; "
                + self._advice()
            )
        return value.nonzero

    def parser(self, look_up: Callable[[str], Value | None]) -> Parser[Value]:
        """``look_up`` gives the value of a node, a ``$parameter`` or an ``@attribute``."""

        def operand(token: str) -> Value | None:
            if _NUMBER.fullmatch(token):
                return Value(TRUE if float(token) else FALSE, constant(float(token)))
            if token.lower() in ("true", "false"):
                return zero_or_one(int(token.lower() == "true"))
            return look_up(token)

        def numerics(functions: dict[str, Callable[..., float]]) -> dict[str, Callable[..., Value]]:
            return {symbol: partial(self._numeric, symbol, f) for symbol, f in functions.items()}

        def logicals(
            gate: Callable[..., int], word: str, *signs: str
        ) -> dict[str, Callable[..., Value]]:
            return dict.fromkeys((*signs, *in_any_case(word)), partial(self._logical, gate))

        circuit = self._circuit
        return Parser(
            self._builder,
            TOKEN.findall,
            operand,
            infix=ranked(
                numerics({"*": operator.mul, "/": _divide}),
                numerics({"+": operator.add, "-": operator.sub}),
                numerics(
                    {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
                ),
                numerics({"==": operator.eq, "!=": operator.ne}),
                logicals(circuit.and_, "and", "&", "&&"),
                logicals(circuit.or_, "or", "|", "||"),
                logicals(circuit.xor, "xor", "^"),
            ),
            prefix=dict.fromkeys(("!", *in_any_case("not")), self._not)
            | numerics({"-": operator.neg, "+": operator.pos}),
            calls={
                "exp": lambda arguments: self._numeric("exp", math.exp, *arguments),
                "log": lambda arguments: self._numeric("log", math.log, *arguments),
            },
            choose=self._choose,
            explain=_explain,
        )

    def _logical(self, gate: Callable[[int, int], int], left: Value, right: Value) -> Value:
        return zero_or_one(gate(self.truth(left), self.truth(right)))

    def _not(self, value: Value) -> Value:
        return zero_or_one(self.truth(value) ^ 1)

    def _numeric(self, symbol: str, function: Callable[..., float], *values: Value) -> Value:
        def checked(*numbers: float) -> float:
            try:
                return float(function(*numbers))
            except (ArithmeticError, TypeError, ValueError):
                shown = ", ".join(f"{number:g}" for number in numbers)
                raise self._builder.error(f"'{symbol}' has no value for {shown}") from None

        for value in values:
            self.truth(value)
        if len(values) > 2:
            raise self._builder.error(f"'{symbol}' cannot take {len(values)} arguments")
        operands, holds = [value.values for value in values if value.values], self._arithmetic.holds
        if len(operands) == len(values):
            with suppress(TooManyValues):
                result = self._arithmetic.apply(checked, *operands)
                return Value(holds(bool, result), result, holds(lambda x: not x >= 0, result))
        return self._by_signs(symbol, values)

    def _by_signs(self, symbol: str, values: tuple[Value, ...]) -> Value:
        """A sum of n rates has up to 2^n values, but it is 0 only where each rate is."""
        left, right = values[0], values[-1]
        if left.negative == right.negative == FALSE:
            if symbol == "+":
                return Value(self._circuit.or_(left.nonzero, right.nonzero))
            if symbol == "*" or (symbol == "/" and right.nonzero == TRUE):
                return Value(self._circuit.and_(left.nonzero, right.nonzero))
            if symbol in (">", "!=", "<=", "==") and right.number == 0:
                return zero_or_one(left.nonzero ^ (symbol in ("<=", "==")))
        raise self._builder.error(
            f"'{symbol}' is applied to more than the limit of {_MOST_CASES:,} different values"
        )

    def _choose(self, condition: Value, then: Value, otherwise: Value) -> Value:
        holds, circuit = self.truth(condition), self._circuit
        if holds <= TRUE:
            return then if holds else otherwise
        a, b = then.number, otherwise.number
        if a is not None and b is not None and a + b > 0 and 0 in (a, b):  # As most rates are.
            nonzero = holds if a else holds ^ 1
            return Value(nonzero, Values((0.0, a + b), (TRUE, nonzero, FALSE)))
        values = None
        if then.values and otherwise.values:
            with suppress(TooManyValues):
                values = self._arithmetic.choose(holds, then.values, otherwise.values)
        return Value(
            circuit.choose(holds, then.nonzero, otherwise.nonzero),
            values,
            circuit.choose(holds, then.negative, otherwise.negative),
            then.assumed or otherwise.assumed,
        )


def _divide(dividend: float, divisor: float) -> float:
    """As in C: models with mutants divide by a count that is 0 wherever its branch is unused."""
    return dividend / divisor if divisor else dividend * math.inf


def _explain(before: str, token: str) -> str | None:
    if token == "(" and is_word(before):
        return f"the call of {quoted(before)} is not a Boolean rule"
    return None
