"""Rows that come in instalments, each printed as soon as it is known."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Sequence

from fixsql._api.rows import Stream
from fixsql._cli.printing import Cells, chosen_format, print_csv, print_rows
from fixsql._cli.terminal import Terminal


def print_instalments(
    terminal: Terminal, columns: Sequence[str], instalments: Iterable[Sequence[Cells]]
) -> None:
    """CSV and JSON come out as one document, and tables as one for each instalment."""
    row_format = chosen_format(terminal.row_format)
    if row_format == "json":
        terminal.print_rows(Stream(columns, _flushing(instalments)))
        return
    is_first = True
    for rows in filter(None, instalments):
        if sys.stdout.isatty():
            terminal.progress.clear()
        if row_format == "csv" and not is_first:
            print_csv(columns, rows, terminal.note, with_header=False)
        else:
            sys.stdout.write("" if is_first else "\n")
            print_rows(columns, rows, row_format, terminal.note, lambda: None)
        sys.stdout.flush()
        is_first = False
    if is_first:
        terminal.print_rows(Stream(columns, []))


def _flushing(instalments: Iterable[Sequence[Cells]]) -> Iterator[Cells]:
    for rows in instalments:
        yield from rows
        sys.stdout.flush()
