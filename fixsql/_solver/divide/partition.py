"""Step 3, first half: divide a component's equations into subsystems of at most T variables."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fixsql._logic.truth import Equation
from fixsql._runtime.workspace import Workspace
from fixsql._solver.combine.plan import Planner, shape_of, shared_part, states


class _Group(NamedTuple):
    variables: frozenset[int]
    density: float
    """The expected share of its states that are solutions."""
    equations: list[Equation]

    def plus(self, other: _Group) -> _Group:
        density = self.density * other.density
        return _Group(self.variables | other.variables, density, self.equations + other.equations)


class Partition:
    """Rehearses step 4 on single equations; its joins that fit T become the subsystems.

    So subsystems follow the cuts that the joins would choose anyway. The rehearsal pauses as
    soon as the component proves too wide.
    """

    def __init__(
        self,
        equations: Sequence[Equation],
        kept: frozenset[int],
        workspace: Workspace,
        leniency: float = 1,
        is_for_count: bool = False,
    ) -> None:
        self._leniency = leniency
        self._workspace = workspace
        self._threshold, self._budgets = workspace.settings.threshold, workspace.settings.budgets
        self._holders = Counter(variable for scope, _ in equations for variable in scope)
        self._load = dict.fromkeys(self._holders, 0.0)
        self._rows = 0.0
        self._groups: dict[int, _Group] = {}
        self._joins: Iterator[None] = iter(())
        self.is_too_wide = False
        self.subsystems = [list(equations)]
        if len(self._holders) > self._threshold:
            self._joins = self._rehearse(equations, kept)
            self.is_too_wide = any(self._is_over_budget for _ in self._joins)
            self.is_too_wide |= self._is_over_budget
            self.subsystems = (
                [] if self.is_too_wide else self._with_small_ones_moved_in(is_for_count)
            )

    def load(self) -> dict[int, float]:
        """For each variable, the estimated rows of the joins that it would take part in."""
        for _ in self._joins:
            pass
        return self._load

    def rows(self) -> float:
        """The estimated rows of all the joins."""
        self.load()
        return self._rows

    @property
    def _is_over_budget(self) -> bool:
        budgets = self._budgets
        allowed = budgets.planned_rows + budgets.rows_per_subsystem * len(self._groups)
        return self._rows > allowed * self._leniency

    def _fits(self, group: _Group) -> bool:
        width = len(group.variables)
        return (
            width <= self._threshold
            and group.density * states(width) <= self._budgets.subsystem_rows
        )

    def _rehearse(self, equations: Sequence[Equation], kept: frozenset[int]) -> Iterator[None]:
        """Pauses after each join that is left to step 4."""
        groups, load, shapes = self._groups, self._load, [*map(shape_of, equations)]
        for number, (variables, solutions) in enumerate(shapes):
            groups[number] = _Group(
                variables, solutions / states(len(variables)), [equations[number]]
            )
        planner = Planner(shared_part(shapes, kept), kept)
        while merge := planner.next_merge():
            self._workspace.check()
            number = planner.record(merge, merge.rows)
            both_whole = merge.left in groups and merge.right in groups
            if both_whole and self._fits(group := groups[merge.left].plus(groups[merge.right])):
                del groups[merge.left], groups[merge.right]
                groups[number] = group
                continue
            self._rows += merge.joined_rows
            for variable in merge.involved:
                load[variable] += merge.joined_rows
            yield

    def _with_small_ones_moved_in(self, is_for_count: bool) -> list[list[Equation]]:
        """One left small, as its partner was already a join, joins a neighbour that is like it."""
        groups, budgets = self._groups, self._budgets
        # While joins are small, their number matters more than what a new shared variable costs.
        few_rows = budgets.planned_rows if is_for_count else budgets.subsystem_rows
        spare = 1 if self._rows > few_rows else self._threshold
        homes: defaultdict[int, list[int]] = defaultdict(list)
        for number in sorted(groups, key=lambda n: -len(groups[n].variables)):
            group = groups[number]
            neighbours = {n for v in group.variables for n in homes[v][-8:]}
            extra = {
                n: sum(self._holders[v] > 1 for v in group.variables - groups[n].variables)
                for n in neighbours
                if self._fits(groups[n].plus(group))
            }
            home = min(extra, key=extra.__getitem__, default=None)
            if home is not None and extra[home] <= spare:
                groups[home] = groups[home].plus(groups.pop(number))
                number = home
            for variable in group.variables:
                homes[variable].append(number)
        return [group.equations for group in groups.values()]
