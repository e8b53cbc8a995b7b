"""Take apart a component that is too wide to join."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from math import inf, log2
from typing import NamedTuple

from fixsql._logic.truth import holding
from fixsql._solver.branching.backbone import Backbone
from fixsql._solver.branching.pace import Pace
from fixsql._solver.branching.variable import branching_variable
from fixsql._solver.divide.subsystem import Subsystem
from fixsql._solver.factored import Method
from fixsql._solver.question import Component, Question, System
from fixsql._solver.simplify.system import WIDE_SUBSTITUTION, CoreNetwork, simplified

_QUICK_SAT_SOLUTIONS = 32
_LONG_LISTING = 256
_SAT_WORK = 3e6
"""Solutions times CNF variables: what listing one component may cost."""
_FAR_TOO_WIDE = 1e6
"""A component that is over its budget by less than this factor needs little branching."""
_FEW_BITS = 8
"""Listing a few hundred solutions is quicker even than that."""


class Branches(NamedTuple):
    """Disjoint cases that together have a component's solutions."""

    method: Method
    cases: Sequence[System | None]
    variable: int | None = None
    """Case k gives it the value k. None means one case: the component, simplified further."""


class Brancher:
    """The SAT solver works on the whole system, and is made from its core when first needed."""

    def __init__(self, whole: CoreNetwork | Backbone, question: Question) -> None:
        self.pace = Pace(question.workspace)
        self._whole = whole
        self._question = question
        self._done_ahead: dict[Component, Branches | Subsystem | None] = {}

    def branch_ahead(self, system: System, wanted: int) -> list[Component]:
        """Take the widest components apart until that many cases need joins, and give those.

        The easiest come first. It gives none if all can be joined before there are that many.
        """
        threshold = self._question.workspace.settings.threshold
        leaves = list(system.components)
        while wide := [leaf for leaf in leaves if leaf.partition.is_too_wide]:
            widest = max(wide, key=_planned_rows)
            cases = [leaf for leaf in leaves if leaf.path and len(leaf.scope) > threshold]
            if len(cases) >= wanted and widest.path:
                return sorted(cases, key=_planned_rows)
            leaves.remove(widest)
            parts = self._done_ahead[widest] = self.take_apart(widest)
            for case in parts.cases if isinstance(parts, Branches) else ():
                leaves += case.components if case else ()
        return []

    def take_apart(self, component: Component) -> Branches | Subsystem | None:
        """By the cheapest means that works. None if the component's case has no solution."""
        if component in self._done_ahead:
            return self._done_ahead.pop(component)
        question, path = self._question, component.path
        scope, equations, is_new = component.scope, component.equations, not component.made_by

        # 1. Substitute wider rules, as a count has done already. Wide tables seldom shrink.
        is_narrow = all(len(own) <= WIDE_SUBSTITUTION for own, _ in equations)
        if is_new and question.wants_rows and is_narrow and component.partition.is_too_wide:
            system = simplified(scope, equations, question, "substitution")
            if not system or not any(part.partition.is_too_wide for part in system.components):
                return Branches("substitution", [system])

        # 2. List its solutions, if they are few.
        self.pace.report(f"using SAT on a component of {len(scope)} variables")
        if not self._backbone.is_satisfiable(dict(path)):
            return None
        limit = self._listing_limit(component)
        if limit > _LONG_LISTING and not question.wants_rows and self._seems_many(component):
            limit = 0
        if limit and (table := self._backbone.solutions(scope, dict(path), limit)):
            return Subsystem(question.workspace.new_name("subsystem"), equations, scope, table)

        # 3. Substitute the backbone and equivalent literals.
        if is_new:
            if question.workspace.settings.budgets.backbone:
                equations = equations + self._backbone.equivalences(scope, dict(path))
            return Branches("SAT", [simplified(scope, equations, question, "SAT")])

        # 4. Branch on a variable.
        variable = branching_variable(component)
        self.pace.branchings += 1
        cases = [
            simplified(scope, [holding(*step)], question, "split", (*path, step), equations)
            for step in ((variable, 0), (variable, 1))
        ]
        return Branches("split", cases, variable)

    @cached_property
    def _backbone(self) -> Backbone:
        whole, circuit, workspace = self._whole, self._question.circuit, self._question.workspace
        backbone = (
            Backbone(circuit, whole.literals, whole.variables, workspace)
            if isinstance(whole, CoreNetwork)
            else whole
        )
        backbone.sat.check = self.pace.check
        return backbone

    def _seems_many(self, component: Component) -> bool:
        """Whether a quick listing overflows even with a quarter of the last solution kept."""
        kept = component.scope[: len(component.scope) // 4]
        values = self._backbone.sat.values([2 * variable for variable in kept])
        assumed = dict(component.path) | dict(zip(kept, values, strict=True))
        return self._backbone.solutions(component.scope, assumed, _QUICK_SAT_SOLUTIONS) is None

    def _listing_limit(self, component: Component) -> float:
        """A listing that reaches its limit is wasted, so it must be the likeliest way out."""
        budgets = self._question.workspace.settings.budgets
        limit = min(budgets.sat_solutions, _SAT_WORK / self._backbone.sat.size)
        if not component.made_by:
            # What this one finds spares the search for the backbone its first solutions.
            return min(limit, _QUICK_SAT_SOLUTIONS)
        expected_bits = _expected_bits(component)
        if component.partition.rows() < _FAR_TOO_WIDE * budgets.planned_rows:
            # Fewer than were already seen means that the expectation is no guide.
            is_likely = not component.path and expected_bits < _FEW_BITS
            generous = 4 * 2**expected_bits if is_likely else 0
            return min(limit, generous) if generous > _QUICK_SAT_SOLUTIONS else 0
        if expected_bits > log2(limit + 1) + 4:
            return 0
        return min(limit, _QUICK_SAT_SOLUTIONS) if component.path else limit


def _planned_rows(component: Component) -> float:
    """One that SAT has not seen yet goes first, and is not planned to its end."""
    return component.partition.rows() if component.made_by else inf


def _expected_bits(component: Component) -> float:
    """The logarithm of the number of solutions, if the equations were independent."""
    return len(component.scope) + sum(
        log2(table.bit_count()) - len(scope) for scope, table in component.equations
    )
