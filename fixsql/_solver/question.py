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
from fixsql._solver.factored import Case, Joined, Split
from fixsql._solver.simplify.substitute import Substitution

Answer = tuple[Counts, Case]
"""A system's counts and its factored form."""
Solved = tuple[Counts, Joined | Split | None]
"""A component's counts and, when rows are wanted, its factored form."""


@dataclass(frozen=True)
class Question:
    circuit: Circuit
    workspace: Workspace
    bit_of: dict[int, int]
    """The variables to count by, each with its bit in the keys of the counts."""
    wants_rows: bool


class Component:
    """Equations that share no variable with the rest of their system."""

    def __init__(self, equations: list[Equation], question: Question, leniency: float = 1) -> None:
        self.equations = equations
        self.scope = scope_of(equations)
        self.kept = frozenset(variable for variable in self.scope if variable in question.bit_of)
        self._workspace = question.workspace
        self._leniency = leniency

    @cached_property
    def partition(self) -> Partition:
        return Partition(self.equations, self.kept, self._workspace, self._leniency)


@dataclass(frozen=True)
class System:
    """What step 2 leaves."""

    components: Sequence[Component]
    """The smallest first, because one with no solution ends the work."""
    free: Scope
    substitutions: Sequence[Substitution]
