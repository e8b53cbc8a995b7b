"""Aggregates of values that each stand for many rows, in exact arithmetic.

DuckDB calls these, because it would multiply large counts as floats. Numbers travel as text.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from decimal import Context, Decimal
from fractions import Fraction
from functools import lru_cache

from fixsql._runtime.errors import QueryError
from fixsql._runtime.text import from_digits, to_digits

Number = int | Fraction | float
"""A float is infinite or NaN."""
Rows = dict[tuple[Number, ...], int]
"""The arguments of an aggregate, and how many rows have them. Rows with a NULL are left out."""

IGNORING_REPEATS = ("min", "max", "bool_and", "bool_or", "bit_and", "bit_or")
COUNTS = ("count_star", "count")
SUMS = ("sum", "count_if", "countif")


@lru_cache(maxsize=1024)
def number(text: str) -> Number:
    if text.removeprefix("-").isdecimal():
        return from_digits(text)
    if text in ("true", "false"):
        return int(text == "true")
    if text.removeprefix("-") in ("inf", "nan"):
        return float(text)
    try:
        return Fraction(text)
    except ValueError:
        raise QueryError(f"over so many rows only numbers can be added up, not {text}") from None


def total(rows: Rows, *, is_big: bool) -> str | None:
    """A big total becomes a BIGNUM, which holds only whole numbers."""
    if not rows:
        return None
    if is_big and any(isinstance(x, float) or x.denominator > 1 for (x,) in rows):
        raise QueryError(
            "a sum of fractions over so many rows would be rounded; sum whole numbers and "
            "divide afterwards, as in sum(A) / 2, or use avg"
        )
    value = _sum(rows)
    if isinstance(value, float):
        return repr(value)
    if value.denominator == 1:
        return to_digits(value.numerator)
    return f"{Context(prec=80).divide(Decimal(value.numerator), value.denominator):f}"


def quotient(above: list[str | None], below: list[str | None]) -> str | None:
    """One product over another, rounded only at the end."""
    if None in above or None in below:
        return None
    numerator, denominator = ([number(x or "") for x in factors] for factors in (above, below))
    if 0 in denominator or any(isinstance(x, float) for x in numerator + denominator):
        top, bottom = (math.prod(map(_magnitude, side)) for side in (numerator, denominator))
        return repr(top / bottom if bottom else top * math.inf)
    try:
        return repr(float(Fraction(math.prod(numerator)) / math.prod(denominator)))
    except OverflowError:
        raise QueryError("this quotient is too large for a DOUBLE") from None


def _magnitude(x: Number) -> float:
    """All that matters of a factor that stands beside zero or infinity."""
    return x if isinstance(x, float) else float((x > 0) - (x < 0))


def _sum(rows: Rows) -> Number:
    unbounded = [x for (x,) in rows if isinstance(x, float)]
    return sum(unbounded) if unbounded else sum(x * weight for (x,), weight in rows.items())


def _mean(rows: Rows) -> float:
    value = _sum(rows)
    return value if isinstance(value, float) else float(Fraction(value) / sum(rows.values()))


def _comoment(rows: Rows, i: int = 0, j: int = -1) -> Fraction:
    """The sum of the products of two arguments' deviations from their means."""
    if any(isinstance(x, float) for row in rows for x in row):
        raise QueryError("a variance, covariance or correlation needs finite numbers")
    x, y = (sum(row[k] * weight for row, weight in rows.items()) for k in (i, j))
    products = sum(row[i] * row[j] * weight for row, weight in rows.items())
    return Fraction(products) - Fraction(x * y) / sum(rows.values())


def _spread(lost: int, power: float) -> Callable[[Rows], float | None]:
    def statistic(rows: Rows) -> float | None:
        freedom = sum(rows.values()) - lost
        return math.pow(_comoment(rows) / freedom, power) if freedom else None

    return statistic


def _correlation(rows: Rows) -> float:
    joint, spreads = _comoment(rows), _comoment(rows, 0, 0) * _comoment(rows, 1, 1)
    return math.sqrt(joint**2 / spreads) * _magnitude(joint) if spreads else math.nan


FRACTIONAL: dict[str, Callable[[Rows], float | None]] = {
    **dict.fromkeys(("avg", "mean"), _mean),
    **dict.fromkeys(("var_samp", "variance", "covar_samp"), _spread(1, 1)),
    **dict.fromkeys(("var_pop", "covar_pop"), _spread(0, 1)),
    **dict.fromkeys(("stddev_samp", "stddev"), _spread(1, 0.5)),
    "stddev_pop": _spread(0, 0.5),
    "corr": _correlation,
}
"""The statistics that DuckDB gives as a DOUBLE. Each takes at least one row."""
WEIGHTED = (*COUNTS, *SUMS, *FRACTIONAL)
