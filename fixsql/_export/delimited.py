"""CSV and TSV, with no Python loop over rows."""

from __future__ import annotations

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, BinaryIO

import numpy as np

from fixsql._model.network import Variable
from fixsql._runtime.text import FORMULA_NOTE, as_text
from fixsql._solution.bitmaps import Bitmaps

_CHUNK_VALUES = 1 << 22
_CACHED_VALUES = 1 << 17
"""Transposing is several times faster in pieces that fit the processor's cache."""


def write_delimited(
    file: BinaryIO,
    batches: Iterable[Bitmaps],
    variables: Sequence[Variable],
    delimiter: str,
    note: Callable[[str], None],
) -> None:
    names = [variable.name for variable in variables]
    header = [as_text(name) for name in names]
    if header != names:
        note(FORMULA_NOTE)
    line = io.StringIO()
    # A spreadsheet set to split at semicolons must not find a formula inside a name.
    quoting: Any = csv.QUOTE_ALL if any(";" in name for name in names) else csv.QUOTE_MINIMAL
    csv.writer(line, delimiter=delimiter, lineterminator="\n", quoting=quoting).writerow(header)
    file.write(line.getvalue().encode())
    for some in lines_of(batches, variables, delimiter):
        file.write(some)


def lines_of(
    batches: Iterable[Bitmaps], variables: Sequence[Variable], delimiter: str
) -> Iterator[memoryview]:
    """The rows as text, many whole lines at a time."""
    has_one_digit = all(variable.max_level < 10 for variable in variables)
    # A level and the character after it are one 16-bit value.
    cells = np.full(len(variables), ord(delimiter) << 8 | ord("0"), dtype="<u2")
    cells[-1] = ord("\n") << 8 | ord("0")
    chunk = max(8, _CHUNK_VALUES // len(variables) // 16 * 16 + 8)
    step = max(1, _CACHED_VALUES // len(variables))
    for batch in batches:
        for piece in batch.pieces(chunk):
            levels = np.stack([piece.levels(variable) for variable in variables]).view(np.uint8)
            if not has_one_digit:
                text = io.BytesIO()
                np.savetxt(text, levels.T, fmt="%d", delimiter=delimiter)
                yield text.getbuffer()
                continue
            for first in range(0, piece.rows, step):
                rows = np.ascontiguousarray(levels[:, first : first + step].T)
                yield (rows + cells).astype("<u2", copy=False).data.cast("B")
