"""For each sample: how many fixed points agree with it, and where the nearest does not."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fixsql._compare.matching.listed import Comparison
from fixsql._compare.matching.searched import Searcher
from fixsql._formats.samples import MISSING, Samples
from fixsql._model.network import Variable, nodes_of
from fixsql._query.selection import Selection

_FEW_SAMPLES = 12
"""For these few, solving the whole model first would seldom pay."""
_MOST_GROUPED_BITS = 14
_WORKING_BYTES = 1 << 25
_STATES_AT_ONCE = 1 << 17
_SAMPLES_AT_ONCE = 1 << 14
# Rough costs in nanoseconds. They choose the method, and never change a count or a distance.
_LISTING_A_BIT = 10
_COMPARING_A_PAIR = 1
_SEARCHING_A_SAMPLE = 30_000_000


class Match(NamedTuple):
    matching: int
    disagreeing: Sequence[int] | None
    """Places among the samples' genes, or None if there is no fixed point."""


_NO_FIXED_POINT = Match(0, None)


def match_all(selection: Selection, samples: Samples, method: str | None = None) -> list[Match]:
    keys = [row.tobytes() for row in samples.levels]
    distinct = dict(zip(keys, range(len(keys)), strict=True))
    levels = samples.levels[list(distinct.values())]
    genes = [selection.names.require(gene.name) for gene in samples.genes]
    bits = len(nodes_of(genes))
    method = method or _method(selection, len(levels), bits)
    if method == "search":
        found = _searched(selection, genes, levels)
    else:
        step = max(1, min(_SAMPLES_AT_ONCE, _working_bytes(selection) // (16 * bits)))
        parts = (levels[start : start + step] for start in range(0, len(levels), step))
        found = [m for part in parts for m in _compared(selection, genes, part, method)]
    by_key = dict(zip(distinct, found, strict=True))
    return [by_key[key] for key in keys]


def _method(selection: Selection, samples: int, bits: int) -> str:
    """To "list" the fixed points, to "group" them by the measured genes, or to "search"."""
    if samples <= _FEW_SAMPLES and not selection.stored:
        return "search"
    count = selection.count if selection.stored else selection.solution.count
    listing = count * (bits * _LISTING_A_BIT + samples * _COMPARING_A_PAIR)
    if listing <= samples * _SEARCHING_A_SAMPLE:
        return "list"
    return "group" if bits <= _MOST_GROUPED_BITS and samples > 4 * _FEW_SAMPLES else "search"


def _working_bytes(selection: Selection) -> int:
    """For the samples, and again for the states, that are compared at one time."""
    limit = selection.workspace.settings.memory_bytes
    return min(_WORKING_BYTES, limit // 8) if limit else _WORKING_BYTES


def _compared(
    selection: Selection, genes: Sequence[Variable], levels: NDArray[np.int8], method: str
) -> list[Match]:
    if not selection.count:
        return [_NO_FIXED_POINT] * len(levels)
    workspace, nodes = selection.workspace, nodes_of(genes)
    comparison = Comparison(genes, levels, workspace)
    if method == "group":
        counts = selection.solver.count(by=nodes)
        keys = np.array([key for key, count in counts.items() if count])
        weights = np.array([count for count in counts.values() if count], object)
        comparison.add((keys[:, None] >> np.arange(len(nodes)) & 1).astype(bool), weights)
    else:
        most = min(_STATES_AT_ONCE, workspace.settings.budgets.batch_rows)
        rows = max(8, min(most, _working_bytes(selection) // len(nodes) // 8 * 8))
        for batch in selection.batches():
            for piece in batch.only(nodes).pieces(rows):
                workspace.report("comparing the samples with the fixed points")
                comparison.add(np.array([piece.bits(node) for node in nodes]).T.copy())
    pairs = zip(comparison.matching, comparison.disagreeing(), strict=True)
    return [Match(int(count), np.flatnonzero(differs).tolist()) for count, differs in pairs]


def _searched(
    selection: Selection, genes: Sequence[Variable], levels: NDArray[np.int8]
) -> list[Match]:
    selection.workspace.report("looking for a fixed point")
    searcher = Searcher(selection)
    if not searcher.has_fixed_point():
        return [_NO_FIXED_POINT] * len(levels)
    found = []
    for number, row in enumerate(levels.tolist(), 1):
        selection.workspace.report(f"matching sample {number:,} of {len(levels):,}")
        places = [i for i, level in enumerate(row) if level != MISSING]
        measured = [(genes[i], row[i]) for i in places]
        differs = searcher.disagreeing(measured)
        disagreeing = [place for place, other in zip(places, differs, strict=True) if other]
        found.append(Match(0 if disagreeing else searcher.count(measured), disagreeing))
    return found
