"""Minimal interventions as a matrix: a row for each gene, and a column for each set."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import groupby

from fixsql._model.network import FIXED_POINTS, Network
from fixsql._perturb.attractors import SIGNS, cautions, legend
from fixsql._perturb.genes import stored_sets
from fixsql._plots.canvas import LONGEST_NAME, Canvas, text_width
from fixsql._plots.looks import BLUE, FAINT, INK, MUTED, VERMILION, Style
from fixsql._plots.wording import amount, short_names, shortened
from fixsql._runtime.settings import Settings
from fixsql._store.database import Database

MOST_SETS = 60
MOST_GENES = 50

Levels = Mapping[str, int]

_ROW = 10.0
_COLUMN = 8.0
_MARK = 6.0
_GAP = 8.0
_BAR = 40.0
_KNOCK_OUT = Style("white", BLUE, 1.2, "pill")
_OVER_EXPRESSION = Style(VERMILION, VERMILION, 1.2, "pill")


def draw_interventions(canvas: Canvas, database: Database) -> None:
    [run] = database.records("FROM intervention_run")
    sets = list(stored_sets(database).values())
    phenotype = shortened(" ".join(run["phenotype"].split()), 200)
    remains = "under every input, a" if run["every_input"] else "a"
    network = database.network
    promise = f"{remains} fixed point remains and all satisfy"
    if network.kind != FIXED_POINTS:
        promise = f"every {network.kind.noun} satisfies"
    canvas.heading(
        database,
        amount(len(sets), "minimal intervention"),
        f"With the genes of one column held, {promise}: {phenotype}",
    )
    uses = Counter(gene for levels in sets for gene in levels)
    drawn, genes = _arranged(sets, uses)
    marks = [""] * len(drawn)
    if network.kind == FIXED_POINTS:
        marks = cautions(network, run["phenotype"], [tuple(x.items()) for x in drawn], Settings())
    if sets == [{}]:
        canvas.paragraph(f"The model needs no intervention. {SIGNS.get(marks[0], '')}", INK)
    elif sets:
        _draw_matrix(canvas, drawn, marks, genes, uses, network)
    for sentence in legend(marks, SIGNS):
        canvas.paragraph(f"{sentence}.", INK)
    if len(drawn) < len(sets):
        canvas.left_out(
            f"only {len(drawn)} of the {len(sets):,} sets are drawn, the smallest first; "
            "the bars count them all"
        )
    if run["complete_size"] is None:
        canvas.left_out("the search was stopped before any size was complete")
    elif run["complete_size"] < run["size"]:
        canvas.left_out(f"the search was stopped after size {run['complete_size']}")
    elif sets != [{}]:
        canvas.paragraph(f"Sets of up to {amount(run['size'], 'gene')} were searched.")


def _draw_matrix(
    canvas: Canvas,
    drawn: Sequence[Levels],
    marks: Sequence[str],
    genes: Sequence[str],
    uses: Counter[str],
    network: Network,
) -> None:
    labels = short_names(genes, LONGEST_NAME)
    canvas.legend([(_KNOCK_OUT, "knocked out"), (_OVER_EXPRESSION, "over-expressed")])
    left, top = max(map(text_width, labels)) + 6, canvas.bottom + 20
    height = {gene: top + (row + 0.5) * _ROW for row, gene in enumerate(genes)}

    places, x = [], left
    for size, group in groupby(drawn, len):
        count, title = len(list(group)), amount(size, "gene")
        width = max(count * _COLUMN, text_width(title))
        start = x + (width - count * _COLUMN) / 2
        places += [start + (column + 0.5) * _COLUMN for column in range(count)]
        canvas.text(x + width / 2, top - 9, title, "center")
        canvas.lines([[(x, top - 3), (x + width, top - 3)]], INK)
        x += width + _GAP

    canvas.text(x + 2, top - 9, "sets with the gene", colour=MUTED)
    for row, (label, (gene, y)) in enumerate(zip(labels, height.items(), strict=True)):
        if row % 2 == 0:
            canvas.shape(left, y - _ROW / 2, x - _GAP - left, _ROW, Style("#f2f2f2"))
        canvas.text(left - 4, y, label, "right")
        length = _BAR * uses[gene] / max(uses.values())
        canvas.shape(x + 2, y - 2.5, length, 5, Style(FAINT))
        canvas.text(x + 5 + length, y, f"{uses[gene]:,}", colour=MUTED)
    for levels, mark, place in zip(drawn, marks, places, strict=True):
        canvas.lines([[(place, height[gene]) for gene in levels]], MUTED, 0.6)
        for gene, level in levels.items():
            is_lowest = level == network.model.by_name[gene].levels[0]
            style = _KNOCK_OUT if is_lowest else _OVER_EXPRESSION
            canvas.shape(place - _MARK / 2, height[gene] - _MARK / 2, _MARK, _MARK, style)
        if mark:
            canvas.text(place, top + (len(genes) + 0.6) * _ROW, SIGNS[mark], "center", bold=True)
    canvas.bottom += 4


def _arranged(sets: Sequence[Levels], uses: Counter[str]) -> tuple[list[Levels], list[str]]:
    """The sets that fit, and their genes, so that sets that share genes stand together."""
    rank = {gene: place for place, (gene, _) in enumerate(uses.most_common())}
    drawn: list[Levels] = []
    genes: dict[str, None] = {}
    for levels in sorted(sets, key=lambda s: (len(s), sorted((rank[g], s[g]) for g in s))):
        if drawn and (len(drawn) == MOST_SETS or len(genes.keys() | levels.keys()) > MOST_GENES):
            break
        drawn.append(levels)
        genes |= dict.fromkeys(sorted(levels, key=rank.__getitem__))
    return drawn, list(genes)
