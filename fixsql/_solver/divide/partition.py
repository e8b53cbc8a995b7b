"""Step 3, first half: divide a component's equations into subsystems of at most T variables."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fixsql._runtime.workspace import Workspace
from fixsql._solver.combine.plan import Planner, Shape, states
from fixsql._solver.truth import Equation


@dataclass(frozen=True)
class Partition:
    subsystems: list[list[Equation]]
    is_too_wide: bool
    load: dict[int, float]
    """For each variable, the estimated rows of the joins that it would take part in."""


class _Group(NamedTuple):
    variables: frozenset[int]
    density: float
    """The expected share of its states that are solutions."""
    equations: list[Equation]

    def plus(self, other: _Group) -> _Group:
        density = self.density * other.density
        return _Group(self.variables | other.variables, density, self.equations + other.equations)


def partition(
    equations: Sequence[Equation], kept: frozenset[int], workspace: Workspace, *, weigh: bool
) -> Partition:
    """Rehearse step 4 on single equations; its joins that fit T become the subsystems.

    So subsystems follow the cuts that the joins would choose anyway. Unless asked to ``weigh``
    every variable, the rehearsal stops as soon as the component proves too wide.
    """
    threshold, budgets = workspace.settings.threshold, workspace.settings.budgets
    holders = Counter(variable for scope, _ in equations for variable in scope)
    if len(holders) <= threshold:
        return Partition([list(equations)], False, {})

    def fits(group: _Group) -> bool:
        width = len(group.variables)
        return width <= threshold and group.density * states(width) <= budgets.subsystem_rows

    groups, shapes = {}, []
    for number, equation in enumerate(equations):
        scope, solutions = equation[0], equation[1].bit_count()
        groups[number] = _Group(frozenset(scope), solutions / states(len(scope)), [equation])
        needed = frozenset(v for v in scope if holders[v] > 1 or v in kept)
        shapes.append(Shape(needed, min(solutions, states(len(needed)))))

    planner = Planner(shapes, kept)
    rows, load = 0.0, dict.fromkeys(holders, 0.0)
    while merge := planner.next_merge():
        workspace.check()
        number = planner.record(merge, merge.rows)
        both_whole = merge.left in groups and merge.right in groups
        if both_whole and fits(group := groups[merge.left].plus(groups[merge.right])):
            del groups[merge.left], groups[merge.right]
            groups[number] = group
            continue
        rows += merge.joined_rows
        for variable in merge.involved:
            load[variable] += merge.joined_rows
        if not weigh and rows > budgets.planned_rows + budgets.rows_per_subsystem * len(groups):
            break
    if rows > budgets.planned_rows + budgets.rows_per_subsystem * len(groups):
        return Partition([], True, load)

    # A subsystem left small, because its partner was already a join, moves in with a neighbour
    # that has nearly all of its variables.
    homes: defaultdict[int, list[int]] = defaultdict(list)
    for number in sorted(groups, key=lambda n: -len(groups[n].variables)):
        group = groups[number]
        neighbours = {n for v in group.variables for n in homes[v][-8:]}
        extra = {
            n: sum(holders[v] > 1 for v in group.variables - groups[n].variables)
            for n in neighbours
            if fits(groups[n].plus(group))
        }
        spare = 1 if rows > budgets.subsystem_rows else threshold
        home = min(extra, key=extra.__getitem__, default=None)
        if home is not None and extra[home] <= spare:
            groups[home] = groups[home].plus(groups.pop(number))
            number = home
        for variable in group.variables:
            homes[variable].append(number)
    return Partition([group.equations for group in groups.values()], False, load)
