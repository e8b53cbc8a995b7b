"""What one count or solve asks for, and the parts that its equations fall into."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from fixsql._logic.circuit import Circuit
from fixsql._logic.truth import Equation, Scope, scope_of
from fixsql._runtime.workspace import Workspace
from fixsql._solver.counts import Counts
from fixsql._solver.divide.partition import Partition
from fixsql._solver.factored import Branching, Case, Joined, Method, Path
from fixsql._solver.simplify.substitute import Substitution

Answer = tuple[Counts, Case]
"""A system's counts and its factored form."""
Solved = tuple[Counts, Joined | Branching | None]
"""A component's counts and, when rows are wanted, its factored form."""

_LENIENCY = 10
"""Multiplies the join budget once only branching is left, since each case repeats every join."""


@dataclass(frozen=True)
class Question:
    circuit: Circuit
    workspace: Workspace
    bit_of: dict[int, int]
    """The variables to count by, each with its bit in the keys of the counts."""
    wants_rows: bool


class Component:
    """Equations that share no variable with the rest of their system."""

    def __init__(
        self,
        equations: list[Equation],
        question: Question,
        made_by: Method | None = None,
        path: Path = (),
    ) -> None:
        self.equations = equations
        self.made_by = made_by
        """How it came from a component that was too wide, if it did."""
        self.path = path
        self.scope = scope_of(equations)
        self.kept = frozenset(variable for variable in self.scope if variable in question.bit_of)
        bits = ((variable, question.bit_of[variable]) for variable in sorted(self.kept))
        self.key = (*equations, *bits, question.wants_rows)
        """Equal for components that have the same answer."""
        self._question = question

    @cached_property
    def partition(self) -> Partition:
        leniency = _LENIENCY if self.made_by in ("SAT", "split") else 1
        workspace, is_for_count = self._question.workspace, not self._question.wants_rows
        return Partition(self.equations, self.kept, workspace, leniency, is_for_count)


@dataclass(frozen=True)
class System:
    """What step 2 leaves."""

    components: Sequence[Component]
    """The smallest first, because one with no solution ends the work."""
    free: Scope
    substitutions: Sequence[Substitution]
