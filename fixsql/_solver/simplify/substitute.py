"""Step 2: remove variables whose values follow from the others'.

Every rewrite here is one substitution: where an equation leaves a variable at most one value,
that value replaces it everywhere. Constants, the paper's ``x = y`` and ``x = y+1``, and a
variable that nothing else reads are its special cases.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from fixsql._logic.truth import (
    Equation,
    Scope,
    all_ones,
    branches,
    conjoin,
    copying,
    determines,
    facts,
    without,
)

_MOST_READERS = 6
"""Copying a rule into more equations than this never makes the system smaller."""


class Substitution(NamedTuple):
    """``variable`` equals the function with this truth table."""

    variable: int
    scope: Scope
    table: int


@dataclass(frozen=True)
class Simplified:
    substitutions: list[Substitution]
    """In the order made, so each reads only variables that were removed later or never."""
    equations: list[Equation]


class _Contradiction(Exception):
    pass


def simplify(
    equations: Iterable[Equation],
    width: int,
    kept: Collection[int] = (),
    *,
    settled: Iterable[Equation] = (),
) -> Simplified | None:
    """Substitute until nothing changes. None means that there is no solution.

    A substitution may widen an equation to ``width`` variables. ``kept`` variables are removed
    only in favour of a constant or of each other. ``settled`` equations belong to the system
    too, but were already simplified against one another.
    """
    system = _System(width, kept, settled)
    try:
        for equation in equations:
            system.add(equation)
        system.run()
    except _Contradiction:
        return None
    return Simplified(system.substitutions, list(system.equations.values()))


class _System:
    def __init__(self, width: int, kept: Collection[int], settled: Iterable[Equation]) -> None:
        self.width = width
        self.kept = kept
        self.equations = dict(enumerate(settled))
        self.substitutions: list[Substitution] = []
        self.next_key = len(self.equations)
        self.readers: defaultdict[int, set[int]] = defaultdict(set)
        for key, (scope, _) in self.equations.items():
            for variable in scope:
                self.readers[variable].add(key)
        self.new_equations: list[int] = []
        self.unmerged: list[int] = []
        self.touched: set[int] = set()

    def add(self, equation: Equation) -> None:
        scope, table = equation
        if not table:
            raise _Contradiction
        if table == all_ones(len(scope)):
            return
        key = self.next_key
        self.next_key += 1
        self.equations[key] = scope, table
        self.new_equations.append(key)
        for variable in scope:
            self.readers[variable].add(key)
        self.touched.update(scope)

    def remove(self, key: int) -> Equation:
        equation = self.equations.pop(key)
        for variable in equation[0]:
            self.readers[variable].discard(key)
        self.touched.update(equation[0])
        return equation

    def run(self) -> None:
        """Apply the rewrites, always the cheapest kind that has work."""
        round_of_variables: list[int] = []
        while True:
            if self.new_equations:
                key = self.new_equations.pop()
                if key in self.equations and not self.apply_facts(key):
                    self.unmerged.append(key)
            elif self.unmerged:
                self.merge_into_wider(self.unmerged.pop())
            elif round_of_variables:
                self.substitute_function(round_of_variables.pop())
            elif self.touched:
                round_of_variables = sorted(self.touched, key=lambda v: -len(self.readers[v]))
                self.touched.clear()
            else:
                return

    def apply_facts(self, key: int) -> bool:
        """Drop the variables that an equation ignores, or substitute a constant or a copy."""
        scope, table = self.equations[key]
        ignored, forced, copy = facts(table, len(scope))
        if ignored:
            for position in reversed(ignored):
                scope, table = without((scope, table), scope[position], 0)
            self.remove(key)
            self.add((scope, table))
            return True
        if forced:
            position, value = forced[0]
            variable = scope[position]
            self.substitutions.append(Substitution(variable, (), value))
            for reader in list(self.readers[variable]):
                self.add(without(self.remove(reader), variable, value))
            return True
        if copy:
            # Removing the one with fewer readers keeps a long chain of copies linear.
            gone, stays = sorted(
                (scope[copy[0]], scope[copy[1]]),
                key=lambda v: (v in self.kept, len(self.readers[v]), -v),
            )
            self.substitute(gone, copying(gone, stays, copy[2]))
            return True
        return False

    def merge_into_wider(self, key: int) -> None:
        """An equation over some of another's variables is stronger inside it."""
        if key not in self.equations:
            return
        scope = self.equations[key][0]
        wider = self.readers[scope[0]].intersection(*(self.readers[v] for v in scope[1:]))
        wider.discard(key)
        if wider:
            self.add(conjoin(self.remove(key), self.remove(min(wider))))

    def substitute_function(self, variable: int) -> None:
        """Replace a variable by its rule, where that makes the system no larger."""
        readers = self.readers[variable]
        if variable in self.kept or len(readers) > _MOST_READERS:
            return
        for key in readers:
            scope, table = self.equations[key]
            own = set(scope)
            growth = -len(scope)
            for reader in readers:
                if reader != key:
                    other = self.equations[reader][0]
                    width = len(own.union(other)) - 1
                    growth += width - len(other)
                    if width > max(self.width, len(other)):
                        break
            else:
                if growth <= 0 and determines(table, len(scope), scope.index(variable)):
                    self.substitute(variable, self.remove(key))
                    return

    def substitute(self, variable: int, definition: Equation) -> None:
        scope, low, high = branches(definition, variable)
        self.substitutions.append(Substitution(variable, scope, high))
        self.add((scope, low | high))
        for reader in list(self.readers[variable]):
            self.add(without(conjoin(self.remove(reader), definition), variable))


def components(equations: Iterable[Equation]) -> list[list[Equation]]:
    """Groups of equations that share no variable, so that their counts multiply."""
    readers: defaultdict[int, list[Equation]] = defaultdict(list)
    for equation in equations:
        for variable in equation[0]:
            readers[variable].append(equation)
    groups = []
    while readers:
        group: dict[int, Equation] = {}
        pending = [readers.popitem()[1]]
        while pending:
            for equation in pending.pop():
                if id(equation) not in group:
                    group[id(equation)] = equation
                    pending += [readers.pop(v) for v in equation[0] if v in readers]
        groups.append(sorted(group.values()))
    return groups
