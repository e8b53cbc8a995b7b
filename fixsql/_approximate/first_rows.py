"""Distinct fixed points by search, for a network that cannot be solved.

The SAT solver takes milliseconds for each. But some variables of a large network can usually be
flipped with no other change, so each fixed point is tried with all combinations of those at once.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from fixsql._approximate.formula import Formula, Point, find
from fixsql._logic.sat import SatSolver
from fixsql._logic.truth import as_array, columns
from fixsql._model.network import Network
from fixsql._runtime.workspace import Workspace
from fixsql._solution.bitmaps import Bitmaps
from fixsql._solver.simplify.cone import definitions_of

_MOST_FLIPS = 12
_MOST_POINTS = 256
_MOST_STATES = 1 << 14
"""With the one before, what one pass over the circuit may test."""


def first_rows(network: Network, size: int, workspace: Workspace) -> Iterator[Bitmaps]:
    """That many, or all that there are. A smaller size gives the first of the same rows."""
    if not size:
        return
    workspace.report("searching for a fixed point")
    formula = Formula(network)
    sat = formula.new_solver(workspace)
    if (first := find(sat)) is None:
        return
    flips = _harmless_flips(formula, first)
    points = _points(sat, first, flips)
    found, together = 0, 1
    while some := list(islice(points, min(together, size - found))):
        rows = _fixed_points_near(formula, some, flips, size - found)
        found += rows.rows
        together = min(2 * together, _MOST_POINTS, _MOST_STATES >> len(flips))
        yield rows
        workspace.report(f"searching for fixed points, {found:,} of {size:,} found")


def _points(sat: SatSolver, point: Point | None, flips: Sequence[int]) -> Iterator[Point]:
    """Any two differ outside the flipped variables, so no row comes twice."""
    while point is not None:
        yield point
        sat.forbid([literal for i, literal in enumerate(point) if i not in flips])
        point = find(sat)


def _harmless_flips(formula: Formula, point: Point) -> list[int]:
    """Positions in the point. The inputs are tested first, and are nearly always enough."""
    tested = list(dict.fromkeys([*formula.inputs, *range(len(point))]))[:_MOST_STATES]
    ones = (1 << len(tested)) - 1
    planes = [0 if literal & 1 else ones for literal in point]
    for state, position in enumerate(tested):
        planes[position] ^= 1 << state
    fixed = _evaluate(formula, planes, ones)
    return [position for state, position in enumerate(tested) if fixed >> state & 1][:_MOST_FLIPS]


def _fixed_points_near(
    formula: Formula, points: Sequence[Point], flips: Sequence[int], most: int
) -> Bitmaps:
    states = len(points) << len(flips)
    values = np.repeat(np.array(points, np.int64, ndmin=2).T & 1 == 0, 1 << len(flips), axis=1)
    for position, column in zip(flips, columns(len(flips)), strict=True):
        values[position] ^= np.tile(as_array(column, 1 << len(flips)), len(points))
    packed = np.packbits(values, axis=1, bitorder="little")
    planes = [int.from_bytes(line.tobytes(), "little") for line in packed]
    kept = np.flatnonzero(as_array(_evaluate(formula, planes, (1 << states) - 1), states))[:most]
    core = Bitmaps.pack(dict(zip(formula.nodes, values[:, kept], strict=True)), len(kept))
    return core.defining(definitions_of(formula.downstream), formula.circuit)


def _evaluate(formula: Formula, planes: Sequence[int], ones: int) -> int:
    """The states, as bits, that satisfy every equation."""
    values = dict(zip(formula.nodes, planes, strict=True))
    fixed = ones
    for holds in formula.circuit.evaluate(formula.required, values, ones):
        fixed &= holds
    return fixed
