"""Equations as truth tables in Python integers, so that one operation covers every state.

Bit ``s`` of a table says whether the equation holds in state ``s``, where bit ``i`` of ``s`` is
the value of ``scope[i]``. Scopes are sorted, which makes equal equations compare equal.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cache, lru_cache, wraps
from typing import Concatenate, NamedTuple, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

from fixsql._logic.circuit import Circuit

Scope = tuple[int, ...]
Equation = tuple[Scope, int]
"""Variables and table. A plain tuple, because the solver makes millions of them."""

_BYTEWISE_WIDTH = 13
_INTEGER_WIDTH = 16
"""Up to here Python's integers beat NumPy, whose calls each cost a microsecond."""
_ROW_WIDTH = 14

_P = ParamSpec("_P")
_R = TypeVar("_R")


def memoised(
    function: Callable[Concatenate[int, int, _P], _R],
) -> Callable[Concatenate[int, int, _P], _R]:
    """Remember results for small tables, which repeat constantly in biological rules."""
    remembered = lru_cache(maxsize=1 << 14)(function)

    @wraps(function)
    def call(table: int, width: int, /, *args: _P.args, **kwargs: _P.kwargs) -> _R:
        return (remembered if width <= 10 else function)(table, width, *args)  # type: ignore

    return call


@cache
def all_ones(width: int) -> int:
    return (1 << (1 << width)) - 1


@cache
def columns(width: int) -> tuple[int, ...]:
    """For each position, the table that is true where that variable is 1."""
    if width == 0:
        return ()
    half = 1 << (width - 1)
    return (*(low | low << half for low in columns(width - 1)), all_ones(width - 1) << half)


def halves(table: int, width: int, position: int) -> tuple[int, int]:
    """The table with the variable at 0 and at 1, both laid on the states where it is 0."""
    high = table & columns(width)[position]
    return table ^ high, high >> (1 << position)


def squeeze(half: int, width: int, position: int) -> int:
    """Turn one of ``halves`` into a table over the other variables."""
    if width >= _BYTEWISE_WIDTH and position < width - 3:
        # Once a variable selects whole bytes, dropping it is one strided copy.
        for above, column in enumerate(columns(width)[position + 1 : 4], position):
            moved = half & column
            half ^= moved ^ (moved >> (1 << above))
        states = np.frombuffer(half.to_bytes(1 << (width - 3), "little"), dtype=np.uint8)
        kept = states.reshape(-1, 2, 1 << max(position - 3, 0))[:, 0]
        return int.from_bytes(kept.tobytes(), "little")
    for above, column in enumerate(columns(width)[position + 1 :], position):
        moved = half & column
        half ^= moved ^ (moved >> (1 << above))
    return half


@memoised
def cofactors(table: int, width: int, position: int) -> tuple[int, int]:
    """The tables over the other variables when this one is 0 and when it is 1."""
    low, high = halves(table, width, position)
    return squeeze(low, width, position), squeeze(high, width, position)


@memoised
def _without(table: int, width: int, position: int, value: int | None) -> int:
    low, high = halves(table, width, position)
    return squeeze(low | high if value is None else high if value else low, width, position)


@memoised
def _spread(table: int, width: int, positions: tuple[int, ...]) -> int:
    """Lay a table on ``width`` variables, of which its own take the given positions."""
    masks = columns(width)
    for source in range(len(positions) - 1, -1, -1):
        if positions[source] == source:
            break
        moved = table & masks[source]
        table ^= moved ^ (moved << ((1 << positions[source]) - (1 << source)))
    for position in range(width):
        if position not in positions:
            table |= table << (1 << position)
    return table


def widen(equation: Equation, scope: Scope) -> int:
    """The equation's table over a scope that contains its own."""
    own, table = equation
    if len(own) == len(scope):
        return table
    return _spread(table, len(scope), tuple(map(scope.index, own)))


def scope_of(equations: Iterable[Equation]) -> Scope:
    return tuple(sorted({variable for scope, _ in equations for variable in scope}))


def conjoin(a: Equation, b: Equation) -> Equation:
    scope = tuple(sorted({*a[0], *b[0]}))
    return scope, widen(a, scope) & widen(b, scope)


def branches(equation: Equation, variable: int) -> tuple[Scope, int, int]:
    """The other variables, and the tables over them with this one at 0 and at 1."""
    scope, table = equation
    position = scope.index(variable)
    return scope[:position] + scope[position + 1 :], *cofactors(table, len(scope), position)


def without(equation: Equation, variable: int, value: int | None = None) -> Equation:
    """What the other variables must satisfy with this one at a value, or at whichever suits."""
    scope, table = equation
    position = scope.index(variable)
    return scope[:position] + scope[position + 1 :], _without(table, len(scope), position, value)


def holding(variable: int, value: int) -> Equation:
    return (variable,), 1 << value


def copying(a: int, b: int, negated: int) -> Equation:
    """The paper's ``a = b`` or ``a = b+1``."""
    return (min(a, b), max(a, b)), 0b0110 if negated else 0b1001


def tabulate(
    circuit: Circuit, roots: Sequence[int], scope: Sequence[int], cone: Sequence[int] = ()
) -> list[int]:
    """The tables of literals that read only the scope. ``cone`` spares finding theirs again."""
    width = len(scope)
    if width <= _INTEGER_WIDTH:
        return circuit.evaluate(
            roots, dict(zip(scope, columns(width), strict=True)), all_ones(width), cone
        )
    # Each further variable is an axis of length 2, which a gate has only if it reads that variable.
    axes, ones = width - _ROW_WIDTH, ~np.uint64(0)
    inputs = [as_words(column, _ROW_WIDTH) for column in columns(_ROW_WIDTH)]
    inputs += [np.array([0, ones], "<u8").reshape(2, *[1] * axis) for axis in range(1, axes + 1)]
    tables = circuit.evaluate(roots, dict(zip(scope, inputs, strict=True)), ones, cone)
    shape = *[2] * axes, len(inputs[0])
    return [int.from_bytes(np.broadcast_to(t, shape).tobytes(), "little") for t in tables]


def as_words(table: int, width: int) -> NDArray[np.uint64]:
    return np.frombuffer(table.to_bytes(max(8, (1 << width) // 8), "little"), dtype="<u8")


def as_array(table: int, states: int) -> NDArray[np.bool_]:
    packed = np.frombuffer(table.to_bytes((states + 7) // 8, "little"), np.uint8)
    return np.unpackbits(packed, count=states, bitorder="little").view(bool)


def to_literal(circuit: Circuit, scope: Scope, table: int) -> int:
    """The table's function as gates, by Shannon expansion. It recurses at most T deep."""

    @cache
    def expand(table: int, width: int) -> int:
        if table == 0 or table == all_ones(width):
            return table & 1
        low, high = table & all_ones(width - 1), table >> (1 << (width - 1))
        return circuit.choose(2 * scope[width - 1], expand(high, width - 1), expand(low, width - 1))

    return expand(table, len(scope))


class Facts(NamedTuple):
    """What a table says about its variables, by position."""

    ignored: tuple[int, ...]
    forced: tuple[tuple[int, int], ...]
    """Position and its only value."""
    copy: tuple[int, int, int] | None
    """Two positions whose values always differ by the third number."""


@memoised
def facts(table: int, width: int) -> Facts:
    ignored, forced, copy = [], [], None
    # A list, because comparing long integers stops early and hashing them does not.
    seen: list[int] = []
    for position, column in enumerate(columns(width)):
        on = table & column
        off = table ^ on
        if not on or not off:
            forced.append((position, int(not off)))
        elif on.bit_length() - off.bit_length() == 1 << position and on >> (1 << position) == off:
            ignored.append(position)
        if copy is None and on in seen:
            earlier, negated = divmod(seen.index(on), 2)
            copy = earlier, position, negated
        seen += on, off
    return Facts(tuple(ignored), tuple(forced), copy)


def determines(table: int, width: int, position: int) -> bool:
    """Whether the variable has at most one value, given the others."""
    low, high = halves(table, width, position)
    return not low & high
