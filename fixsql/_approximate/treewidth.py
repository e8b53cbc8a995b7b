"""Tell by a treewidth bound, far sooner than planning would, that the joins are hopeless.

The bound is elimination by minimum degree on the graph of variables and equations. The planner's
order cannot serve: it stops at the first few wide rules, and so takes published models that are
counted in a second for dense random networks.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterable

from fixsql._model.network import Network, Variable
from fixsql._solver.simplify.cone import ConeOfInfluence
from fixsql._solver.solver import Solver

_EASY_DEGREE = 20
_MOST_NODES_LEFT = 300
"""Published models that can be solved stay below this, and dense random networks are above."""
_MANY_INPUTS = 40
"""With fewer, even a dense network may have so few fixed points that SAT lists them all."""


def has_high_treewidth(scopes: Iterable[Iterable[int]]) -> bool:
    """Whether a large part of the graph is left once every node of low degree is eliminated."""
    neighbours: defaultdict[int, set[int]] = defaultdict(set)
    for number, scope in enumerate(scopes):
        for variable in scope:
            neighbours[~number].add(variable)
            neighbours[variable].add(~number)
    easy = sorted((len(near), x) for x, near in neighbours.items() if len(near) <= _EASY_DEGREE)
    while easy and len(neighbours) > _MOST_NODES_LEFT:
        degree, node = heapq.heappop(easy)
        if node in neighbours and len(neighbours[node]) == degree:
            near = neighbours.pop(node)
            for other in near:
                joined = neighbours[other]
                joined |= near
                joined -= {other, node}
                if len(joined) <= _EASY_DEGREE:
                    heapq.heappush(easy, (len(joined), other))
    return len(neighbours) > _MOST_NODES_LEFT


def is_dense(network: Network) -> bool:
    core, _ = ConeOfInfluence(network.circuit).reduce(network, ())
    equations = [(*v.bits, *(v.rule or ())) for v in core] + [(c,) for c in network.constraints]
    return has_high_treewidth(map(network.circuit.support, equations))


def is_hopeless(solver: Solver) -> bool:
    """Whether an exact answer is not worth an attempt."""
    network, core = solver.network, solver.core(wants_rows=True)
    if sum(v.is_input for v in core.remaining) < _MANY_INPUTS or not is_dense(network):
        return False
    if not network.constraints and not any(map(_is_held, core.remaining)):
        return True
    # A few constants can take it apart.
    system = core.simplified(solver.question(wants_rows=True))
    parts = system.components if system else ()
    return has_high_treewidth(scope for part in parts for scope, _ in part.equations)


def _is_held(variable: Variable) -> bool:
    return any(literal >> 1 == 0 for literal in variable.rule or ())
