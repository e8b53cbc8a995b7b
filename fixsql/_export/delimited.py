"""CSV and TSV, with no Python loop over rows."""

from __future__ import annotations

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fixsql._model.network import UNSTEADY, Variable
from fixsql._runtime.text import FORMULA_NOTE, as_text
from fixsql._solution.bitmaps import Bitmaps

_PIECE_VALUES = 1 << 23
_CACHED_VALUES = 1 << 18
"""Text is made several times faster in blocks that fit the processor's cache."""


def write_delimited(
    write: Callable[[memoryview], object],
    batches: Iterable[Bitmaps],
    columns: Sequence[Variable],
    delimiter: str,
    note: Callable[[str], None],
) -> None:
    names = [column.name for column in columns]
    header = [as_text(name) for name in names]
    if header != names:
        note(FORMULA_NOTE)
    line = io.StringIO()
    # A spreadsheet set to split at semicolons must not find a formula inside a name.
    quoting: Any = csv.QUOTE_ALL if any(";" in name for name in names) else csv.QUOTE_MINIMAL
    csv.writer(line, delimiter=delimiter, lineterminator="\n", quoting=quoting).writerow(header)
    write(memoryview(line.getvalue().encode()))
    # Readers skip an empty line, and would lose the row.
    for some in lines_of(batches, columns, delimiter, null=b'""' if len(columns) == 1 else b""):
        write(some)


def lines_of(
    batches: Iterable[Bitmaps], columns: Sequence[Variable], delimiter: str, null: bytes
) -> Iterator[memoryview]:
    """The rows as text, many whole lines at a time.

    Each level first gets the one character that is so far from "0". Those that are no digit are
    then spelled out.
    """
    spellings = {level: b"%d" % level for level in range(10, max(c.max_level for c in columns) + 1)}
    if any(column.upper for column in columns):
        spellings[UNSTEADY] = null
    # A level and the character after it are one 16-bit value.
    line = np.full(len(columns), ord(delimiter) << 8 | ord("0"), dtype="<i2")
    line[-1] = ord("\n") << 8 | ord("0")
    block = max(1, _CACHED_VALUES // len(columns) // 8)
    zeros = np.tile(line, (8 * block, 1))
    for levels in _by_row(batches, columns, block):
        text: bytes | memoryview = (levels + zeros[: len(levels)]).astype("<i2", copy=False).data
        for level, spelling in spellings.items():
            mark, text = bytes([ord("0") + level]), bytes(text)
            text = text.replace(mark, spelling) if spelling else text.translate(None, mark)
        yield memoryview(text).cast("B")


def _by_row(
    batches: Iterable[Bitmaps], columns: Sequence[Variable], block: int
) -> Iterator[NDArray[np.int8]]:
    """Tables of levels, each of up to 8 times ``block`` rows.

    Bitmaps are transposed while they are packed, which moves an eighth of the bytes.
    """
    others = [i for i, column in enumerate(columns) if column.max_level > 1 or column.upper]
    masks = np.tile(1 << np.arange(8, dtype=np.uint8)[:, None], (block, len(columns)))
    for batch in batches:
        for piece in batch.pieces(8 * block * (_PIECE_VALUES // _CACHED_VALUES)):
            packed = np.stack([piece.planes[column.bits[0] >> 1] for column in columns])
            unpacked = np.array([piece.levels(columns[i]) for i in others])
            for first in range(0, piece.rows, 8 * block):
                octets = np.ascontiguousarray(packed[:, first // 8 : first // 8 + block].T)
                bits = np.repeat(octets, 8, axis=0)[: piece.rows - first]
                bits &= masks[: len(bits)]
                levels = (bits != 0).view(np.int8)
                if others:
                    levels[:, others] = unpacked[:, first : first + 8 * block].T
                yield levels
