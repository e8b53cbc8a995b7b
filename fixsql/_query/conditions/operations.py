"""What a condition's operators and functions do to numbers. None is no value, as in 1 / 0.

Arithmetic is exact. Where SQL and Python differ, on negative numbers, it follows SQL.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

Number = int | Fraction
Binary = Callable[[Number, Number], Number | None]

_MOST_POWER = 64


class Function(NamedTuple):
    arities: tuple[int, ...] | None
    """None for any number of arguments, taken two at a time."""
    apply: Callable[..., Number | None]
    takes_gaps: bool = False
    """Whether it has a value even where an argument has none."""


def _sign(x: Number) -> int:
    return (x > 0) - (x < 0)


def _rounded(x: Number, digits: Number = 0) -> Number | None:
    scale = _power(10, digits)
    return scale and Fraction(_sign(x) * math.floor(_sign(x) * x * scale + Fraction(1, 2)), scale)


def _power(base: Number, exponent: Number) -> Number | None:
    is_exact = exponent % 1 == 0 and -_MOST_POWER <= exponent <= _MOST_POWER
    return Fraction(base) ** int(exponent) if is_exact and (base or exponent >= 0) else None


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
    "abs": Function((1,), abs),
    "ceil": Function((1,), math.ceil),
    "coalesce": Function(None, lambda a, b: b if a is None else a, takes_gaps=True),
    "floor": Function((1,), math.floor),
    "greatest": Function(None, max),
    "least": Function(None, min),
    "mod": Function((2,), _remainder),
    "nullif": Function((2,), lambda a, b: None if a == b else a, takes_gaps=True),
    "power": Function((2,), _power),
    "round": Function((1, 2), _rounded),
    "sign": Function((1,), _sign),
}
CASTS = {
    **dict.fromkeys(("double", "float", "real"), Function((1,), operator.pos)),
    **dict.fromkeys(
        ("tinyint", "utinyint", "smallint", "int", "integer", "bigint", "hugeint"),
        Function((1,), _rounded),
    ),
}
CALLS = FUNCTIONS | CASTS | {"is null": Function((1,), lambda x: x is None, takes_gaps=True)}
