"""Arithmetic on levels as a circuit, for conditions, SQL and the formats that have numbers.

An expression is built one operation at a time, from the values that its operands can take. So a
sum of n genes costs about n^2 gates, where a table of their states would have 2^n rows.

Like a variable, an expression has a literal for each "at least this value". With one for each
"exactly this value", a sum or a minimum would read its operands with both signs.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple

from fixsql._logic.circuit import FALSE, TRUE, Circuit

Number = int | Fraction | float


class TooManyValues(Exception):
    """An operation has more pairs of operands than it may tabulate."""


class Values(NamedTuple):
    """The values that an expression can take. None is no value, as in 1 / 0, and comes last."""

    numbers: tuple[Number | None, ...]
    """In rising order."""
    reached: tuple[int, ...]
    """For each, the literal that the expression has this value or a later one; then FALSE."""


def constant(number: Number | None) -> Values:
    return Values((number,), (TRUE, FALSE))


def level(*bits: int) -> Values:
    """Of a variable, from its bits for level >= 1, 2, ...; or of one literal, as 0 or 1."""
    return _possible(range(len(bits) + 1), (TRUE, *bits))


@dataclass(frozen=True)
class Arithmetic:
    circuit: Circuit
    check: Callable[[], None] = lambda: None
    """Called between steps, to stop at a limit on time or size."""
    most_pairs: int = 1 << 16

    def apply(self, function: Callable[..., Any], *operands: Values, gaps: bool = False) -> Values:
        """A function of one operand or two. It is given None only if it takes ``gaps``."""
        a, b = self._pair(operands)
        # The table has a row for each value of the operand with fewer.
        is_turned = len(b.numbers) < len(a.numbers)
        rows, columns = (b, a) if is_turned else (a, b)
        cells: dict[Number | None, list[tuple[int, int]]] = {}
        for (i, x), (j, y) in product(enumerate(a.numbers), enumerate(b.numbers)):
            has_value = gaps or (x is not None and y is not None)
            result = function(*(x, y)[: len(operands)]) if has_value else None
            cells.setdefault(result, []).append((j, i) if is_turned else (i, j))
        numbers, reached, table = _rising(cells), [], [0] * len(rows.numbers)
        for number in reversed(numbers[1:]):
            self.check()
            for row, column in cells[number]:
                table[row] |= 1 << column
            reached.append(self._cover(table, rows, columns))
        return _possible(numbers, (TRUE, *reversed(reached)))

    def holds(self, test: Callable[..., Any], *operands: Values) -> int:
        """The literal that the one or two operands have values, and that these pass the test."""
        a, b = self._pair(operands)
        table = [0] * len(b.numbers)
        for (i, x), (j, y) in product(enumerate(a.numbers), enumerate(b.numbers)):
            if x is not None and y is not None and test(*(x, y)[: len(operands)]):
                table[j] |= 1 << i
        return self._cover(table, b, a)

    def lacks_value(self, values: Values) -> int:
        return values.reached[-2 if values.numbers[-1] is None else -1]

    def choose(self, condition: int, then: Values, otherwise: Values) -> Values:
        if len(then.numbers) + len(otherwise.numbers) > self.most_pairs:
            raise TooManyValues
        numbers = _rising({*then.numbers, *otherwise.numbers})
        reached = [TRUE]
        i = j = 0
        for passed in numbers[:-1]:
            i += passed in then.numbers[i : i + 1]
            j += passed in otherwise.numbers[j : j + 1]
            reached.append(self.circuit.choose(condition, then.reached[i], otherwise.reached[j]))
        return _possible(numbers, reached)

    def cases(self, values: Values) -> dict[Number | None, int]:
        """For each value, in rising order, the literal that the expression has exactly it."""
        return {x: self._between(values, i, i + 1) for i, x in enumerate(values.numbers)}

    def _pair(self, operands: Sequence[Values]) -> tuple[Values, Values]:
        a, b = operands if len(operands) > 1 else (operands[0], constant(0))
        if len(a.numbers) * len(b.numbers) > self.most_pairs:
            raise TooManyValues
        return a, b

    def _cover(self, table: Sequence[int], rows: Values, columns: Values) -> int:
        """The literal for the marked cells of a table, whose rows are sets of bits.

        Each row is widened to the neighbours that hold it. So where a function only rises or only
        falls with an operand, one of that operand's two bounds drops out.
        """
        circuit, result = self.circuit, FALSE
        for row, marked in enumerate(table):
            if not marked or (row and marked == table[row - 1]):
                continue
            start, stop = row, row + 1
            while start and not marked & ~table[start - 1]:
                start -= 1
            while stop < len(table) and not marked & ~table[stop]:
                stop += 1
            across = circuit.any_of(self._between(columns, *run) for run in _runs(marked))
            result = circuit.or_(result, circuit.and_(self._between(rows, start, stop), across))
        return result

    def _between(self, values: Values, start: int, stop: int) -> int:
        return self.circuit.and_(values.reached[start], values.reached[stop] ^ 1)


def _rising(numbers: Collection[Number | None]) -> list[Number | None]:
    """A float that is no number has no place in the order, so it goes to the end, before None."""
    ordered: list[Any] = [x for x in numbers if x is not None and x == x]
    ordered.sort()
    if len(ordered) < len(numbers):
        ordered += [x for x in numbers if x != x] + [x for x in numbers if x is None]
    return ordered


def _possible(numbers: Sequence[Number | None], reached: Sequence[int]) -> Values:
    """Without the values that are plainly never taken."""
    later = (*reached[1:], FALSE)
    if len({TRUE, *later}) > len(later):
        return Values(tuple(numbers), (TRUE, *later))
    kept = [i for i, literal in enumerate(reached) if literal not in (later[i], FALSE)]
    return Values(tuple(numbers[i] for i in kept), (TRUE, *(reached[i] for i in kept[1:]), FALSE))


def _runs(bits: int) -> Iterator[tuple[int, int]]:
    """Where each run of ones starts and stops."""
    while bits:
        lowest = bits & -bits
        carried = bits + lowest
        yield lowest.bit_length() - 1, (carried & -carried).bit_length() - 1
        bits &= carried
