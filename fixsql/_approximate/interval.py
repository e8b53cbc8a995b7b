"""From draws whose mean is the count, to a 95% interval."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

PRECISION = Fraction(1, 10)
_DIGITS = 3
_LEAST_EFFECTIVE = 12
"""With fewer effective draws, their spread says nothing about what was not drawn."""
_LONG_TAIL_SHARE = 0.12
_LONG_TAIL_EFFECTIVE = 100
"""A tail is long where a smaller share of the finds is effective, and then more are needed."""
_UNSEEN = 3
"""What n draws did not meet has a chance below 3 in n, with 95% confidence."""
_MARKOV = 40
"""Whatever the skew, a mean of draws is 40 times too high at most once in 40 runs."""


@dataclass(frozen=True)
class Interval:
    estimate: int
    low: int
    high: int
    draws: int
    finds: int = 0
    """How many of the draws found something."""
    is_trusted: bool = False
    """If not, the ends are those that hold however skewed the draws are."""

    @property
    def is_exact(self) -> bool:
        return self.low == self.high

    @property
    def is_precise(self) -> bool:
        """Whole numbers cannot come within 10% of a count below 10, so 1 is near enough."""
        return self.is_trusted and self.error <= max(PRECISION, Fraction(1, max(self.estimate, 1)))

    @property
    def error(self) -> Fraction:
        """The longer arm, as a share of the estimate."""
        longer = max(self.high - self.estimate, self.estimate - self.low)
        return Fraction(longer, max(self.estimate, 1))


def effective_draws(logs: NDArray[np.float64]) -> float:
    """How many equal draws would be as informative."""
    if not np.isfinite(logs).any():
        return 0.0
    weights = np.exp(logs - logs.max())
    return float(weights.sum() ** 2 / (weights * weights).sum())


def interval_of(draws: Sequence[float], least: int, most: int) -> Interval:
    """The draws are logarithms, and the count is known to be from ``least`` to ``most``."""
    logs, size = np.array(draws, dtype=np.float64), len(draws)
    if not (effective := effective_draws(logs)):
        return Interval(least, least, most, size)
    weights, unit = np.exp(logs - logs.max()), exp(float(logs.max()))
    mean = float(weights.mean())
    finds = int(np.isfinite(logs).sum())
    is_trusted = effective >= np.clip(
        _LONG_TAIL_SHARE * finds, _LEAST_EFFECTIVE, _LONG_TAIL_EFFECTIVE
    )
    if not is_trusted:
        low, high = unit * Fraction(mean / _MARKOV), Fraction(most)
    else:
        student = 1.96 + 2.8 / effective
        margin = student * float(weights.std(ddof=1)) / math.sqrt(size)
        # A normal interval is too short on the side of a long tail. So allow for a few more
        # draws as large as the largest, and a few more that find nothing.
        low = unit * Fraction(max(mean - margin - _UNSEEN * mean / size, mean / _MARKOV))
        high = unit * Fraction(mean + margin + _UNSEEN / size)
    # Ends that met would pass for an exact count.
    lowest = max(least, min(_rounded(low, math.floor), most - 1))
    highest = min(most, max(_rounded(high, math.ceil), lowest + 1))
    estimate = min(max(_rounded(unit * Fraction(mean), round), lowest), highest)
    return Interval(estimate, lowest, highest, size, finds, bool(is_trusted))


def exp(logarithm: float) -> Fraction:
    """At any size."""
    twos, rest = divmod(logarithm, math.log(2))
    return Fraction(math.exp(rest)) * Fraction(2) ** int(twos)


def above(logarithm: float) -> int:
    """A round number that rounding errors cannot have put below the true one."""
    return _rounded(exp(logarithm + 1e-6), math.ceil)


def _rounded(number: Fraction, to_whole: Callable[[Fraction], int]) -> int:
    """To three digits, since more would claim what is not known."""
    unit: int = 10 ** max(0, int(math.log10(max(1, int(number)))) + 1 - _DIGITS)
    return to_whole(number / unit) * unit
