"""Measured samples, from a file or a data frame as people save them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fixsql._formats.samples.cells import MISSING, Genes, level_in, number_in
from fixsql._formats.samples.layout import Layout, Measured, layout_of
from fixsql._formats.syntax.text import quoted
from fixsql._formats.tables import Table, read_table
from fixsql._model.network import Network, Variable
from fixsql._runtime.text import counted, listed
from fixsql._runtime.workspace import Workspace

__all__ = ["MISSING", "Samples", "read_samples"]


@dataclass(frozen=True)
class Samples:
    names: list[str]
    genes: list[Variable]
    """In the model's order."""
    levels: NDArray[np.int8]
    """A row for each sample and a column for each gene, with MISSING where there is no value."""


def read_samples(
    source: object,
    network: Network,
    workspace: Workspace,
    names: str | None = None,
    sheets: Collection[str] = (),
) -> Samples:
    """``source`` is a path or a frame, and ``names`` the heading of its column of names."""
    workspace.report("reading the samples")
    genes = Genes(network)
    table = read_table(source, lambda cell: genes.resembling(cell.lstrip("# ")), workspace, sheets)
    layout = layout_of(table, genes, names)
    places = _places(table, layout, genes)
    if not layout.samples:
        raise table.error("there are names of genes, but no samples")
    measured = [gene for gene in genes.network.variables if gene.name in places]
    levels = np.empty((len(layout.samples), len(measured)), np.int8)
    for i, gene in enumerate(measured):
        workspace.check()
        levels[:, i] = np.array(_levels(table, layout, gene, places[gene.name]), np.int8)
    _tell(table, layout, genes, workspace)
    return Samples(layout.samples, measured, levels)


def _places(table: Table, layout: Layout, genes: Genes) -> dict[str, Measured]:
    places: dict[str, Measured] = {}
    for place in layout.genes:
        name, cell = table.rows[place.row][place.column], (place.row, place.column)
        gene, *others = genes.named(name)
        if others:
            choices = " or ".join(quoted(choice.name) for choice in (gene, *others))
            raise table.error(f"{quoted(name)} could be {choices}; spell it as one of them", *cell)
        if places.setdefault(gene.name, place) is not place:
            cause = f"the gene {quoted(gene.name)} is here a second time"
            raise table.error(f"{cause}; give it only one {layout.unit}", *cell)
    return places


def _levels(table: Table, layout: Layout, gene: Variable, place: Measured) -> list[int | None]:
    rows = table.rows
    cells = ["" if r is None else rows[r][c] for r, c in zip(*place[2:], strict=True)]
    meaning = {cell: level_in(cell, gene.max_level) for cell in set(cells)}
    levels = list(map(meaning.__getitem__, cells))
    if None in meaning.values():
        index = levels.index(None)
        name = layout.samples[index]
        allowed = "0 or 1" if gene.max_level == 1 else f"a whole number from 0 to {gene.max_level}"
        is_raw = number_in(cells[index]) is not None
        remedy = "binarise the data first, and write" if is_raw else "write"
        raise table.error(
            f"{quoted(cells[index])} is no level of {quoted(gene.name)} (sample {quoted(name)}); "
            f"{remedy} {allowed}, or NA for no value",
            place.rows[index],
            place.columns[index],
        )
    return levels


def _tell(table: Table, layout: Layout, genes: Genes, workspace: Workspace) -> None:
    note = workspace.listener.note
    names = (table.rows[place.row][place.column] for place in layout.genes)
    near = [
        f"{quoted(x)} as {quoted(genes.respelled[x].name)}" for x in names if x in genes.respelled
    ]
    remarks = [*layout.notes, f"read {listed(near, 20)}"] if near else layout.notes
    for remark in remarks:
        note(f"{table.place()}: {remark}", is_surprising=True)
    used = counted(len(layout.genes), layout.unit)
    known = counted(len(genes.network.variables), "gene")
    text = f"{table.place()}: used {used}, of the model's {known}"
    if layout.ignored:
        shown = [
            name if name.isprintable() else quoted(name) for name in dict.fromkeys(layout.ignored)
        ]
        text += f"; ignored {len(shown)} not in the model: {listed(shown, 20)}"
    note(text, is_surprising=bool(layout.ignored))
    if repeated := [name for name, uses in Counter(layout.samples).items() if uses > 1]:
        note(f"{table.place()}: several samples are called {quoted(repeated[0])}")
