"""Count on a pool, by splitting the set into disjoint cases."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import product

from fixsql._model.network import Variable, nodes_of
from fixsql._query.selection import Group, Selection, decode_groups
from fixsql._solver import counts
from fixsql._solver.branching.advice import by_influence
from fixsql._solver.counts import Counts
from fixsql._solver.solver import Solver
from fixsql._workers.pool import Pool

_CASES_PER_THREAD = 4


def count_in_cases(selection: Selection, by: Sequence[Variable], pool: Pool) -> list[Group]:
    selection.refuse_too_many_groups(by)
    network = selection.network
    hubs = by_influence(network)[: (_CASES_PER_THREAD * pool.size - 1).bit_length()]
    bits = [network.by_name[name].bits[0] for name in hubs]
    cases = list(product(*((bit ^ 1, bit) for bit in bits)))
    answers = pool.map(network, partial(_count_case, nodes_of(by)), cases, "cases")
    return decode_groups(counts.total(answer for _, answer in answers), by)


def _count_case(by: Sequence[int], solver: Solver, case: tuple[int, ...]) -> Counts:
    return solver.count(solver.network.requiring(*case), by)
