"""Many states at once, as one bitmap for each variable."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import and_

import numpy as np
from numpy.typing import NDArray

from fixsql._logic.circuit import Circuit
from fixsql._model.network import UNSTEADY, Variable

_ONES = np.uint8(255)


@dataclass(frozen=True)
class Bitmaps:
    """Row r is bit ``r % 8`` of byte ``r // 8``, as in Arrow and Parquet. Spare bits are junk."""

    planes: dict[int, NDArray[np.uint8]]
    rows: int

    @classmethod
    def pack(cls, values: Mapping[int, NDArray[np.bool_]], rows: int) -> Bitmaps:
        return cls({node: _pack(line) for node, line in values.items()}, rows)

    @classmethod
    def concatenate(cls, parts: Sequence[Bitmaps]) -> Bitmaps:
        if len(parts) == 1:
            return parts[0]
        nodes = parts[0].planes
        planes = {node: _pack(np.concatenate([p.bits(node) for p in parts])) for node in nodes}
        return cls(planes, sum(part.rows for part in parts))

    def bits(self, node: int) -> NDArray[np.bool_]:
        return np.unpackbits(self.planes[node], count=self.rows, bitorder="little").view(bool)

    def levels(self, variable: Variable) -> NDArray[np.int8]:
        """``UNSTEADY`` where the variable has a range of levels."""
        low = self.ones(variable.bits)
        if not variable.upper:
            return low
        return np.where(low == self.ones(variable.upper), low, np.int8(UNSTEADY))

    def ones(self, bits: Sequence[int]) -> NDArray[np.int8]:
        """How many of these literals are true in each row."""
        first, *higher = (self.bits(bit >> 1).view(np.int8) for bit in bits)
        return sum(higher, first)

    def count(self, cube: Sequence[int]) -> int:
        """The rows in which all these literals are true."""
        planes = (~self.planes[x >> 1] if x & 1 else self.planes[x >> 1] for x in cube)
        plane, whole = reduce(and_, planes), self.rows // 64 * 8
        rest = np.unpackbits(plane[whole:], count=self.rows % 64, bitorder="little")
        return int(np.bitwise_count(plane[:whole].view(np.uint64)).sum()) + int(rest.sum())

    def only(self, nodes: Iterable[int]) -> Bitmaps:
        return Bitmaps({node: self.planes[node] for node in nodes}, self.rows)

    def slice(self, start: int, stop: int) -> Bitmaps:
        stop = min(stop, self.rows)
        if start == 0 and stop == self.rows:
            return self
        skip, span = start % 8, slice(start // 8, (stop + 7) // 8)
        window = Bitmaps({n: plane[span] for n, plane in self.planes.items()}, skip + stop - start)
        if not skip:
            return window
        return Bitmaps.pack({node: window.bits(node)[skip:] for node in self.planes}, stop - start)

    def pieces(self, rows: int) -> Iterator[Bitmaps]:
        return (self.slice(start, start + rows) for start in range(0, self.rows, rows))

    def cross(self, slow: Bitmaps) -> Bitmaps:
        """Every row of these with every row of ``slow``, whose variables change least often."""
        if self.rows % 8 == 0:
            planes = {node: np.tile(plane, slow.rows) for node, plane in self.planes.items()}
            for node in slow.planes:
                planes[node] = np.repeat(slow.bits(node) * _ONES, self.rows // 8)
        else:
            planes = {node: _pack(np.tile(self.bits(node), slow.rows)) for node in self.planes}
            for node in slow.planes:
                planes[node] = _pack(np.repeat(slow.bits(node), self.rows))
        return Bitmaps(planes, self.rows * slow.rows)

    def defining(self, definitions: Iterable[tuple[int, int]], circuit: Circuit) -> Bitmaps:
        """Add computed variables."""
        planes = dict(self.planes)
        ones = np.full((self.rows + 7) // 8, _ONES)
        for node, literal in definitions:
            [planes[node]] = circuit.evaluate([literal], planes, ones)
        return Bitmaps(planes, self.rows)


def _pack(values: NDArray[np.bool_]) -> NDArray[np.uint8]:
    return np.packbits(values, bitorder="little")
