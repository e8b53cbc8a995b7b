"""What a condition's operators and functions do to numbers. None is no value, as in 1 / 0.

Arithmetic is exact. Where SQL and Python differ, on negative numbers, it follows SQL.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from fixsql._query.conditions.syntax import Number

Binary = Callable[[Number, Number], Number | None]


class Function(NamedTuple):
    arity: int | None
    """None for any number of arguments, taken two at a time."""
    apply: Callable[..., Number | None]


def _sign(x: Number) -> int:
    return (x > 0) - (x < 0)


def _rounded(x: Number) -> int:
    return _sign(x) * math.floor(_sign(x) * x + Fraction(1, 2))


def _remainder(a: Number, b: Number) -> Number | None:
    return a - b * math.trunc(Fraction(a, b)) if b else None


COMPARISONS: dict[str, Binary] = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
ARITHMETIC: dict[str, Binary] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda a, b: Fraction(a, b) if b else None,
    "//": lambda a, b: math.trunc(Fraction(a, b)) if b else None,
    "%": _remainder,
}
FUNCTIONS = {
    "abs": Function(1, abs),
    "ceil": Function(1, math.ceil),
    "coalesce": Function(None, lambda first, _: first),
    "floor": Function(1, math.floor),
    "greatest": Function(None, max),
    "least": Function(None, min),
    "mod": Function(2, _remainder),
    "round": Function(1, _rounded),
    "sign": Function(1, _sign),
}
CASTS = {
    **dict.fromkeys(("double", "float", "real"), Function(1, operator.pos)),
    **dict.fromkeys(
        ("tinyint", "smallint", "int", "integer", "bigint", "hugeint"), Function(1, _rounded)
    ),
}
