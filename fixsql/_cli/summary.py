"""The overview that ``solve`` and ``show`` print."""

from __future__ import annotations

import shutil
import textwrap
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from fixsql._api.counting import NO_FIXED_POINTS
from fixsql._api.overview import Overview
from fixsql._api.rows import Stream
from fixsql._api.summary import Summary
from fixsql._cli.printing import printable, table_lines
from fixsql._cli.terminal import Terminal

_LEADING_FACTS = 3
_NARROWEST_COLUMN = 12


def print_summary(terminal: Terminal, summary: Summary) -> None:
    if terminal.is_read_by_a_person:
        terminal.print(*_for_people(summary, shutil.get_terminal_size().columns))
        return
    # Scripts read the facts and the first rows, so the overview goes to standard error.
    lines = [f"{label}: {text}" for label, text in summary.facts]
    lines.append(_rows_heading(summary) if summary.count else NO_FIXED_POINTS)
    is_for_a_program = terminal.row_format in ("csv", "json")
    if not terminal.quiet:
        overview, width = summary.overview(), shutil.get_terminal_size().columns
        if extra := [*_fact_lines(overview.facts, width), *_pairing_lines(overview, width)]:
            terminal.progress.say("\n".join([*extra, ""]))
    (terminal.progress.say if is_for_a_program else terminal.print)("\n".join(lines))
    if summary.count or is_for_a_program:
        terminal.print_rows(Stream(summary.columns, summary.first_rows))


def _for_people(summary: Summary, width: int) -> Iterator[str]:
    overview, facts = summary.overview(), summary.facts
    yield from _fact_lines(
        [*facts[:_LEADING_FACTS], *overview.facts, *facts[_LEADING_FACTS:]], width
    )
    if not summary.count:
        yield NO_FIXED_POINTS
    elif overview.rows:
        yield from _pairing_lines(overview, width)
    else:
        names = list(dict.fromkeys([*overview.ends, *summary.columns]))
        place = {name: i for i, name in enumerate(summary.columns)}
        rows = [[row[place[name]] for name in names] for row in summary.first_rows]
        yield _rows_heading(summary)
        yield from table_lines(names, rows, 0, width, remedy="fixsql export writes all")


def _rows_heading(summary: Summary) -> str:
    return f"\nFirst {len(summary.first_rows)} of {summary.count} rows:"


def _fact_lines(facts: Sequence[tuple[str, str]], width: int) -> list[str]:
    return [line for label, text in facts for line in _wrapped(f"{label}: {text}", width)]


def _pairing_lines(overview: Overview, width: int) -> Iterator[str]:
    """Lists of names wrap within their columns, so that none is hidden."""
    if not overview.rows:
        return
    table = [overview.headers, *overview.rows]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    while sum(widths) + 2 * (len(widths) - 1) > width and max(widths[:-1]) > _NARROWEST_COLUMN:
        widths[widths.index(max(widths[:-1]))] -= 1
    yield f"\n{overview.caption}"
    for *lists, count in (table[0], ["-" * size for size in widths], *table[1:]):
        cells = [_wrapped(text, size) for text, size in zip(lists, widths, strict=False)]
        for *parts, last in zip_longest(*cells, [count], fillvalue=""):
            padded = [part.ljust(size) for part, size in zip(parts, widths, strict=False)]
            yield "  ".join([*padded, last.rjust(widths[-1])]).rstrip()


def _wrapped(line: str, width: int) -> list[str]:
    return textwrap.wrap(
        printable(line),
        width,
        subsequent_indent="  ",
        break_long_words=False,
        break_on_hyphens=False,
    )
