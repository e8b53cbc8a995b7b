"""Write fixed points or trap spaces to files and to other databases."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial

from fixsql._export.delimited import write_delimited
from fixsql._export.parquet import write_parquet
from fixsql._export.request import Request
from fixsql._export.rows import DELIMITERS, extension_of, refuse_large_sheet, write_sheet
from fixsql._query.selection import Selection, rows_of
from fixsql._runtime.staging import PathLike, staged

if sys.platform == "linux":
    import fcntl


def export_file(
    selection: Selection,
    target: PathLike,
    request: Request,
    *,
    force: bool,
    inputs: Iterable[PathLike],
) -> None:
    """The target's extension says what to write, and "-" is CSV on standard output."""
    workspace, columns = selection.workspace, request.variables(selection)
    note = partial(workspace.listener.note, is_surprising=True)
    if target == "-":
        write_delimited(_standard_output(), request.batches(selection), columns, ",", note)
        sys.stdout.flush()
        return
    extension = extension_of(target, inputs, ", or give - or a SQLAlchemy URL")
    staging = staged(target, force=force, inputs=inputs, by_duckdb=False)
    with staging as draft, open(draft, "wb") as file:
        if extension == ".parquet":
            write_parquet(file, request.batches(selection), columns, selection.names)
        elif extension == ".xlsx":
            refuse_large_sheet(selection.size(request.limit, request.sample), len(columns))
            rows = rows_of(request.batches(selection), columns)
            write_sheet(file, [column.name for column in columns], rows, workspace)
        else:
            write_delimited(
                file.write, request.batches(selection), columns, DELIMITERS[extension], note
            )


def _standard_output() -> Callable[[memoryview], object]:
    if not hasattr(sys.stdout, "buffer"):  # A notebook's takes only text.
        return lambda lines: sys.stdout.write(str(lines, "utf-8"))
    sys.stdout.flush()
    if sys.platform == "linux":
        # A pipe that holds a whole block lets its reader work while the next is made.
        with suppress(OSError, ValueError):
            fcntl.fcntl(sys.stdout, fcntl.F_SETPIPE_SZ, 1 << 20)
    return sys.stdout.buffer.write
