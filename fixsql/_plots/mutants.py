"""A screen of listed mutants as a table: a row for each mutant, a column for each readout."""

from __future__ import annotations

from matplotlib.colors import to_hex, to_rgb

from fixsql._perturb.attractors import SIGNS, legend
from fixsql._perturb.screen.effects import Readout, Scale
from fixsql._perturb.screen.view import View, rounded
from fixsql._plots.canvas import Canvas, text_width
from fixsql._plots.looks import BLUE, INK, MUTED, VERMILION, Style
from fixsql._plots.wording import amount, number, short_names
from fixsql._runtime.text import percent, sentence
from fixsql._store.database import Database

_MOST_MUTANTS = 200
_MOST_COLUMNS = 16
_MOST_COUNTED = 9999
"""Up to here a cell has two counts, which nobody takes for a probability."""
_ROW = 12.0
_UNCHANGED = "#f2f2f2"


def draw_mutants(canvas: Canvas, database: Database, view: View) -> None:
    results = view.results
    outcomes, readouts = list(results.outcomes()), results.readouts[:_MOST_COLUMNS]
    shown, noun = outcomes[: _MOST_MUTANTS + 1], results.noun
    kinds = {False: "how many have each phenotype", True: "the mean of each sum of genes"}
    subjects = " and ".join(dict.fromkeys(kinds[readout.is_mean] for readout in readouts))
    subtitle = [f"of each mutant's {noun}s, {subjects}", *view.weighting()]
    title = amount(len(outcomes) - 1, "mutant")
    canvas.heading(database, title, " ".join(map(sentence, subtitle)))
    meanings = {VERMILION: "above the unperturbed model", BLUE: "below it", _UNCHANGED: "the same"}
    canvas.legend((Style(colour), meaning) for colour, meaning in meanings.items())
    labels = ["unperturbed", *short_names([outcome.label for outcome in shown[1:]], 60)]
    left, top = max(map(text_width, labels)) + 10, canvas.bottom + 20
    middles = [top + (row + 0.5) * _ROW for row in range(len(shown))]
    x, all_marks = left, []
    for name, readout in zip(short_names([r.name for r in readouts], 20), readouts, strict=True):
        all_marks += (marks := view.marks(readout, shown))
        texts = [_text(readout, o.counts, m) for o, m in zip(shown, marks, strict=True)]
        width = max(32.0, text_width(name, bold=True) + 6, *(text_width(t) + 6 for t in texts))
        canvas.text(x + width / 2, top - 7, name, "center", bold=True)
        looks = _looks(Scale(shown[0], readout), [outcome.counts for outcome in shown])
        for y, text, look in zip(middles, texts, looks, strict=True):
            if text:
                canvas.shape(x + 0.5, y - _ROW / 2 + 0.5, width - 1, _ROW - 1, look)
                canvas.text(x + width / 2, y, text, "center", colour=look.ink)
        x += width
    canvas.text(x + 8, top - 7, f"{noun}s", colour=MUTED)
    for y, label, (_, _, counts) in zip(middles, labels, shown, strict=True):
        canvas.text(left - 8, y, label, "right")
        canvas.text(x + 8, y, number(counts[0]) if counts[0] else f"no {noun}", colour=MUTED)
    canvas.bottom += 4
    if len(outcomes) > len(shown):
        canvas.left_out(f"only the first {_MOST_MUTANTS} of {title} are drawn")
    if (columns := len(results.readouts)) > len(readouts):
        canvas.left_out(f"only the first {len(readouts)} of {columns} columns are drawn")
    for remark in [*legend(all_marks, SIGNS), *view.caveats()]:
        canvas.paragraph(sentence(remark))


def _text(readout: Readout, counts: tuple[int, ...], mark: str) -> str:
    count, value = counts[0], readout.value(counts)
    if not count:
        return ""
    if readout.is_mean:
        return rounded(value).replace("-", "\N{MINUS SIGN}")
    if value in (0, 1):
        word = "all" if value else "none"
        return f"{word} {SIGNS[mark]}" if mark else word
    if count > _MOST_COUNTED:
        return f"{percent(value)} of them"
    return f"{counts[readout.place]:,} of {count:,}"


def _looks(scale: Scale, rows: list[tuple[int, ...]]) -> list[Style]:
    """The larger the change, the deeper the colour. A mean's largest change is the deepest."""
    changes, looks = list(map(scale.change, rows)), []
    alive = (change.size for change, counts in zip(changes, rows, strict=True) if counts[0])
    deepest = max(alive, default=0) if scale.readout and scale.readout.is_mean else 1
    for direction, size in changes:
        depth = 0.2 + 0.8 * min(1.0, float(size / (deepest or 1)))
        rgb = [1 - depth * (1 - x) for x in to_rgb(VERMILION if direction > 0 else BLUE)]
        look = Style(to_hex((rgb[0], rgb[1], rgb[2])), ink="#ffffff" if depth > 0.75 else INK)
        looks.append(look if direction else Style(_UNCHANGED))
    return looks
