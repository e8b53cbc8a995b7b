"""How each variable behaves across a whole set of fixed points."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fixsql._logic.circuit import TRUE
from fixsql._model.network import nodes_of
from fixsql._query.selection import Selection
from fixsql._solution.marginals import marginals
from fixsql._solver.branching.backbone import Backbone
from fixsql._solver.solver import Solver
from fixsql._workers.local import LocalPool

_LISTED_ROWS = 1 << 16
"""So few rows are read sooner than their rules are taken apart."""
_SCANNED_BITS = 5 * 10**10
"""Counting bits runs at billions a second, so up to here it beats a solve for each variable."""
_PROBE_ROWS = 256
_BITS_PER_SOLVE = 8
"""Grouping by a few bits costs little more than by one; by many, it widens every join."""


def constant_levels(selection: Selection) -> dict[str, int]:
    """The variables that have one level in every fixed point. None, if there is no fixed point."""
    network, count = selection.network, selection.solution.count
    if not count:
        return {}
    is_small = count * len(network.variables) <= _SCANNED_BITS // 100
    ones, rows = _scan_ones(
        selection, nodes_of(network.variables), None if is_small else _PROBE_ROWS
    )
    fixed = {node: int(n > 0) for node, n in ones.items() if n in (0, rows)}
    if fixed and rows < count:
        selection.workspace.report("finding the constant variables")
        fixed = _sat(selection).constants(fixed)
    return {
        variable.name: sum(fixed[bit >> 1] for bit in variable.bits)
        for variable in network.variables
        if all(bit >> 1 in fixed for bit in variable.bits)
    }


def level_counts(selection: Selection) -> dict[str, list[int]]:
    """For each variable, the exact number of fixed points at each level."""
    network, count = selection.network, selection.solution.count
    nodes = nodes_of(network.variables)
    ones = {}
    if count > _LISTED_ROWS:
        ones = marginals(selection.solution, nodes, selection.workspace)
    if left := [node for node in nodes if node not in ones]:
        if count * len(network.variables) <= _SCANNED_BITS:
            ones |= _scan_ones(selection, left, None)[0]
        else:
            ones |= _solve_ones(selection, tuple(left))
    found = {}
    for variable in network.variables:
        at_least = [count, *(ones[bit >> 1] for bit in variable.bits), 0]
        found[variable.name] = [at_least[k] - at_least[k + 1] for k in range(len(at_least) - 1)]
    return found


def _scan_ones(
    selection: Selection, nodes: Sequence[int], sample: int | None
) -> tuple[dict[int, int], int]:
    """In how many rows each bit is set, and how many rows there were."""
    ones, rows = dict.fromkeys(nodes, 0), 0
    for batch in selection.batches(sample=sample, seed=0):
        selection.workspace.report(f"counting levels, {rows:,} rows read")
        whole = batch.rows // 64 * 64
        head, tail = batch.slice(0, whole), batch.slice(whole, batch.rows)
        for node in ones:
            words = head.planes[node].view(np.uint64)
            ones[node] += int(np.bitwise_count(words).sum()) + int(tail.bits(node).sum())
        rows += batch.rows
    return ones, rows


def _solve_ones(selection: Selection, nodes: tuple[int, ...]) -> dict[int, int]:
    """Count the bits that are neither constants nor copies of others."""
    network, count = selection.network, selection.solution.count
    selection.workspace.report("finding variables that always agree")
    same_as: dict[int, int] = {}
    for scope, table in _sat(selection).equivalences(nodes, {}):
        if len(scope) == 1:
            same_as[scope[0]] = table >> 1
        else:
            same_as[scope[1]] = 2 * scope[0] + (table & 1 ^ 1)
    distinct = [node for node in nodes if node not in same_as]
    step = _BITS_PER_SOLVE
    groups = [distinct[start : start + step] for start in range(0, len(distinct), step)]
    ones: dict[int, int] = {}
    pool = LocalPool(selection.workspace)
    for group, counts in pool.map(network, _count_on, groups, "groups of variables"):
        ones.update(zip(group, counts, strict=True))
    # Each points to an earlier node, so rising order resolves chains.
    for node, literal in sorted(same_as.items()):
        found = 0 if literal <= TRUE else ones[literal >> 1]
        ones[node] = count - found if literal & 1 else found
    return ones


def _count_on(solver: Solver, nodes: list[int]) -> list[int]:
    counts = solver.count(by=nodes)
    return [sum(n for key, n in counts.items() if key >> i & 1) for i in range(len(nodes))]


def _sat(selection: Selection) -> Backbone:
    network = selection.extensible_network()
    nodes = nodes_of(network.variables)
    return Backbone(network.circuit, network.equations(), nodes, selection.workspace)
