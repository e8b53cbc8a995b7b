"""A table as people save it: delimited text, a workbook, Parquet or a data frame.

Cells are text with no meaning given to them, and each keeps its place in the file for messages.
"""

from __future__ import annotations

import csv
import io
import os
import re
import sys
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from fixsql._formats.files import STANDARD_INPUT, ZIP_SIGNATURES
from fixsql._formats.syntax.text import decode, quoted
from fixsql._runtime.errors import ModelError, QueryError
from fixsql._runtime.libraries import Deferred, parquet, pyarrow
from fixsql._runtime.text import listed
from fixsql._runtime.workspace import Workspace

if TYPE_CHECKING:
    import gzip
    import zlib

    from fixsql._formats import archive
else:
    archive, gzip, zlib = map(Deferred, ("fixsql._formats.archive", "gzip", "zlib"))

HEADER_ROWS = 100
"""A header is looked for this far down."""

_SEPARATORS = "\t;,|"
_PANDAS_INDEX = re.compile(r"__index_level_\d+__")

IsKnown = Callable[[str], object]
"""Whether a cell is one of those that the reader looks for, such as a gene's name."""


class Saved(NamedTuple):
    """A file's text. Of a workbook it is one sheet, with a line for each row and tabs."""

    file: str
    text: str
    notes: list[str]
    sheet: str | None = None

    def error(self, cause: str, line: int | None = None, column: int | None = None) -> ModelError:
        if self.sheet is None:
            return ModelError(cause, self.file, line)
        return ModelError(cause, self.place(line, column))

    def place(self, line: int | None = None, column: int | None = None) -> str:
        parts = [self.file] if self.sheet is None else [self.file, f"sheet {quoted(self.sheet)}"]
        if line and self.sheet is not None:
            parts.append(f"row {line}" if column is None else f"cell {_letters(column)}{line}")
        elif line:
            parts.append(f"line {line}" if column is None else f"line {line}, column {column + 1}")
        return ", ".join(parts)


def saved_text(
    content: bytes,
    file: str,
    merit: Callable[[str], int],
    sheets: Collection[str],
    check_time: Callable[[], None],
) -> Saved:
    """Of a workbook, the sheet that the user named, or else the one whose text has most merit."""
    if not content.startswith(ZIP_SIGNATURES):
        return Saved(file, *decode(content, file))
    if not archive.is_workbook(content, file):
        raise ModelError("this is a zip archive; unpack it", file)
    texts = archive.sheets_of(content, file, check_time)
    choices = [name for name in texts if texts[name]]
    if sheets:
        wanted = {sheet.strip().casefold() for sheet in sheets}
        if not (choices := [name for name in texts if name.strip().casefold() in wanted]):
            cause = f"no sheet is called {' or '.join(map(quoted, sheets))}"
            raise ModelError(f"{cause}; there are {listed([*map(quoted, texts)], 20)}", file)
    if not choices:
        raise ModelError("the workbook is empty", file)
    notes = []
    if len(choices) > 1:
        merits = {name: merit(texts[name]) for name in choices}
        most = max(merits.values())
        choices = [name for name in choices if merits[name] == most]
        if rivals := [quoted(name) for name in merits if 0 < merits[name] < most]:
            notes = [f"read the sheet {quoted(choices[0])}, and not {listed(rivals, 20)}"]
        if len(choices) > 1:
            cause = "several sheets fit" if most else "no sheet clearly fits"
            shown = listed([*map(quoted, choices)], 20)
            raise ModelError(f"{cause}; choose one of {shown} with --sheet", file)
    text = decode(texts[choices[0]].encode(errors="replace"), file)[0]
    return Saved(file, text, notes, choices[0])


@dataclass(frozen=True)
class Table:
    saved: Saved
    rows: list[list[str]]
    lines: Sequence[int] | None = None
    """Each row's line in the file. Without them, the first row is known to be the header."""
    margin: int = 0
    """How many empty columns stood before the first."""

    def place(self, row: int | None = None, column: int | None = None) -> str:
        if row is None or not self.lines:
            return self.saved.place() + (f", row {row}" if row else "")
        return self.saved.place(self.lines[row], None if column is None else column + self.margin)

    def error(self, cause: str, row: int | None = None, column: int | None = None) -> QueryError:
        return QueryError(f"{self.place(row, column)}: {cause}")

    def titles_skipped(self, header: int) -> list[str]:
        """A note, if anything stands above the header."""
        if not self.lines or not any(map(any, self.rows[:header])):
            return []
        return [f"the header is line {self.lines[header]}, and what is above it was skipped"]


def read_table(
    source: object, is_known: IsKnown, workspace: Workspace, sheets: Collection[str] = ()
) -> Table:
    """``source`` is a path or a frame. The known cells decide the separator and the sheet."""
    if not isinstance(source, str | os.PathLike):
        return _of_columns("the table", _columns_of(source), workspace)
    path = os.fspath(source)
    content = _content(path)
    if content.startswith(b"PAR1"):
        try:
            table = parquet.ParquetFile(pyarrow.BufferReader(content)).read()
        except (pyarrow.ArrowException, OSError) as error:
            raise QueryError(f"{path}: the Parquet file is damaged ({error})") from None
        return _of_columns(path, _columns_of(table), workspace)

    def merit(text: str) -> int:
        """A sheet of rules names genes too, but has few numbers beside them."""
        cells = Counter(re.split(r"[\t\n]", text))
        known = sum(bool(is_known(cell)) for cell in cells)
        numbers = sum(n for cell, n in cells.items() if cell.isdigit() or cell in ("True", "False"))
        return bool(known) + (0 < known <= numbers)

    try:
        saved = saved_text(content, path, merit, sheets, workspace.check)
        for note in saved.notes:
            workspace.listener.warn(f"{path}: {note}")
        return table_of(saved, is_known, workspace.check)
    except ModelError as error:
        raise QueryError(str(error)) from None


def table_of(saved: Saved, is_known: IsKnown, check_time: Callable[[], None]) -> Table:
    rows, lines = [], []
    for line, row in split_rows(saved, "\t" if saved.sheet else _separator(saved, is_known)):
        check_time()
        rows.append(row)
        lines.append(line)
    starts = (next(c for c, cell in enumerate(row) if cell) for row in rows if any(row))
    if margin := min(starts, default=0):
        rows = [row[margin:] or [""] for row in rows]
    return Table(saved, rows, lines, margin)


def read_records(
    source: object, required: str, workspace: Workspace, sheets: Collection[str] = ()
) -> Table:
    """A table with named columns, as ``records`` gives it."""
    table = read_table(source, lambda cell: heading(cell) == required, workspace, sheets)
    found, notes = records(table, {required})
    for note in notes:
        workspace.listener.note(f"{table.place()}: {note}")
    return found


def records(table: Table, wanted: Collection[str]) -> tuple[Table, list[str]]:
    """From the header, which has a wanted column, on; and notes on what is above it.

    Rows are as long as the header, and none is empty or a comment.
    """
    tops = enumerate(table.rows[: HEADER_ROWS if table.lines else 1])
    headers = [r for r, row in tops if any(heading(cell) in wanted for cell in row)]
    if not headers:
        raise table.error(f"no column is headed '{min(wanted)}'")
    top = next((r for r in headers if not table.rows[r][0].startswith("#")), headers[-1])
    header = [table.rows[top][0].lstrip("# "), *table.rows[top][1:]]
    while not header[-1]:
        header.pop()
    for c, name in enumerate(map(heading, header)):
        if name and name in map(heading, header[:c]):
            raise table.error(f"a second column is headed {quoted(header[c])}", top, c)
    kept, rows = [top], [header]
    for r, row in enumerate(table.rows[top + 1 :], top + 1):
        if any(row[len(header) :]) and not row[0].startswith("#"):
            cause = f"this row has {len(row)} cells, but the header has only {len(header)}"
            raise table.error(f"{cause}; put double quotes around a cell with a separator", r)
        if not table.lines or (any(row) and not row[0].startswith("#")):
            kept.append(r)
            rows.append((row + [""] * len(header))[: len(header)])
    lines = table.lines and [table.lines[r] for r in kept]
    return Table(table.saved, rows, lines, table.margin), table.titles_skipped(top)


def heading(cell: str) -> str:
    """A header's cell as it is compared with a column's name."""
    return cell.lstrip("# ").casefold()


def _content(path: str) -> bytes:
    """Measurements may be far larger than any model, so there is no limit on their size."""
    try:
        content = sys.stdin.buffer.read() if path == STANDARD_INPUT else Path(path).read_bytes()
        return gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content
    except FileNotFoundError:
        raise QueryError(f"{path}: no such file") from None
    except (OSError, EOFError, ValueError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise QueryError(f"{path}: cannot be read: {cause}") from None


def split_rows(saved: Saved, separator: str) -> Iterator[tuple[int, list[str]]]:
    text = "\n".join(map(str.strip, saved.text.split("\n"))) if separator == " " else saved.text
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for row in reader:
            if row := list(map(str.strip, row)):
                yield line, row
            line = reader.line_num + 1
    except csv.Error:
        raise saved.error("a double quote is not closed properly", line) from None


def _separator(saved: Saved, is_known: IsKnown) -> str:
    """The one that sets the most known cells apart, or else splits the most lines."""
    start = saved._replace(text="".join(islice(io.StringIO(saved.text), HEADER_ROWS)))

    def merit(separator: str) -> tuple[int, int]:
        rows: list[list[str]] = []
        with suppress(ModelError):
            rows.extend(row for _, row in split_rows(start, separator))
        known = {cell for row in rows for cell in row if is_known(cell)}
        # A known cell that is alone in its row says nothing for this separator.
        rows = [row for row in rows if not known or not known.isdisjoint(row)]
        return len(known), sum(len(row) > 1 for row in rows)

    merits = {separator: merit(separator) for separator in _SEPARATORS}
    best = max(merits, key=merits.__getitem__)
    # Names and titles hold spaces too, so spaces separate only where nothing else does.
    known, split = merits[best]
    return " " if not known and 2 * split < merit(" ")[1] else best


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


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
        f"a table is a path, a data frame or a list of dicts, not {type(frame).__name__}"
    )


def _of_columns(
    source: str, columns: Sequence[tuple[object, Sequence[object]]], workspace: Workspace
) -> Table:
    texts = []
    for name, values in columns:
        workspace.check()
        texts.append(["" if x is None else sys.intern(str(x).strip()) for x in (name, *values)])
    return Table(Saved(source, "", []), list(map(list, zip(*texts, strict=True))))
