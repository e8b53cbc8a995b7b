"""One HTML page that needs no other file. All text is escaped here, and each part has a size."""

from __future__ import annotations

import re
from base64 import b64encode
from collections.abc import Iterable, Sequence
from hashlib import sha256
from html import escape
from pathlib import Path

from fixsql._plots.wording import printable, short_names, shortened
from fixsql._runtime.text import text_of_value

MOST_LEVELS = 35_000
"""So many cells of levels always fit a table."""

_MOST_BYTES = 4_500_000
"""Of pictures and tables together, which leaves room for the text between them."""
_MOST_PICTURE_BYTES = 1_200_000
_MOST_TABLE_BYTES = 600_000
_LONGEST_HEADER = 60
_LONGEST_WORD = 32
_LONGEST_TEXT = 3000


class Page:
    def __init__(self, title: str) -> None:
        self._title = title
        self._headings: list[str] = []
        self._parts: list[str] = []

    def heading(self, text: str) -> None:
        self._parts.append(f'<h2 id="part{len(self._headings)}">{_text(text)}</h2>')
        self._headings.append(text)

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{_text(text)}</p>")

    def facts(self, facts: Iterable[tuple[str, str]]) -> None:
        pairs = (f"<dt>{_text(label)}<dd>{_text(text)}" for label, text in facts)
        self._parts.append(f"<dl>{''.join(pairs)}</dl>")

    def picture(self, content: bytes, format: str, description: str) -> bool:
        """Gives whether it fitted."""
        kind = {"svg": "svg+xml", "png": "png"}[format]
        address = f"data:image/{kind};base64,{b64encode(content).decode()}"
        if fits := len(address) <= self._room(_MOST_PICTURE_BYTES):
            self._parts.append(f'<p><img src="{address}" alt="{_text(description)}"></p>')
        return fits

    def _room(self, wanted: int) -> int:
        return min(wanted, _MOST_BYTES - sum(len(part.encode()) for part in self._parts))

    def table(
        self,
        columns: Sequence[str],
        rows: Iterable[Sequence[object]],
        total: int,
        *,
        holds_levels: bool = False,
    ) -> None:
        """As many of the ``total`` rows as fit. Levels follow a first column that names the row."""
        names = short_names(columns, _LONGEST_HEADER)
        head = "".join(f"<th tabindex=0><span>{_text(name)}</span>" for name in names)
        lines, room = [], self._room(_MOST_TABLE_BYTES)
        for first, *rest in rows:
            line = f"<tr>{_cell(first)}{''.join(map(_level if holds_levels else _cell, rest))}"
            if (room := room - len(line.encode())) < 0:
                break
            lines.append(line)
        if len(lines) < total:
            self.paragraph(f"Only the first {len(lines):,} of {total:,} rows fit this page.")
        hint = "Filter by a word, or by a test such as COLUMN>0"
        look = "levels" if holds_levels else ""
        self._parts.append(
            f'<section><input type="search" aria-label="Filter" placeholder="{hint}">'
            f'<output></output><div class="scroll"><table class="{look}">'
            f"<thead><tr>{head}<tbody>{''.join(lines)}</table></div></section>"
        )

    def html(self, footer: str) -> str:
        links = (f'<a href="#part{i}">{_text(text)}</a>' for i, text in enumerate(self._headings))
        body = [f"<nav>{' '.join(links)}</nav>", *self._parts, f"<footer>{_text(footer)}</footer>"]
        script = Path(__file__).with_suffix(".js").read_text("utf-8")
        fields = {
            "title": _text(self._title),
            "body": "\n".join(body),
            "script": script,
            # The page's policy lets this script run, and no other.
            "digest": f"sha256-{b64encode(sha256(script.encode()).digest()).decode()}",
        }
        template = Path(__file__).with_suffix(".html").read_text("utf-8")
        return re.sub(r"\{(\w+)\}", lambda found: fields[found[1]], template)


def _text(text: str) -> str:
    # A count stays whole, however long.
    whole = text if text.isdigit() else shortened(" ".join(text.split()), _LONGEST_TEXT)
    return escape(printable(whole))


def _cell(value: object) -> str:
    if isinstance(value, bool) or value is None:
        return f"<td>{'' if value is None else str(value).lower()}"
    text = text_of_value(value)
    look = " class=n" if re.fullmatch(r"[<>-]?[\d.]+%?", text) else ""
    return f"<td{' class=long' if len(text) > _LONGEST_WORD else look}>{_text(text)}"


def _level(level: object) -> str:
    if level is None:
        return "<td class=osc>*"
    return f"<td class=on>{level}" if level else f"<td>{level}"
