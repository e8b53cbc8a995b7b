"""Any rows, such as the answer to a query, as a file."""

from __future__ import annotations

import io
import math
import os
import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import partial
from itertools import islice
from typing import Any, BinaryIO, Final

from fixsql._runtime.errors import FixsqlError, LimitError
from fixsql._runtime.libraries import parquet, pyarrow, xlsxwriter
from fixsql._runtime.staging import PathLike, refuse_input, staged
from fixsql._runtime.text import distinct_names, text_of_value, write_csv
from fixsql._runtime.workspace import Workspace

Row = Sequence[Any]

DELIMITERS = {".csv": ",", ".tsv": "\t"}
EXTENSIONS = (".parquet", *DELIMITERS, ".xlsx")

_GROUP_VALUES = 1 << 21
_SHEET_ROWS = 1_048_575
"""Below the header."""
_SHEET_COLUMNS = 16_384
_CELL_CHARACTERS = 32_767
_CELL_DIGITS: Final = 15


def save_rows(
    target: PathLike,
    answer: Callable[[], tuple[Sequence[str], Iterable[Row]]],
    workspace: Workspace,
    *,
    force: bool,
    inputs: Sequence[PathLike] = (),
) -> int:
    """Write the columns and rows that ``answer`` gives, and give the number of rows.

    It is asked only once the target is known to be writable.
    """
    extension, written = extension_of(target, inputs), 0

    def counting(rows: Iterable[Row]) -> Iterator[Row]:
        nonlocal written
        for row in rows:
            written += 1
            yield row

    with staged(target, force=force, inputs=inputs, by_duckdb=False) as draft:
        columns, rows = answer()
        with open(draft, "wb") as file:
            if extension == ".xlsx":
                write_sheet(file, columns, counting(rows), workspace)
            elif extension == ".parquet":
                _write_parquet(file, columns, counting(rows), workspace)
            else:
                note = partial(workspace.listener.note, is_surprising=True)
                with io.TextIOWrapper(file, "utf-8", errors="replace", newline="") as text:
                    write_csv(text, columns, counting(rows), note, DELIMITERS[extension])
    return written


def extension_of(target: PathLike, inputs: Iterable[PathLike], alternatives: str = "") -> str:
    extension = os.path.splitext(target)[1].lower()
    if extension not in EXTENSIONS:
        refuse_input(target, inputs)
        raise FixsqlError(
            f"cannot tell what to write to {target}: end its name in .parquet, .csv, .tsv or "
            f".xlsx{alternatives}"
        )
    return extension


def refuse_large_sheet(rows: int, columns: int) -> None:
    for size, most, noun in ((rows, _SHEET_ROWS, "rows"), (columns, _SHEET_COLUMNS, "columns")):
        if size > most:
            raise LimitError(
                f"a sheet holds {most:,} {noun}, and there are more; choose fewer, or write "
                ".parquet or .csv"
            )


def write_sheet(
    file: BinaryIO, columns: Sequence[str], rows: Iterable[Row], workspace: Workspace
) -> None:
    """Each cell gets its type, so no text is ever taken for a formula, a link or a date."""
    refuse_large_sheet(0, len(columns))
    options = {"constant_memory": True, "tmpdir": workspace.folder, "use_zip64": True}
    book = xlsxwriter.Workbook(file, options)
    sheet = book.add_worksheet()
    with sheet.row_data_fh:
        sheet.freeze_panes(1, 0)
        for i, name in enumerate(columns):
            _write_text(sheet, 0, i, name)
        for number, row in enumerate(rows, 1):
            workspace.check()
            refuse_large_sheet(number, 0)
            for i, value in enumerate(row):
                if isinstance(value, bool):
                    sheet.write_boolean(number, i, value)
                elif _fits_a_cell(value):
                    sheet.write_number(number, i, value)
                elif value is not None:
                    _write_text(sheet, number, i, text_of_value(value))
            if all(value is None for value in row):
                # Without a cell, a last row of gaps would be no row at all.
                sheet.write_blank(number, 0, None, book.formats[0])
        workspace.report("finishing the sheet")
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None


def _fits_a_cell(value: object) -> bool:
    """Whether it is a number that a spreadsheet would not round."""
    if isinstance(value, int):
        return abs(value) < 10**_CELL_DIGITS
    if isinstance(value, Decimal):
        return _fits_a_cell(int(value)) and Decimal(f"{value:.{_CELL_DIGITS}g}") == value
    return isinstance(value, float) and math.isfinite(value)


def _write_text(sheet: Any, row: int, column: int, text: str) -> None:
    if len(text.encode("utf-16-le", errors="replace")) > 2 * _CELL_CHARACTERS:
        raise LimitError(
            f"a cell holds {_CELL_CHARACTERS:,} characters, and the one in row {row + 1}, column "
            f"{column + 1} has more; write .parquet or .csv"
        )
    if text.startswith("<r>"):
        # XlsxWriter would copy this into the file as markup.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text)


def _write_parquet(
    file: BinaryIO, columns: Sequence[str], rows: Iterable[Row], workspace: Workspace
) -> None:
    """Only the last row settles a column's type, so the groups of rows first wait on disk."""
    rows, size = iter(rows), max(1, _GROUP_VALUES // len(columns))
    kinds, groups = [pyarrow.null()] * len(columns), 0
    with open(workspace.folder / workspace.new_name("rows"), "w+b") as waiting:
        while some := list(islice(rows, size)):
            arrays = [_array(column) for column in zip(*some, strict=True)]
            kinds = [_wider(kind, a.type) for kind, a in zip(kinds, arrays, strict=True)]
            pickle.dump(arrays, waiting)
            groups += 1
        waiting.seek(0)
        schema = pyarrow.schema(zip(distinct_names(columns), kinds, strict=True))
        with parquet.ParquetWriter(file, schema, compression="zstd") as writer:
            for _ in range(groups):
                workspace.report("finishing the file")
                arrays = list(map(_cast, pickle.load(waiting), kinds))
                writer.write_table(pyarrow.table(arrays, schema=schema))


def _array(values: Sequence[Any]) -> Any:
    """What Arrow has no type for, such as a count beyond 64 bits, is text: a float would round."""
    try:
        return pyarrow.array(values)
    except (OverflowError, pyarrow.ArrowException):
        return _texts(values)


def _wider(kind: Any, other: Any) -> Any:
    schemas = [pyarrow.schema({"column": each}) for each in (kind, other)]
    try:
        return pyarrow.unify_schemas(schemas, promote_options="permissive").types[0]
    except pyarrow.ArrowException:
        return pyarrow.string()


def _cast(array: Any, kind: Any) -> Any:
    if array.type == kind:
        return array
    values = array.to_pylist()
    return _texts(values) if kind == pyarrow.string() else pyarrow.array(values, kind)


def _texts(values: Sequence[Any]) -> Any:
    return pyarrow.array([x if x is None else text_of_value(x) for x in values], pyarrow.string())
