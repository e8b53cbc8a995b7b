"""The set of fixed points in factored form: sums of cases, and products of joins."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from fixsql._logic.circuit import Circuit
from fixsql._logic.truth import Scope
from fixsql._solver.combine.join import Combination
from fixsql._solver.table import Table

Path = tuple[tuple[int, int], ...]
"""Branching variables, with their values."""
Method = Literal["substitution", "SAT", "split"]
"""How a component that was too wide to join was made narrower."""


class Link(NamedTuple):
    """A table in a join tree. Every row of it is part of some solution."""

    name: str
    table: Table
    parent: int | None


@dataclass(frozen=True, eq=False)
class Joined:
    """A component whose solutions are the natural join of some tables."""

    count: int
    scope: Scope
    load: Callable[[], list[Link]]
    """Gives the tables, parents first. It may need the workspace that made it."""
    combination: Combination | None = None
    """How it was solved, unless it was read from a database."""

    @cached_property
    def links(self) -> list[Link]:
        return self.load()


@dataclass(frozen=True, eq=False)
class Branching:
    """A component whose solutions are those of disjoint cases."""

    count: int
    scope: Scope
    variable: int | None
    """Case k gives it the value k. None means one case: the component, simplified further."""
    cases: Sequence[Case]
    method: Method = "split"


@dataclass(frozen=True, eq=False)
class Case:
    """Every combination of its components' solutions and of its free variables."""

    count: int
    free: Scope
    components: Sequence[Joined | Branching]
    define: Callable[[], list[tuple[int, int]]]
    """Gives the other variables, each with the literal that it equals, in computable order."""

    @cached_property
    def definitions(self) -> list[tuple[int, int]]:
        return self.define()


NO_SOLUTION = Case(0, (), (), list)


@dataclass(frozen=True)
class Solution:
    circuit: Circuit
    root: Case

    @property
    def count(self) -> int:
        return self.root.count

    def parts(self) -> Iterator[tuple[Joined | Branching, Path]]:
        """Each component once, with the values that branching gave on the first way to it."""
        seen = set()
        pending: list[tuple[Joined | Branching, Path]]
        pending = [(part, ()) for part in reversed(self.root.components)]
        while pending:
            part, path = pending.pop()
            if part not in seen:
                seen.add(part)
                yield part, path
                if isinstance(part, Branching):
                    for value, case in reversed(list(enumerate(part.cases))):
                        step = () if part.variable is None else ((part.variable, value),)
                        if case.count:
                            pending += [(p, path + step) for p in reversed(case.components)]
