"""Write fixed points to files and to other databases."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator
from functools import partial

from fixsql._export.delimited import write_delimited
from fixsql._export.parquet import write_parquet
from fixsql._export.request import Request
from fixsql._export.sql.table import write_table
from fixsql._query.selection import Selection
from fixsql._runtime.errors import FixsqlError
from fixsql._runtime.staging import PathLike, refuse_input, staged
from fixsql._solution.bitmaps import Bitmaps

_DELIMITERS = {".csv": ",", ".tsv": "\t"}


def is_url(target: PathLike) -> bool:
    return isinstance(target, str) and "://" in target


def export(
    selection: Selection,
    target: PathLike,
    request: Request,
    *,
    force: bool,
    table: str,
    inputs: Iterable[PathLike],
) -> int:
    """Write to a file, a SQLAlchemy URL, or standard output for "-". Gives the number of rows."""
    note = partial(selection.workspace.listener.note, is_surprising=True)
    variables = request.variables(selection)
    extension = os.path.splitext(target)[1].lower()
    if is_url(target):
        write_table(str(target), table, selection, request, force=force, inputs=inputs)
    elif target == "-":
        write_delimited(sys.stdout.buffer, _batches(selection, request), variables, ",", note)
        sys.stdout.buffer.flush()
    elif extension == ".parquet" or extension in _DELIMITERS:
        staging = staged(target, force=force, inputs=inputs, by_duckdb=False)
        with staging as draft, open(draft, "wb") as file:
            batches = _batches(selection, request)
            if extension == ".parquet":
                write_parquet(file, batches, variables, selection.names)
            else:
                write_delimited(file, batches, variables, _DELIMITERS[extension], note)
    else:
        refuse_input(target, inputs)
        raise FixsqlError(
            f"cannot tell what to write to {target}: end its name in .parquet, .csv or .tsv, "
            "or give - or a SQLAlchemy URL"
        )
    return request.size(selection)


def _batches(selection: Selection, request: Request) -> Iterator[Bitmaps]:
    batches = request.batches(selection)
    selection.workspace.ways_out = ""  # They are ways around the count, which is now done.
    return batches
