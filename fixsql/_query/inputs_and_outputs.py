"""How a set's inputs and outputs go together, where that is cheap to know."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from math import prod

import numpy as np

from fixsql._model.graph import inputs_of, outputs_of
from fixsql._model.network import FIXED_POINTS, Network, Variable, nodes_of
from fixsql._query.selection import Group, Levels, Selection, decode_groups, in_sql_order
from fixsql._runtime.text import to_digits
from fixsql._solver.factored import Branching

_SCANNED_ROWS = 1 << 21
_SCANNED_VALUES = 3 * 10**8
_SCANNED_GROUPS = 1 << 14
_KEY_BITS = 62
_GROUPED_BITS = 12
"""Counting by more than this widens the joins enough to cost several solves."""


class InputsAndOutputs:
    """Each grouping is None where it would be costly."""

    def __init__(self, selection: Selection) -> None:
        self._selection = selection
        column = selection.names.require
        self.inputs = [column(gene.name) for gene in inputs_of(selection.network)]
        self.outputs = [column(gene.name) for gene in outputs_of(selection.network)]
        self.combinations = prod(len(variable.levels) for variable in self.inputs)

    @cached_property
    def by_both(self) -> list[Group] | None:
        return _groups(self._selection, [*self.inputs, *self.outputs])

    @cached_property
    def by_outputs(self) -> list[Group] | None:
        return self._by(self.outputs, slice(len(self.inputs), None))

    @cached_property
    def cycling(self) -> int | None:
        """How many combinations of the inputs have no fixed point, where some have one."""
        if not self.inputs or not has_dynamics(self._selection.network):
            return 0
        by_inputs = self._by(self.inputs, slice(len(self.inputs)))
        if by_inputs is None:
            return None
        return self.combinations - len(by_inputs) if by_inputs else 0

    def cycling_remark(self) -> str | None:
        """What fixed points alone would hide from a reader."""
        option = "--trap-spaces shows what oscillates"
        if not self._selection.count and has_dynamics(self._selection.network):
            return f"the model only cycles; {option}"
        if self.cycling == 0:
            return None
        some = "some combinations of inputs may only cycle"
        if self.cycling:
            share = f"{to_digits(self.cycling)} of the {to_digits(self.combinations)}"
            verb = "cycles" if self.cycling == 1 else "cycle"
            some = f"{share} combinations of inputs only {verb}"
        hidden = "a variable that is never on here may be on there"
        return f"{some}, with no fixed point, and {hidden}; {option}"

    def _by(self, variables: Sequence[Variable], part: slice) -> list[Group] | None:
        if self.by_both is None:
            return _groups(self._selection, variables)
        totals: Counter[Levels] = Counter()
        for levels, count in self.by_both:
            totals[levels[part]] += count
        return in_sql_order(totals)


def has_dynamics(network: Network) -> bool:
    """Whether these are all the fixed points of plain rules, so that their absence means cycles."""
    return network.has_only_rules and network.kind == FIXED_POINTS


def _groups(selection: Selection, variables: Sequence[Variable]) -> list[Group] | None:
    nodes, count = nodes_of(variables), selection.count
    if not count or not nodes:
        return [((), count)] if count else []
    if count <= _SCANNED_ROWS and count * len(selection.network.variables) <= _SCANNED_VALUES:
        return _scanned(selection, variables)
    is_split = any(isinstance(part, Branching) for part, _ in selection.solution.parts())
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
