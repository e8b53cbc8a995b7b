"""Step 3, second half: list a subsystem's solutions, 64 states to a machine word."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fixsql._logic.truth import Equation, Scope, as_words, widen

_WORD_VARIABLES = 6
_INTEGER_VARIABLES = 15
"""Up to here Python's integers beat NumPy, whose calls each cost microseconds."""


def enumerate_solutions(equations: Sequence[Equation], scope: Scope) -> NDArray[np.int64]:
    """The states that satisfy every equation, in rising order. Bit i is ``scope[i]``."""
    if len(scope) <= _INTEGER_VARIABLES:
        table = -1
        for equation in equations:
            table &= widen(equation, scope)
        return _set_bits(as_words(table, len(scope)))

    # The first six variables select a bit and each other variable is an axis of length 2, so
    # an equation is ANDed into all the states by broadcasting over the axes that it ignores.
    in_word, axes = scope[:_WORD_VARIABLES], scope[_WORD_VARIABLES:]
    space = np.array(np.iinfo(np.uint64).max, dtype=np.uint64)
    for equation in sorted(equations, key=lambda equation: equation[0][-1]):
        own = tuple(variable for variable in equation[0] if variable > in_word[-1])
        words = as_words(widen(equation, in_word + own), _WORD_VARIABLES + len(own))
        space = space & words.reshape([2 if axis in own else 1 for axis in reversed(axes)])
    return _set_bits(space.reshape(-1))


def _set_bits(words: NDArray[np.uint64]) -> NDArray[np.int64]:
    occupied = np.flatnonzero(words != 0)
    bits = np.flatnonzero(
        np.unpackbits(words[occupied].view(np.uint8), bitorder="little").view(bool)
    )
    states: NDArray[np.int64] = occupied[bits >> _WORD_VARIABLES] << _WORD_VARIABLES | bits & 63
    return states
