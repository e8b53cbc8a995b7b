"""A text file, a Parquet file or a data frame as rows of text, with no meaning given to them."""

from __future__ import annotations

import csv
import gzip
import io
import os
import re
import sys
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from fixsql._formats.samples.cells import Genes
from fixsql._formats.syntax.text import decode
from fixsql._runtime.errors import ModelError, QueryError
from fixsql._runtime.libraries import parquet, pyarrow
from fixsql._runtime.workspace import Workspace

_SEPARATORS = "\t;,|"
_SNIFFED_ROWS = 50
_SPREADSHEET_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_PANDAS_INDEX = re.compile(r"__index_level_\d+__")


@dataclass(frozen=True)
class Grid:
    source: str
    rows: list[list[str]]
    lines: Sequence[int] | None = None
    """Each row's line in a text file. Without them, the first row is known to be the header."""

    def error(self, cause: str, row: int | None = None, column: int | None = None) -> QueryError:
        place = [self.source]
        if row is not None:
            place.append(f"line {self.lines[row]}" if self.lines else f"row {row}")
        if column is not None and self.lines:
            place.append(f"column {column + 1}")
        return QueryError(f"{', '.join(place).removesuffix(', row 0')}: {cause}")


def read_grid(samples: object, genes: Genes, workspace: Workspace) -> Grid:
    if not isinstance(samples, str | os.PathLike):
        return _of_columns("the samples", _columns_of(samples), workspace)
    path = os.fspath(samples)
    content = _content(path)
    if content.startswith(b"PAR1"):
        try:
            table = parquet.ParquetFile(pyarrow.BufferReader(content)).read()
        except (pyarrow.ArrowException, OSError) as error:
            raise QueryError(f"{path}: the Parquet file is damaged ({error})") from None
        return _of_columns(path, _columns_of(table), workspace)
    if content.startswith(_SPREADSHEET_MARKS):
        raise QueryError(f"{path}: this is a workbook or an archive; save the samples as CSV")
    try:
        text, notes = decode(content, path)
    except ModelError as error:
        raise QueryError(str(error)) from None
    for note in notes:
        workspace.listener.warn(f"{path}: {note}")
    return _of_text(path, text, genes, workspace)


def _content(path: str) -> bytes:
    try:
        content = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
        return gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content
    except FileNotFoundError:
        raise QueryError(f"{path}: no such file") from None
    except (OSError, EOFError, ValueError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise QueryError(f"{path}: cannot be read: {cause}") from None


def _of_text(path: str, text: str, genes: Genes, workspace: Workspace) -> Grid:
    rows, lines = [], []
    for line, row in _parsed(path, text, _separator(text, genes)):
        workspace.check()
        rows.append(row)
        lines.append(line)
    return Grid(path, rows, lines)


def _parsed(path: str, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    if separator == " ":
        text = "\n".join(map(str.strip, text.split("\n")))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for row in reader:
            if row := list(map(str.strip, row)):
                yield line, row
            line = reader.line_num + 1
    except csv.Error:
        raise QueryError(f"{path}, line {line}: a double quote is not closed properly") from None


def _separator(text: str, genes: Genes) -> str:
    """The one that sets the most genes apart, or else splits the most lines."""

    def merit(separator: str) -> tuple[int, int]:
        rows: list[list[str]] = []
        with suppress(QueryError):
            rows.extend(row for _, row in islice(_parsed("", start, separator), _SNIFFED_ROWS))
        named = {cell for row in rows for cell in row if genes.named(cell)}
        return len(named), sum(len(row) > 1 for row in rows)

    lines = list(islice(io.StringIO(text), _SNIFFED_ROWS))
    start = "".join(lines)
    merits = {separator: merit(separator) for separator in _SEPARATORS}
    best = max(merits, key=merits.__getitem__)
    # Names and titles hold spaces too, so spaces separate only where nothing else does.
    named, split = merits[best]
    return " " if not named and 2 * split < merit(" ")[1] else best


def _columns_of(frame: Any) -> list[tuple[object, Sequence[object]]]:
    if hasattr(frame, "iloc") and hasattr(frame, "columns"):
        index = frame.index
        levels = [(name, index.get_level_values(i)) for i, name in enumerate(index.names)]
        return [(name, values.tolist()) for name, values in (*levels, *frame.items())]
    if hasattr(frame, "to_arrow"):
        frame = frame.to_arrow()
    if hasattr(frame, "column_names"):
        names = (None if _PANDAS_INDEX.fullmatch(name) else name for name in frame.column_names)
        columns = zip(names, (column.to_pylist() for column in frame.columns), strict=True)
        return sorted(columns, key=lambda column: column[0] is not None)
    if isinstance(frame, list | tuple) and all(isinstance(row, Mapping) for row in frame):
        keys = dict.fromkeys(key for row in frame for key in row)
        return [(key, [row.get(key) for row in frame]) for key in keys]
    raise QueryError(
        f"samples are a path, a data frame or a list of dicts, not {type(frame).__name__}"
    )


def _of_columns(
    source: str, columns: Sequence[tuple[object, Sequence[object]]], workspace: Workspace
) -> Grid:
    texts = []
    for name, values in columns:
        workspace.check()
        texts.append(["" if x is None else sys.intern(str(x).strip()) for x in (name, *values)])
    return Grid(source, list(map(list, zip(*texts, strict=True))))
