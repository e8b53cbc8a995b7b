"""How each variable behaves across a whole set of solutions."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from fixsql._logic.circuit import TRUE
from fixsql._model.network import Variable, nodes_of
from fixsql._query.selection import Selection
from fixsql._solution.marginals import Cube, marginals
from fixsql._solver.branching.backbone import Backbone
from fixsql._solver.solver import Solver
from fixsql._workers.local import LocalPool

_PROBE_ROWS = 256
_BITS_PER_SOLVE = 8
"""Grouping by a few bits costs little more than by one; by many, it widens every join."""


def constant_levels(selection: Selection) -> dict[str, int]:
    """The columns that are steady at one level in every row. None, if there is no row."""
    columns, count = selection.network.columns, selection.solution.count
    if not count:
        return {}
    is_small = count * len(columns) <= selection.workspace.settings.budgets.scanned_bits // 100
    bits = [(2 * node,) for node in nodes_of(columns)]
    ones, rows = _scanned(selection, bits, None if is_small else _PROBE_ROWS)
    fixed = {bit >> 1: int(n > 0) for (bit,), n in ones.items() if n in (0, rows)}
    if fixed and rows < count:
        selection.workspace.report("finding the constant variables")
        fixed = _sat(selection).constants(fixed)
    ends = {
        v.name: {sum(fixed[bit >> 1] for bit in end) for end in (v.bits, v.upper or v.bits)}
        for v in columns
        if all(node in fixed for node in nodes_of([v]))
    }
    return {name: min(levels) for name, levels in ends.items() if len(levels) == 1}


def level_counts(selection: Selection) -> dict[str, list[int]]:
    """For each column, the exact number of rows at each level. In any others it oscillates."""
    columns, count = selection.network.columns, selection.solution.count
    cubes = list(dict.fromkeys(cube for variable in columns for cube in _cubes(variable)))
    budgets, counts = selection.workspace.settings.budgets, {}
    if count > budgets.listed_rows:
        counts = marginals(selection.solution, cubes, selection.workspace)
    left = [cube for cube in cubes if cube not in counts]
    if left and count * len(columns) <= budgets.scanned_bits:
        counts |= _scanned(selection, left, None)[0]
    elif left:
        if nodes := tuple(cube[0] >> 1 for cube in left if len(cube) == 1):
            counts |= {(2 * node,): n for node, n in _solve_ones(selection, nodes).items()}
        for cube in (cube for cube in left if len(cube) > 1):
            solver = selection.solver
            counts[cube] = sum(solver.count(solver.network.requiring(*cube)).values())
    found = {}
    for variable in columns:
        own = [counts[cube] for cube in _cubes(variable)]
        if variable.upper:
            found[variable.name] = [count - own[0], *own[1:]]
        else:
            found[variable.name] = [a - b for a, b in pairwise([count, *own, 0])]
    return found


def _cubes(variable: Variable) -> list[Cube]:
    """Each bit. Of a range: that it can be above 0, and then that it is steady at each level."""
    low, high = variable.bits, variable.upper
    if not high:
        return [(bit,) for bit in low]
    return [high[:1], *((a, b ^ 1) for a, b in zip(low, high[1:], strict=False)), low[-1:]]


def _scanned(
    selection: Selection, cubes: Sequence[Cube], sample: int | None
) -> tuple[dict[Cube, int], int]:
    """In how many rows each cube holds, and how many rows there were."""
    counts, rows = dict.fromkeys(cubes, 0), 0
    for batch in selection.batches(sample=sample, seed=0):
        selection.workspace.report(f"counting levels, {rows:,} rows read")
        for cube in counts:
            counts[cube] += batch.count(cube)
        rows += batch.rows
    return counts, rows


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
    network = selection.network.copy()
    nodes = nodes_of(network.variables)
    return Backbone(network.circuit, network.equations(), nodes, selection.workspace)
