"""Which variable to branch on."""

from __future__ import annotations

import heapq
from collections import defaultdict

from fixsql._logic.truth import Equation, facts, without
from fixsql._solver.question import Component

_CANDIDATES = 12
_LEAST_WEIGHT = 0.1
"""That of a variable in none of the large joins, where one in all of them has 1 more."""


def branching_variable(component: Component) -> int:
    """The variable that takes the most out of the largest joins, at each of its values.

    One that settles much at 0 and nothing at 1 leaves a case as hard as the component.
    """
    readers: defaultdict[int, list[Equation]] = defaultdict(list)
    for equation in component.equations:
        for variable in equation[0]:
            readers[variable].append(equation)
    load = component.partition.load()
    heaviest = max(load.values()) or 1
    weight = {variable: rows / heaviest + _LEAST_WEIGHT for variable, rows in load.items()}

    def presence(variable: int) -> float:
        return weight[variable] * len(readers[variable])

    def settled(candidate: int, value: int) -> float:
        total = presence(candidate)
        for equation in readers[candidate]:
            scope, table = without(equation, candidate, value)
            ignored, forced, _ = facts(table, len(scope))
            total += sum(weight[scope[position]] for position in ignored)
            total += sum(presence(scope[position]) for position, _ in forced)
        return total

    def merit(candidate: int) -> float:
        less, more = sorted((settled(candidate, 0), settled(candidate, 1)))
        return less * less * more

    return max(heapq.nlargest(_CANDIDATES, readers, key=presence), key=merit)
