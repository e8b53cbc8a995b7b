"""The overview that ``solve`` and ``show`` print."""

from __future__ import annotations

import shutil
import sys
import textwrap
from collections.abc import Sequence

from fixsql._api.sources import listed
from fixsql._cli.printing import table_lines
from fixsql._cli.run import NO_FIXED_POINTS, Run
from fixsql._query.selection import Selection, rows_of

_FIRST_ROWS = 6


def print_summary(
    run: Run, selection: Selection, facts: Sequence[tuple[str, str]], row_format: str | None
) -> None:
    """Facts, then the first rows. With --format csv or json, the rows stand alone on the output."""
    variables, count = selection.network.variables, selection.count
    rows = list(rows_of(selection.batches(limit=_FIRST_ROWS), variables))
    names = [variable.name for variable in variables]
    inputs = [variable.name for variable in variables if variable.is_input]
    facts = [
        ("Fixed points", str(count)),
        ("Variables", str(len(variables))),
        ("Free inputs", listed(inputs) or "none"),
        *facts,
    ]
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else None
    lines = [line for label, text in facts for line in _wrapped(f"{label}: {text}", width)]
    lines.append(f"\nFirst {len(rows)} of {count} rows:" if count else NO_FIXED_POINTS)
    if row_format in ("csv", "json"):
        run.progress.say("\n".join(lines))
        run.print_rows(names, rows)
        return
    run.print(*lines)
    if count and width is None:
        run.print_rows(names, rows)
    elif count:
        run.print(*table_lines(names, rows, 0, width))


def _wrapped(line: str, width: int | None) -> list[str]:
    if width is None:
        return [line]
    return textwrap.wrap(
        line, width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )
