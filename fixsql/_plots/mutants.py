"""A screen of listed mutants as a table: a row for each mutant, a column for each phenotype."""

from __future__ import annotations

from matplotlib.colors import to_hex, to_rgb

from fixsql._perturb.screen.effects import Results, Scale
from fixsql._plots.canvas import BLUE, INK, MUTED, VERMILION, Canvas, Style, text_width
from fixsql._plots.wording import amount, number, short_names
from fixsql._runtime.text import percent
from fixsql._store.database import Database

MOST_MUTANTS = 80

_MOST_PHENOTYPES = 16
_ROW = 12.0
_UNCHANGED = "#f2f2f2"


def draw_mutants(canvas: Canvas, database: Database, screen: Results) -> None:
    outcomes, scales = list(screen.outcomes()), screen.scales()[:_MOST_PHENOTYPES]
    title = amount(len(outcomes) - 1, "mutant")
    canvas.heading(database, title, "The share of fixed points with each phenotype.")
    meanings = {VERMILION: "above the unperturbed share", BLUE: "below it", _UNCHANGED: "the same"}
    canvas.legend((Style(colour), meaning) for colour, meaning in meanings.items())
    shown = outcomes[: MOST_MUTANTS + 1]
    labels = ["unperturbed", *short_names([outcome.label for outcome in shown[1:]], 60)]
    names = short_names([phenotype.name for phenotype in screen.readouts[: len(scales)]], 20)
    left, top = max(map(text_width, labels)) + 10, canvas.bottom + 20
    width = max(32.0, *(text_width(name, bold=True) + 6 for name in names))
    right = left + width * len(names) + 8
    for column, name in enumerate(names):
        canvas.text(left + (column + 0.5) * width, top - 7, name, "center", bold=True)
    canvas.text(right, top - 7, "fixed points", colour=MUTED)
    for row, (label, outcome) in enumerate(zip(labels, shown, strict=True)):
        y, count = top + (row + 0.5) * _ROW, outcome.counts[0]
        canvas.text(left - 8, y, label, "right")
        canvas.text(right, y, number(count) if count else "none", colour=MUTED)
        for column, scale in enumerate(scales if count else ()):
            x, look = left + column * width, _look(scale, outcome.counts)
            canvas.shape(x + 0.5, y - _ROW / 2 + 0.5, width - 1, _ROW - 1, look)
            share = percent(scale.matching(outcome), count)
            canvas.text(x + width / 2, y, share, "center", colour=look.ink)
    canvas.bottom += 4
    if len(outcomes) > len(shown):
        canvas.left_out(f"only the first {MOST_MUTANTS} of {len(outcomes) - 1:,} mutants are drawn")
    if (phenotypes := len(screen.readouts)) > len(scales):
        canvas.left_out(f"only the first {len(scales)} of {phenotypes} phenotypes are drawn")


def _look(scale: Scale, counts: tuple[int, ...]) -> Style:
    """The larger the change, the deeper the colour."""
    direction, size = scale.change(counts)
    if not direction:
        return Style(_UNCHANGED)
    depth = 0.2 + 0.8 * float(size)
    red, green, blue = (1 - depth * (1 - x) for x in to_rgb(VERMILION if direction > 0 else BLUE))
    return Style(to_hex((red, green, blue)), ink="#ffffff" if depth > 0.75 else INK)
