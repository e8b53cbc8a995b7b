"""A sheet that is measured in points from its top left, and grows to fit what is drawn on it.

Text is measured before it is placed, so labels keep their size and are never clipped.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from io import BytesIO
from math import sqrt
from pathlib import Path
from typing import Literal

import matplotlib.style
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Polygon
from matplotlib.textpath import text_to_path
from PIL import Image

from fixsql._plots.looks import AMBER, INK, MUTED, Point, Stroke, Style, head_of, outline_of
from fixsql._plots.wording import printable, short_names, shortened
from fixsql._runtime.text import sentence
from fixsql._store.database import Database

TEXT_SIZE = 7.0
LINE_HEIGHT = 10.0
LEAST_WIDTH = 400.0
LONGEST_NAME = 44

_MARGIN = 8.0
_DPI = 200
_NOTEBOOK_DPI = 130
_MOST_PIXELS = 8_000_000
_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "fixsql", "pdf.fonttype": 42}
_NO_DATE: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


@contextmanager
def open_canvas(condition: str | None, title: str | None = None) -> Iterator[Canvas]:
    """The user's matplotlib settings, such as TeX for all text, neither apply nor change."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # `save` gives one note in place of a warning for each character.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield Canvas(condition, title)


@lru_cache(maxsize=1 << 12)
def text_width(text: str, size: float = TEXT_SIZE, bold: bool = False) -> float:
    font = FontProperties(size=size, weight="bold" if bold else "normal")
    return float(text_to_path.get_text_width_height_descent(printable(text), font, False)[0])


def wrap(words: Iterable[str], width: float, most_lines: int | None = None) -> list[list[str]]:
    """The words of each line. Those past the last line are dropped."""
    lines: list[list[str]] = []
    used = width
    for word in words:
        needed = text_width(word) + 0.36 * TEXT_SIZE
        if used + needed > width:
            if len(lines) == most_lines:
                break
            lines.append([])
            used = 0
        lines[-1].append(word)
        used += needed
    return lines


def name_lines(labels: Sequence[str], width: float, most_lines: int) -> tuple[list[str], int]:
    """A list with commas, and the number of names that did not fit it."""
    lines = wrap((f"{label}," for label in labels), width, most_lines)
    texts = [" ".join(line) for line in lines]
    if missing := len(labels) - sum(map(len, lines)):
        texts.append(f"and {missing:,} more")
    texts[-1] = texts[-1].removesuffix(",")
    return texts, missing


class _NotebookFigure(Figure):
    """A plain figure shows in a notebook only once pyplot has been used there."""

    def _repr_png_(self) -> bytes:
        image = BytesIO()
        self.savefig(image, format="png", dpi=_dpi(self, _NOTEBOOK_DPI))
        return image.getvalue()


def small_png(figure: Figure) -> bytes:
    """For a web page: at most 2,400 pixels along a side, in few colours."""
    whole, small = BytesIO(), BytesIO()
    figure.savefig(whole, format="png", dpi=min(_DPI, 2400 / max(figure.get_size_inches())))
    Image.open(whole).convert("RGB").quantize(128).save(small, "png")
    return small.getvalue()


def _dpi(figure: Figure, wanted: float) -> float:
    return min(wanted, sqrt(_MOST_PIXELS / (figure.get_figwidth() * figure.get_figheight())))


class Canvas:
    """What is drawn later lies on top. Headings, legends and paragraphs go below all the rest."""

    def __init__(self, condition: str | None, title: str | None = None) -> None:
        self._condition = condition
        self._title = title
        self.notes: list[str] = []
        self.right = 0.0
        self.bottom = 0.0
        self._figure = _NotebookFigure()
        self._axes = self._figure.add_axes((0, 0, 1, 1))
        self._axes.set_axis_off()

    def text(
        self,
        x: float,
        y: float,
        text: str,
        align: Literal["left", "center", "right"] = "left",
        *,
        size: float = TEXT_SIZE,
        colour: str = INK,
        bold: bool = False,
    ) -> None:
        """One line, with its middle at height ``y``."""
        self._axes.text(
            x,
            y + 0.35 * size,
            printable(text),
            ha=align,
            size=size,
            color=colour,
            weight="bold" if bold else "normal",
            parse_math=False,
        )
        reach = {"left": 1, "center": 0.5, "right": 0}[align] * text_width(text, size, bold)
        self._cover([(x + reach, y + 0.6 * size)])

    def shape(self, x: float, y: float, width: float, height: float, style: Style) -> None:
        corners = outline_of(style.shape, x, y, width, height)
        self._axes.add_artist(
            Polygon(corners, fc=style.fill, ec=style.outline, lw=style.weight, zorder=1)
        )
        self._cover(corners)
        if style.band:
            length = max(2, style.band * (width - 6))
            self.polygons([outline_of("box", x + 3, y + height - 1.6, length, 2.8)], AMBER)

    def polygons(self, polygons: Sequence[Sequence[Point]], colour: str) -> None:
        self._axes.add_collection(PolyCollection(polygons, fc=colour, lw=0, zorder=1))
        self._cover(point for polygon in polygons for point in polygon)

    def lines(
        self,
        lines: Sequence[Sequence[Point]],
        colour: str,
        weight: float = 0.5,
        alpha: float = 1,
        *,
        dashed: bool = False,
    ) -> None:
        dashes = (0, (4, 2)) if dashed else "solid"
        self._axes.add_collection(
            LineCollection(lines, colors=colour, lw=weight, alpha=alpha, ls=dashes, zorder=1)
        )
        self._cover(point for line in lines for point in line)

    def heading(self, database: Database, title: str, subtitle: str) -> None:
        levels = " ".join(f"{name}={level}" for name, level in database.settings["set"].items())
        model = database.run["model_name"] + (f" with {levels}" if levels else "")
        title = f"{shortened(model, 60)}: {title}"
        for line in [title] if self._title is None else self._title.splitlines():
            self.text(0, self.bottom + 6, line, size=10, bold=True)
        self.bottom += 2
        if self._title is not None:
            subtitle = f"{title}. {subtitle}"
        if self._condition:
            self.paragraph(f"Where {self._condition}", INK)
        self.paragraph(subtitle)

    def paragraph(self, text: str, colour: str = MUTED) -> None:
        self.bottom += 2
        for line in wrap(text.split(" "), max(self.right, LEAST_WIDTH)):
            self.text(0, self.bottom + 0.6 * LINE_HEIGHT, " ".join(line), colour=colour)

    def left_out(self, remark: str | None) -> None:
        """Say it in the picture, which travels alone, and to the user."""
        if remark:
            self.notes.append(remark)
            self.paragraph(sentence(remark))

    def name_list(self, title: str, names: Sequence[str], most_lines: int) -> int:
        """List as many names as fit, and give the number that did not."""
        self.text(0, self.bottom + 11, f"{title} ({len(names):,})", bold=True)
        labels = short_names(names, LONGEST_NAME)
        texts, missing = name_lines(labels, max(self.right, LEAST_WIDTH), most_lines)
        for text in texts:
            self.text(0, self.bottom + 0.55 * LINE_HEIGHT, text, colour="#444444")
        return missing

    def legend(self, entries: Iterable[tuple[Style | Stroke, str]]) -> None:
        width, x, y = max(self.right, LEAST_WIDTH), 0.0, self.bottom + 11
        for look, label in entries:
            if x and x + 20 + text_width(label) > width:
                x, y = 0, y + 12
            if isinstance(look, Style):
                self.shape(x, y - 4, 16, 8, look)
            else:
                self.lines([[(x, y), (x + 15, y)]], look.colour, 0.8, dashed=look.dashed)
                self.polygons([head_of(look, (x, y), (x + 16, y), 5)], look.colour)
            self.text(x + 20, y, label)
            x += 32 + text_width(label)

    def finish(self) -> Figure:
        width, height = (self.right + 2 * _MARGIN) / 72, (self.bottom + 2 * _MARGIN) / 72
        self._figure.set_size_inches(width, height)
        self._axes.set_xlim(-_MARGIN, self.right + _MARGIN)
        self._axes.set_ylim(self.bottom + _MARGIN, -_MARGIN)
        return self._figure

    def save(self, path: Path, format: str) -> None:
        dpi = _dpi(self._figure, _DPI)
        with warnings.catch_warnings(record=True) as caught:
            warnings.filterwarnings("always", "Glyph .* missing from")
            self._figure.savefig(path, format=format, dpi=dpi, metadata=_NO_DATE.get(format))
        if format != "svg" and any("Glyph" in str(warning.message) for warning in caught):
            self.notes.append("the font lacks some characters of the names; .svg keeps them")

    def _cover(self, points: Iterable[Point]) -> None:
        for x, y in points:
            self.right, self.bottom = max(self.right, x), max(self.bottom, y)
