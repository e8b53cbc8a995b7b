"""The order in which to sum variables away."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterable

from fixsql._logic.truth import Scope


def summing_order(
    scopes: Iterable[Scope], widest: int, check: Callable[[], None]
) -> list[int] | None:
    """Next is the variable that ties the fewest others together for the first time.

    None if exact sums in this order would need a table of more than ``widest`` variables.
    """
    neighbours: defaultdict[int, set[int]] = defaultdict(set)
    for scope in scopes:
        for variable in scope:
            neighbours[variable].update(other for other in scope if other != variable)

    def cost(variable: int) -> tuple[int, int, int]:
        near = neighbours[variable]
        if len(near) >= widest:
            return widest**2, len(near), variable
        return sum(len(near - neighbours[other]) - 1 for other in near), len(near), variable

    costs = {variable: cost(variable) for variable in neighbours}
    queue = sorted(costs.values())
    order = []
    while costs:
        entry = heapq.heappop(queue)
        _, degree, variable = entry
        if costs.get(variable) != entry:
            continue
        if degree >= widest:
            return None
        check()
        del costs[variable]
        order.append(variable)
        near = neighbours.pop(variable)
        for other in near:
            neighbours[other] |= near
            neighbours[other] -= {other, variable}
        for other in near:
            costs[other] = cost(other)
            heapq.heappush(queue, costs[other])
    return order
