"""Rows as the lines of a table, and as JSON."""

from __future__ import annotations

import math
import sys
import textwrap
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import islice
from typing import Any

from fixsql._runtime.libraries import json, shutil
from fixsql._runtime.text import distinct_names

Cells = Sequence[Any]

_TERMINAL_ROWS = 60
_GAP = "  "
_WIDEST_TEXT = 60


def fitted_table(columns: Sequence[str], rows: Iterable[Cells]) -> list[str]:
    """As much as a terminal has room for, or all for a pipe."""
    if not sys.stdout.isatty():
        return table_lines(columns, list(rows), 0, None)
    rows = iter(rows)
    shown = list(islice(rows, _TERMINAL_ROWS))
    return table_lines(columns, shown, sum(1 for _ in rows), shutil.get_terminal_size().columns)


def table_lines(
    columns: Sequence[str],
    rows: Sequence[Cells],
    hidden_rows: int,
    width: int | None,
    remedy: str = "--format csv has all",
) -> list[str]:
    """Fit the width by leaving out middle columns: the last is often the count."""
    cells = [[printable(name) for name in columns], *([_cell(x) for x in row] for row in rows)]
    is_text = [any(type(row[i]) is str for row in rows) for i in range(len(columns))]
    shortened = 0
    if width is not None:
        widest = max(_WIDEST_TEXT, (width - 1) // len(columns))
        for row in cells[1:]:
            for i, cell in enumerate(row):
                if is_text[i] and len(cell) > widest and not cell.isdigit():
                    row[i], shortened = f"{cell[: widest - 3]}...", shortened + 1
    widths = [max(len(row[i]) for row in cells) for i in range(len(columns))]
    kept = len(columns)
    if width is not None and len(columns) > 2 and sum(widths) + len(_GAP) * (kept - 1) > width:
        used, kept = widths[0] + widths[-1] + len("...") + 2 * len(_GAP), 1
        while (used := used + widths[kept] + len(_GAP)) <= width:
            kept += 1

    def line(row: Sequence[str]) -> str:
        padded = [
            cell.ljust(size) if left else cell.rjust(size)
            for cell, size, left in zip(row, widths, is_text, strict=True)
        ]
        shown = padded if kept == len(columns) else [*padded[:kept], "...", padded[-1]]
        return _GAP.join(shown).rstrip()

    lines = [line(cells[0]), line(["-" * size for size in widths]), *map(line, cells[1:])]
    omissions = [
        f"{hidden_rows} of {len(rows) + hidden_rows} rows" if hidden_rows else "",
        f"{len(columns) - kept - 1} of {len(columns)} columns" if kept < len(columns) else "",
        f"the ends of {shortened} cells" if shortened else "",
    ]
    if any(omissions):
        lines.append(f"({' and '.join(filter(None, omissions))} left out; {remedy})")
    return lines if rows else [*lines, "(no rows)"]


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else printable(str(value))


def printable(text: str) -> str:
    """Control characters would break the layout, or drive the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def wrapped(line: str, width: int) -> list[str]:
    """A terminal would break the line inside a name."""
    return textwrap.wrap(
        line, width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )


def print_json(columns: Sequence[str], rows: Iterable[Cells]) -> None:
    keys = distinct_names(columns)
    opening = "["
    for row in rows:
        record = dict(zip(keys, map(_for_json, row), strict=True))
        sys.stdout.write(f"{opening}{json.dumps(record, ensure_ascii=False, default=str)}")
        opening = ",\n "
    print("[]" if opening == "[" else "]")


def _for_json(value: object) -> object:
    if isinstance(value, Decimal):
        return int(value) if value == value.to_integral_value() else float(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value
