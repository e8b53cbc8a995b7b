"""How a set's inputs and outputs go together, where that is cheap to know."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from fixsql._model.network import Variable, nodes_of
from fixsql._model.roles import inputs_of, outputs_of
from fixsql._query.selection import Group, Selection, decode_groups
from fixsql._solver.factored import Split

_SCANNED_ROWS = 1 << 21
_SCANNED_VALUES = 3 * 10**8
_SCANNED_GROUPS = 1 << 14
_KEY_BITS = 62
_GROUPED_BITS = 12
"""Counting by more than this widens the joins enough to cost several solves."""


@dataclass(frozen=True)
class Fates:
    inputs: list[Variable]
    outputs: list[Variable]
    by_inputs_and_outputs: list[Group] | None
    by_outputs: list[Group] | None
    stable_combinations: int | None
    """How many combinations of the inputs have a fixed point."""

    @property
    def combinations(self) -> int:
        return prod(variable.max_level + 1 for variable in self.inputs)


def fates_of(selection: Selection) -> Fates:
    inputs, outputs = inputs_of(selection.network), outputs_of(selection.network)
    both = _groups(selection, [*inputs, *outputs])
    by_inputs: list[Group] | None
    by_outputs: list[Group] | None
    if both is None:
        by_inputs, by_outputs = _groups(selection, inputs), _groups(selection, outputs)
    else:
        by_inputs = _summed(both, slice(len(inputs)))
        by_outputs = _summed(both, slice(len(inputs), None))
    return Fates(inputs, outputs, both, by_outputs, None if by_inputs is None else len(by_inputs))


def _groups(selection: Selection, variables: Sequence[Variable]) -> list[Group] | None:
    nodes, count = nodes_of(variables), selection.count
    if not count or not nodes:
        return [((), count)] if count else []
    if count <= _SCANNED_ROWS and count * len(selection.network.variables) <= _SCANNED_VALUES:
        return _scanned(selection, variables)
    is_split = any(isinstance(part, Split) for part, _ in selection.solution.parts())
    return None if is_split or len(nodes) > _GROUPED_BITS else selection.groups(variables)


def _scanned(selection: Selection, variables: Sequence[Variable]) -> list[Group] | None:
    nodes = nodes_of(variables)
    counts: Counter[int] = Counter()
    if len(nodes) > _KEY_BITS and selection.count > _SCANNED_GROUPS:
        return None
    for batch in selection.batches():
        keys = np.zeros(batch.rows, dtype=np.int64 if len(nodes) <= _KEY_BITS else object)
        for position, node in enumerate(nodes):
            keys |= batch.bits(node).astype(np.int64).astype(keys.dtype, copy=False) << position
        distinct, repeats = np.unique(keys, return_counts=True)
        if len(distinct) > _SCANNED_GROUPS:
            return None
        counts.update(dict(zip(distinct.tolist(), repeats.tolist(), strict=True)))
    return decode_groups(counts, variables)


def _summed(groups: list[Group], kept: slice) -> list[Group]:
    totals: Counter[tuple[int, ...]] = Counter()
    for levels, count in groups:
        totals[levels[kept]] += count
    return sorted(totals.items())
