"""One sample at a time against fixed points that are too many to list."""

from __future__ import annotations

from collections.abc import Sequence

from fixsql._logic.circuit import FALSE
from fixsql._logic.sat import SatSolver
from fixsql._model.network import Variable
from fixsql._query.selection import Selection

Measured = Sequence[tuple[Variable, int]]


class Searcher:
    def __init__(self, selection: Selection) -> None:
        self._selection = selection
        self._restart()

    def has_fixed_point(self) -> bool:
        return self._prover.solve()

    def count(self, measured: Measured) -> int:
        solver = self._selection.solver
        bounds = (x for gene, k in measured for x in gene.allowing(k))
        return sum(solver.count(solver.network.requiring(*bounds)).values())

    def disagreeing(self, measured: Measured) -> list[bool]:
        """For each value, whether a nearest fixed point has another. There must be a fixed point.

        This is MaxSAT by cores. Wishes that cannot all hold cost one disagreement, and give way
        to the wish that no more than one of them fails.
        """
        if len(self._prover.circuit.gates) > self._most_gates:
            self._restart()
        prover = self._prover
        agreements = [prover.circuit.all_of(gene.allowing(level)) for gene, level in measured]
        # Each wish is that at most so many of some literals are true.
        wishes: list[tuple[list[int], int]] = [([x ^ 1], 0) for x in agreements]
        postponed: list[tuple[list[int], int]] = []
        while True:
            assumed = [prover.circuit.at_least(group, most + 1) ^ 1 for group, most in wishes]
            if prover.solve(assumed):
                if not postponed:
                    return [value == FALSE for value in prover.values(agreements)]
                # Holding these back until now keeps the cores small and apart.
                wishes, postponed = wishes + postponed, []
                continue
            failed = [assumed.index(literal) for literal in dict.fromkeys(self._core(assumed))]
            postponed.append(([assumed[i] ^ 1 for i in failed], 1))
            postponed += [(wishes[i][0], wishes[i][1] + 1) for i in failed]
            postponed = [(group, most) for group, most in postponed if most < len(group)]
            wishes = [wish for i, wish in enumerate(wishes) if i not in failed]

    def _core(self, assumed: Sequence[int]) -> list[int]:
        """Assumptions that cannot all hold, without those that are quickly seen to be spare."""
        prover = self._prover
        core = prover.conflicting(assumed)
        for literal in list(core):
            rest = [other for other in core if other != literal]
            if 0 < len(rest) < len(core) and prover.solve_briefly(rest) is False:
                core = prover.conflicting(rest)
        return core

    def _restart(self) -> None:
        """Gates that served earlier samples slow the solver down."""
        self._network = self._selection.network.copy()
        self._prover = SatSolver(self._selection.workspace, self._network.circuit)
        self._prover.require_all(self._network.equations())
        self._most_gates = 2 * len(self._network.circuit.gates) + 1000
