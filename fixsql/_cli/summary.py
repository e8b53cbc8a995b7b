"""The overview that ``solve`` and ``show`` print."""

from __future__ import annotations

import shutil
import sys
import textwrap

from fixsql._api.counting import NO_FIXED_POINTS
from fixsql._api.rows import Stream
from fixsql._api.summary import Summary
from fixsql._cli.printing import table_lines
from fixsql._cli.terminal import Terminal


def print_summary(terminal: Terminal, summary: Summary) -> None:
    """Facts, then the first rows. With --format csv or json, the rows stand alone on the output."""
    names, rows, count = summary.columns, summary.first_rows, summary.count
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else None
    lines = [line for label, text in summary.facts for line in _wrapped(f"{label}: {text}", width)]
    lines.append(f"\nFirst {len(rows)} of {count} rows:" if count else NO_FIXED_POINTS)
    if terminal.row_format in ("csv", "json"):
        terminal.progress.say("\n".join(lines))
        terminal.print_rows(Stream(names, rows))
        return
    terminal.print(*lines)
    if count and width is None:
        terminal.print_rows(Stream(names, rows))
    elif count:
        terminal.print(*table_lines(names, rows, 0, width))


def _wrapped(line: str, width: int | None) -> list[str]:
    if width is None:
        return [line]
    return textwrap.wrap(
        line, width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )
