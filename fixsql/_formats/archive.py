"""Zip archives, read in memory and up to the size limit: GINsim's, and Excel's workbooks."""

from __future__ import annotations

import io
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Any

from fixsql._formats.files import check_size, read_limited
from fixsql._runtime.errors import FixsqlError, ModelError
from fixsql._runtime.libraries import Deferred

openpyxl = Deferred("openpyxl")

_MOST_CELLS = 10_000_000
_FOLDER = "GINsim-data/"
"""Older archives keep their entries at the top, and call the model 'ginml'."""
_MODEL_ENTRIES = ("regulatoryGraph.ginml", "ginml")
_DOCUMENTS = {
    "word/document.xml": "a Word document; copy its table into a spreadsheet or a plain text file",
    "ppt/presentation.xml": "a PowerPoint file; copy its table into a spreadsheet",
    "xl/workbook.bin": "a binary Excel workbook; save it as .xlsx or CSV",
    "content.xml": "an OpenDocument file; save its table as .xlsx or CSV",
    "Index/Document.iwa": "a Numbers or Pages file; export its table as .xlsx or CSV",
}
_FORMULA = "=(a formula with no saved value)"
_BLANK = " "
"""A formula's value that is empty text."""
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    OverflowError,
    RuntimeError,
    ValueError,
)


def is_workbook(content: bytes, file: str) -> bool:
    """Any other office document is refused by name."""
    with _opened(content, file) as archive:
        entries = archive.namelist()
    for entry in entries:
        if entry in _DOCUMENTS:
            raise ModelError(f"this is {_DOCUMENTS[entry]}", file)
    return "xl/workbook.xml" in entries


def unpack_ginml(content: bytes, file: str) -> bytes:
    model = unpack(content, file, *_MODEL_ENTRIES)
    if model is None:
        wanted = _FOLDER + _MODEL_ENTRIES[0]
        raise ModelError(f"this zip archive does not hold '{wanted}'; unpack it", file)
    return model


def unpack(content: bytes, file: str, *names: str) -> bytes | None:
    """The entry that has one of these names, if there is one."""
    with _opened(content, file) as archive:
        entries = [e for e in archive.infolist() if e.filename.removeprefix(_FOLDER) in names]
        if not entries:
            return None
        if len(entries) > 1:
            raise ModelError(f"this zip archive holds more than one '{names[0]}'", file)
        _check_bounds(entries, file)
        with archive.open(entries[0]) as stream:
            return read_limited(stream, file)


def sheets_of(content: bytes, file: str, check_time: Callable[[], None]) -> dict[str, str]:
    """Each sheet of a workbook as it would be saved with tabs: a line for each row."""
    with _opened(content, file) as archive:
        _check_bounds(archive.infolist(), file)
    try:
        load = openpyxl.load_workbook
    except FixsqlError:
        raise ModelError('a workbook needs openpyxl: pip install "fixsql[excel]"', file) from None

    def read(sheets: set[str] | None = None) -> dict[str, list[list[str]]]:
        """Formulas as they were typed or, for the named sheets, the values that were saved."""
        book = load(io.BytesIO(content), read_only=True, data_only=bool(sheets), keep_links=False)
        found: dict[str, list[list[str]]] = {}
        cells = 0
        with closing(book):
            for sheet in (s for s in book.worksheets if not sheets or s.title in sheets):
                sheet.reset_dimensions()  # Programs misstate them.
                rows = found[sheet.title] = []
                for row in sheet.iter_rows():
                    check_time()
                    cells += len(row) + 1
                    _check_cells(cells, file)
                    rows.append([_cell_text(cell) for cell in row])
        return found

    try:
        # It warns of styles and other features that do not matter here.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            sheets = read()
            computed = {name for name, rows in sheets.items() if any(_FORMULA in r for r in rows)}
            for name, saved in (read(computed) if computed else {}).items():
                sheets[name] = [*map(_with_values, sheets[name], saved)]
    except FixsqlError:
        raise
    except Exception as failure:  # openpyxl has no error of its own for a damaged file.
        raise ModelError(f"the workbook is damaged ({failure!r:.200})", file) from None
    return {name: _as_text(rows, file) for name, rows in sheets.items()}


def _cell_text(cell: Any) -> str:
    if cell.data_type == "f":
        return _FORMULA
    if cell.value is None:
        return _BLANK if cell.data_type == "str" else ""
    if isinstance(cell.value, float) and cell.value.is_integer():
        return str(int(cell.value))
    text = " ".join(str(cell.value).split())
    return '"' + text.replace('"', '""') + '"' if text.startswith('"') else text


def _with_values(typed: list[str], saved: list[str]) -> list[str]:
    """Formulas are never run, and one with no value must not pass for an empty cell."""
    return [(value or cell).strip() for cell, value in zip(typed, saved, strict=True)]


def _as_text(rows: list[list[str]], file: str) -> str:
    for row in rows:
        while row and not row[-1]:
            row.pop()
    while rows and not rows[-1]:
        rows.pop()
    width = max(map(len, rows), default=0)
    _check_cells(width * len(rows), file)
    check_size(sum(len(cell) for row in rows for cell in row), file)  # Cells can share a text.
    return "\n".join("\t".join(row + [""] * (width - len(row))) for row in rows)


def _check_cells(cells: int, file: str) -> None:
    if cells > _MOST_CELLS:
        raise ModelError(f"the workbook has more than the limit of {_MOST_CELLS:,} cells", file)


def _check_bounds(entries: list[zipfile.ZipInfo], file: str) -> None:
    """zipfile stops at the stated size, but unpacks other methods with no bound on each step."""
    if any(e.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for e in entries):
        raise ModelError("the archive is not compressed with 'deflate'; unpack it", file)
    check_size(sum(entry.file_size for entry in entries), file, "unpacks to more")


@contextmanager
def _opened(content: bytes, file: str) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            yield archive
    except _DAMAGE as failure:
        raise ModelError(f"the zip archive cannot be unpacked: {failure}", file) from None
