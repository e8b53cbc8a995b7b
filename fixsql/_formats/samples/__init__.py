"""Measured samples, from a file or a data frame as people save them."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fixsql._formats.samples.cells import MISSING, Genes, level_in, number_in
from fixsql._formats.samples.grid import Grid, read_grid
from fixsql._formats.samples.layout import Layout, layout_of
from fixsql._formats.syntax.text import quoted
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


def read_samples(samples: object, network: Network, workspace: Workspace) -> Samples:
    workspace.report("reading the samples")
    genes = Genes(network)
    grid = read_grid(samples, genes, workspace)
    layout = layout_of(grid, genes)
    places = _places(grid, layout, genes)
    if not layout.samples:
        raise grid.error("there are names of genes, but no samples")
    measured = [gene for gene in network.variables if gene.name in places]
    levels = np.empty((len(layout.samples), len(measured)), np.int8)
    for i, gene in enumerate(measured):
        workspace.check()
        levels[:, i] = np.array(_levels(grid, layout, gene, places[gene.name]), np.int8)
    _tell(grid, layout, len(network.variables), workspace)
    return Samples(list(layout.samples.values()), measured, levels)


def _cell(layout: Layout, gene_place: int, other: int) -> tuple[int, int]:
    return (gene_place, other) if layout.genes_in_rows else (other, gene_place)


def _places(grid: Grid, layout: Layout, genes: Genes) -> dict[str, int]:
    places: dict[str, int] = {}
    for place, name in layout.genes.items():
        cell = _cell(layout, place, layout.gene_line)
        gene, *others = genes.named(name)
        if others:
            choices = " or ".join(quoted(choice.name) for choice in (gene, *others))
            raise grid.error(f"{quoted(name)} could be {choices}; spell it as one of them", *cell)
        if places.setdefault(gene.name, place) != place:
            line = "row" if layout.genes_in_rows else "column"
            cause = f"the gene {quoted(gene.name)} is here a second time; give it only one {line}"
            raise grid.error(cause, *cell)
    return places


def _levels(grid: Grid, layout: Layout, gene: Variable, place: int) -> list[int | None]:
    rows = grid.rows
    if layout.genes_in_rows:
        cells = [rows[place][sample] for sample in layout.samples]
    else:
        cells = [rows[sample][place] for sample in layout.samples]
    meaning = {cell: level_in(cell, gene.max_level) for cell in set(cells)}
    levels = list(map(meaning.__getitem__, cells))
    if None in meaning.values():
        index = levels.index(None)
        sample, name = list(layout.samples.items())[index]
        allowed = "0 or 1" if gene.max_level == 1 else f"a whole number from 0 to {gene.max_level}"
        is_raw = number_in(cells[index]) is not None
        raise grid.error(
            f"{quoted(cells[index])} is no level of {quoted(gene.name)} (sample {quoted(name)}); "
            f"{'binarise the data first, and ' * is_raw}write {allowed}, or NA for no value",
            *_cell(layout, place, sample),
        )
    return levels


def _tell(grid: Grid, layout: Layout, model_size: int, workspace: Workspace) -> None:
    note = workspace.listener.note
    for remark in layout.notes:
        note(f"{grid.source}: {remark}", is_surprising=True)
    used = counted(len(layout.genes), "row" if layout.genes_in_rows else "column")
    text = f"{grid.source}: used {used}, of the model's {counted(model_size, 'gene')}"
    if layout.ignored:
        shown = [name if name.isprintable() else quoted(name) for name in layout.ignored]
        text += f"; ignored {len(shown)} not in the model: {listed(shown, 20)}"
    note(text, is_surprising=bool(layout.ignored))
    if repeated := [name for name, uses in Counter(layout.samples.values()).items() if uses > 1]:
        note(f"{grid.source}: several samples are called {quoted(repeated[0])}")
