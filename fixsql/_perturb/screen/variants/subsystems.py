"""Step 3 for many variants: a subsystem's solutions, and what each change adds and removes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import dataclass, replace
from itertools import permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fixsql._logic.truth import Equation, Scope, all_ones, scope_of
from fixsql._perturb.screen.sets import UNCHANGED
from fixsql._perturb.screen.variants.switches import Switch, Switched
from fixsql._runtime.workspace import Workspace
from fixsql._solver.combine.join import TooWide
from fixsql._solver.divide.enumerate import enumerate_solutions
from fixsql._solver.divide.partition import Partition
from fixsql._solver.simplify.substitute import components
from fixsql._solver.table import Table, numbering

WIDEST_SUBSYSTEM = 14
"""Below the usual T, because states that break a switch's equation are listed too."""
_PLANNED_ROWS_FACTOR = 10
"""A pass replaces many solves, and is given up anyway if its joins do turn out large."""


@dataclass(frozen=True)
class SwitchedSubsystem:
    scope: Scope
    shared: Scope
    """The variables that other subsystems have too."""
    equations: list[Equation]
    switches: list[Switch]
    marks: list[int]


class TermTable(NamedTuple):
    """Rows over a subsystem's shared variables, each with up to two changes and its weights."""

    width: int
    """How many variables the subsystem has in all."""
    states: Table
    first: NDArray[np.int64]
    last: NDArray[np.int64]
    weights: NDArray[np.int64]
    """A line for each of ``Weights``."""


def divide(system: Switched, workspace: Workspace) -> list[list[SwitchedSubsystem]]:
    """The subsystems of each component."""
    settings, narrow = workspace.settings, copy(workspace)
    planned_rows = settings.budgets.planned_rows * _PLANNED_ROWS_FACTOR
    narrow.settings = replace(
        settings,
        threshold=min(settings.threshold, WIDEST_SUBSYSTEM),
        budgets=replace(settings.budgets, planned_rows=planned_rows),
    )
    switches = {switch.at_rest: switch for switch in system.switches}
    marks = {((mark,), all_ones(1)): mark for mark in system.marks}
    divided = []
    for component in components([*system.equations, *switches, *marks]):
        partition = Partition(component, frozenset(), narrow)
        if partition.is_too_wide:
            raise TooWide
        holders = Counter(v for group in partition.subsystems for v in scope_of(group))
        subsystems = []
        for group in partition.subsystems:
            scope = scope_of(group)
            shared = tuple(v for v in scope if holders[v] > 1)
            subsystem = SwitchedSubsystem(scope, shared, [], [], [])
            # Each is taken once: an equal equation that comes later is one that always holds.
            for equation in group:
                if equation in switches:
                    subsystem.switches.append(switches.pop(equation))
                elif equation in marks:
                    subsystem.marks.append(marks.pop(equation))
                else:
                    subsystem.equations.append(equation)
            subsystems.append(subsystem)
        divided.append(subsystems)
    return divided


def term_table(subsystem: SwitchedSubsystem, marks: Sequence[int]) -> TermTable:
    scope, position = subsystem.scope, numbering(subsystem.scope)
    states = enumerate_solutions([*subsystem.equations, (scope, all_ones(len(scope)))], scope)
    most_changes = 1 + any(switch.firsts for switch in subsystem.switches)
    broken = sum((~_rests(s, states, position) for s in subsystem.switches), np.zeros_like(states))
    states = states[broken <= most_changes]
    shared = sum(1 << position[variable] for variable in subsystem.shared)
    keys, key_of_state = np.unique(states & shared, return_inverse=True)
    counted = [1, *(states >> position[m] & 1 if m in subsystem.marks else 1 for m in marks)]
    changes, sums = [], []
    for first, last, signs in _terms(subsystem.switches, states, position):
        changes.append((first, last))
        sums.append([np.bincount(key_of_state, signs * is_on, len(keys)) for is_on in counted])
    weights = np.array(sums).astype(np.int64)
    term, key = np.nonzero(weights.any(axis=1))
    firsts, lasts = np.array(changes, dtype=np.int64)[term].T
    table = Table.unpack({0: keys[key]}, subsystem.shared, position)
    return TermTable(len(scope), table, firsts, lasts, weights[term, :, key].T)


def _terms(
    switches: Sequence[Switch], states: NDArray[np.int64], position: dict[int, int]
) -> Iterator[tuple[int, int, NDArray[np.int64]]]:
    """Changes, and for each state whether they add it (1), remove it (-1) or do neither."""
    breaks = [(~_rests(switch, states, position)).astype(np.int64) for switch in switches]
    broken = sum(breaks, np.zeros_like(states))
    yield UNCHANGED, UNCHANGED, (broken == 0).astype(np.int64)
    difference = {}
    for switch, own in zip(switches, breaks, strict=True):
        level = sum(states >> position[bit >> 1] & 1 for bit in switch.gene.bits)
        for change, held in {**switch.firsts, **switch.lasts}.items():
            difference[change] = (level == held) - (1 - own)
            alone = difference[change] * (broken == own)
            if change in switch.firsts:
                yield change, UNCHANGED, alone
            if change in switch.lasts:
                yield UNCHANGED, change, alone
    for (a, a_breaks), (b, b_breaks) in permutations(zip(switches, breaks, strict=True), 2):
        if pairs := [(first, last) for first in a.firsts for last in b.lasts if first < last]:
            others_rest = broken == a_breaks + b_breaks
            for first, last in pairs:
                yield first, last, difference[first] * difference[last] * others_rest


def _rests(
    switch: Switch, states: NDArray[np.int64], position: dict[int, int]
) -> NDArray[np.bool_]:
    differs = np.zeros_like(states)
    for bit, stand_in in zip(switch.gene.bits, switch.stand_ins, strict=False):
        differs |= states >> position[bit >> 1] ^ states >> position[stand_in >> 1]
    return np.asarray(differs & 1 == 0)
