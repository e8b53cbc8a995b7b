"""The overview that ``solve`` and ``show`` print."""

from __future__ import annotations

import shutil
from collections.abc import Iterable, Iterator
from itertools import zip_longest

from fixsql._api.counting import NO_FIXED_POINTS
from fixsql._api.overview import Fact, Overview, Pairing
from fixsql._cli.printing import printable, table_lines, wrapped
from fixsql._cli.terminal import Terminal
from fixsql._runtime.text import Mark

_FIRST_ROWS = 6
_MOST_STATES = 24
_MOST_GENES = 100
_NARROWEST_COLUMN = 12


def print_overview(
    terminal: Terminal, overview: Overview, details: Iterable[Fact], *, with_states: bool = False
) -> None:
    """``with_states`` shows a person a small set's states, even beside its inputs and outputs."""
    width = shutil.get_terminal_size().columns
    if terminal.is_read_by_a_person:
        lines = _fact_lines([*overview.sizes(), *overview.biology(), *details], width)
        is_small = overview.count <= _MOST_STATES and _genes(overview) <= _MOST_GENES
        if not overview.count:
            lines.append(NO_FIXED_POINTS)
        elif not overview.pairing or (with_states and is_small):
            lines += _state_lines(overview, overview.count if is_small else _FIRST_ROWS, width)
        terminal.print(*lines, *_pairing_lines(overview.pairing, width))
        return
    # Scripts read the facts and the first rows, so the biology goes to standard error.
    lines = [f"{label}: {text}" for label, text in (*overview.sizes(), *details)]
    lines.append(_rows_heading(overview, _FIRST_ROWS) if overview.count else NO_FIXED_POINTS)
    is_for_a_program = terminal.row_format in ("csv", "json")
    if not terminal.quiet:
        extra = [*_fact_lines(overview.biology(), width), *_pairing_lines(overview.pairing, width)]
        if extra:
            terminal.progress.say("\n".join([*extra, ""]))
    (terminal.progress.say if is_for_a_program else terminal.print)("\n".join(lines))
    if overview.count or is_for_a_program:
        terminal.print_rows(overview.first_rows(_FIRST_ROWS), "*")


def _genes(overview: Overview) -> int:
    return len(overview.selection.network.columns)


def _state_lines(overview: Overview, size: int, width: int) -> list[str]:
    """Genes go down the side, where that shows them all and going across would not."""
    names, found = overview.first_rows(size, ends_first=True)
    rows = [[Mark("*") if level is None else level for level in row] for row in found]
    lines = table_lines(names, rows, 0, None)
    if len(lines[1]) > width:
        numbers = ["", *map(str, range(1, len(rows) + 1))]
        lines = table_lines(numbers, list(zip(names, *rows, strict=True)), 0, None)
    if len(lines[1]) > width or len(lines) > _MOST_GENES + 2:
        lines = table_lines(names, rows, 0, width, remedy="fixsql export writes all")
    return [_rows_heading(overview, size), *lines]


def _rows_heading(overview: Overview, size: int) -> str:
    return f"\nFirst {min(size, overview.count)} of {overview.count} rows:"


def _fact_lines(facts: Iterable[Fact], width: int) -> list[str]:
    return [line for label, text in facts for line in wrapped(printable(f"{label}: {text}"), width)]


def _pairing_lines(pairing: Pairing | None, width: int) -> Iterator[str]:
    """Lists of names wrap within their columns, so that none is hidden."""
    if not pairing:
        return
    table = [pairing.headers, *pairing.rows]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    while sum(widths) + 2 * (len(widths) - 1) > width and max(widths[:-1]) > _NARROWEST_COLUMN:
        widths[widths.index(max(widths[:-1]))] -= 1
    yield f"\n{pairing.caption}"
    for *lists, count in (table[0], ["-" * size for size in widths], *table[1:]):
        cells = [wrapped(printable(text), size) for text, size in zip(lists, widths, strict=False)]
        for *parts, last in zip_longest(*cells, [count], fillvalue=""):
            padded = [part.ljust(size) for part, size in zip(parts, widths, strict=False)]
            yield "  ".join([*padded, last.rjust(widths[-1])]).rstrip()
