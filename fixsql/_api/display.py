"""Tables for a notebook."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from fixsql._runtime.libraries import html
from fixsql._runtime.text import counted, to_digits

SHOWN_ROWS = 10
_SHOWN_COLUMNS = 120


def html_table(columns: Sequence[str], rows: Sequence[Sequence[Any]], total: int, noun: str) -> str:
    def line(tag: str, cells: Sequence[Any]) -> str:
        texts = (to_digits(x) if type(x) is int else str(x) for x in cells[:_SHOWN_COLUMNS])
        return f"<tr>{''.join(f'<{tag}>{html.escape(text)}</{tag}>' for text in texts)}</tr>"

    caption = f"{counted(total, noun)}, {counted(len(columns), 'column')}"
    if len(rows) < total:
        caption += f"; the first {len(rows)} rows are shown"
    if len(columns) > _SHOWN_COLUMNS:
        caption += f"; the first {_SHOWN_COLUMNS} columns are shown"
    # The classes stop a notebook from typesetting a name between dollar signs.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore" style="overflow-x:auto"><p>{caption}</p>'
        f"<table><thead>{line('th', columns)}</thead>"
        f"<tbody>{''.join(line('td', row) for row in rows)}</tbody></table></div>"
    )
