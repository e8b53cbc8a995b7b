"""MaBoSS expressions, reduced to what decides a fixed point: where they are not zero."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.syntax.expression import Parser, in_any_case, is_word, ranked
from fixsql._formats.syntax.text import quoted
from fixsql._model.circuit import FALSE, TRUE

_NUMBER = re.compile(r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_TOKEN = re.compile(rf"(?>{_NUMBER.pattern})(?!\w)|[$@]?\w+|&&|\|\||[<>=!]=|\S")


@dataclass(frozen=True)
class Value:
    nonzero: int
    """A literal."""
    number: float | None = None
    """The value itself, where it does not depend on a node."""
    assumed: str | None = None
    """A parameter with no value that this may be equal to, and that is taken to be positive."""
    may_be_negative: bool = False


def constant(number: float) -> Value:
    return Value(TRUE if number else FALSE, number, may_be_negative=not number >= 0)


def truth(builder: NetworkBuilder, value: Value) -> int:
    """The value as a condition, which a guess about a parameter must not decide."""
    if value.assumed:
        raise builder.error(
            f"{quoted(value.assumed)} has no value, and the rule depends on it; "
            "give it one in a .cfg file with the same name as the model"
        )
    return value.nonzero


def value_parser(builder: NetworkBuilder, look_up: Callable[[str], Value | None]) -> Parser[Value]:
    """``look_up`` gives the value of a node, a ``$parameter`` or an ``@attribute``."""
    circuit = builder.circuit

    def operand(token: str) -> Value | None:
        if _NUMBER.fullmatch(token):
            return constant(float(token))
        if token.lower() in ("true", "false"):
            return constant(token.lower() == "true")
        return look_up(token)

    def logical(gate: Callable[..., int], *values: Value) -> Value:
        literal = gate(*(truth(builder, value) for value in values))
        is_constant = all(value.number is not None for value in values)
        return constant(literal) if is_constant else Value(literal)

    def numeric(symbol: str, function: Callable[..., float], *values: Value) -> Value:
        for value in values:
            truth(builder, value)
        numbers = [value.number for value in values if value.number is not None]
        if len(numbers) < len(values):
            raise builder.error(f"'{symbol}' is applied to a node's value, so this is not a rule")
        try:
            return constant(float(function(*numbers)))
        except (ArithmeticError, TypeError, ValueError):
            shown = ", ".join(f"{number:g}" for number in numbers[:3])
            raise builder.error(f"'{symbol}' has no value for {shown}") from None

    def choose(condition: Value, then: Value, otherwise: Value) -> Value:
        holds = truth(builder, condition)
        if condition.number is not None:
            return then if holds else otherwise
        return Value(
            circuit.choose(holds, then.nonzero, otherwise.nonzero),
            assumed=then.assumed or otherwise.assumed,
            may_be_negative=then.may_be_negative or otherwise.may_be_negative,
        )

    def numerics(functions: dict[str, Callable[..., float]]) -> dict[str, Callable[..., Value]]:
        return {symbol: partial(numeric, symbol, f) for symbol, f in functions.items()}

    def logicals(
        gate: Callable[..., int], word: str, *signs: str
    ) -> dict[str, Callable[..., Value]]:
        return dict.fromkeys((*signs, *in_any_case(word)), partial(logical, gate))

    return Parser(
        builder,
        _TOKEN.findall,
        operand,
        infix=ranked(
            numerics({"*": operator.mul, "/": _divide}),
            numerics({"+": operator.add, "-": operator.sub}),
            numerics({"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}),
            numerics({"==": operator.eq, "!=": operator.ne}),
            logicals(circuit.and_, "and", "&", "&&"),
            logicals(circuit.or_, "or", "|", "||"),
            logicals(circuit.xor, "xor", "^"),
        ),
        prefix=logicals(lambda literal: literal ^ 1, "not", "!")
        | numerics({"-": operator.neg, "+": operator.pos}),
        calls={
            "exp": lambda arguments: numeric("exp", math.exp, *arguments),
            "log": lambda arguments: numeric("log", math.log, *arguments),
        },
        choose=choose,
        explain=_explain,
    )


def _divide(dividend: float, divisor: float) -> float:
    """As in C: models with mutants divide by a count that is 0 wherever its branch is unused."""
    return dividend / divisor if divisor else dividend * math.inf


def _explain(before: str, token: str) -> str | None:
    if token == "(" and is_word(before):
        return f"the call of {quoted(before)} is not a Boolean rule"
    return None
