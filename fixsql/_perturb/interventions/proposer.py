"""The sets of held genes that no counter-example has ruled out yet.

A SAT solver finds them among any number of sets, but slows down with each copy of the network that
it is given. Once it has grown large, it is far quicker to run each further copy on all the sets of
a size at once, with one bit for each set, unless they are too many.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import combinations, compress
from math import comb

import numpy as np
from numpy.typing import NDArray

from fixsql._logic.circuit import Circuit
from fixsql._logic.sat import SatSolver
from fixsql._logic.truth import as_array
from fixsql._perturb.genes import Perturbation, Switches
from fixsql._runtime.workspace import Workspace

_MOST_BYTES = 250_000_000
_GATES_PER_MISS = 20
"""Simulation cannot see what the solver requires, so some of its sets miss that. It gives over to
the solver after so many misses that they cost about as much as searching the copies would."""


class Proposer:
    def __init__(self, switches: Switches, circuit: Circuit, workspace: Workspace) -> None:
        self.solver = SatSolver(workspace, circuit)
        """Takes the requirements that have unknowns besides the switches."""
        self._switches, self._workspace = switches, workspace
        self._forbidden: list[list[int]] = []
        self._told = 0
        """How many of the forbidden cases the solver has."""
        self._misses = 0
        self.solver.watch(switches.literals.values())
        for levels in switches.of_gene.values():
            for pair in combinations(levels.values(), 2):
                self.solver.forbid(pair)

    def forbid(self, together: Iterable[int]) -> None:
        """Rule out the sets under which these literals, of the switches alone, all hold."""
        self._forbidden.append(list(together))

    def proposals(self, size: int) -> Iterator[Perturbation]:
        """Smaller sets must have been ruled out already, and each of these before the next."""
        solver, switches = self.solver, self._switches.literals
        small = solver.circuit.at_least(list(switches.values()), size + 1) ^ 1
        while True:
            if self._should_simulate(size):
                for held in self._simulated(size):
                    if self._admits(held):
                        yield held
                    elif not self._should_simulate(size):
                        break
                else:
                    return
            for together in self._forbidden[self._told :]:
                solver.forbid(together)
            self._told = len(self._forbidden)
            if not solver.solve([small]):
                return
            yield tuple(compress(switches, solver.values(switches.values())))

    def is_exhausted(self) -> bool:
        """True if it is quick to prove that no set of any size is left."""
        return self.solver.solve_briefly() is False

    def _should_simulate(self, size: int) -> bool:
        settings, changes = self._workspace.settings, len(self._switches.literals)
        sets = comb(changes, min(size, changes // 2))
        # A simulation holds about four bits for each set and switch.
        most_bytes = min(settings.memory_bytes or _MOST_BYTES, _MOST_BYTES)
        return (
            self.solver.size >= settings.budgets.simulating_from
            and sets <= settings.budgets.simulated_sets
            and sets * changes // 2 <= most_bytes
            and self._misses * _GATES_PER_MISS < len(self.solver.circuit.gates)
        )

    def _admits(self, held: Perturbation) -> bool:
        """Whether the set meets the solver's requirements. If not, its like are ruled out too."""
        setting = self._switches.setting(held)
        if self.solver.solve(setting):
            return True
        self._misses += 1
        self.forbid(self.solver.conflicting(setting))
        return False

    def _simulated(self, size: int) -> Iterator[Perturbation]:
        changes, circuit = list(self._switches.literals), self.solver.circuit
        sets, applied = self._all_sets(size), 0
        while len(sets):
            columns = self._columns(sets)
            left = ones = (1 << len(sets)) - 1
            while left.bit_count() * 4 > len(sets):
                self._workspace.check()
                if applied < len(self._forbidden):
                    forbidden = circuit.all_of(self._forbidden[applied])
                    left &= ~circuit.evaluate([forbidden], columns, ones)[0]
                    applied += 1
                else:
                    last = left.bit_length() - 1
                    left ^= 1 << last
                    yield tuple(changes[i] for i in sets[last])
            sets = sets[np.flatnonzero(as_array(left, len(sets)))]

    def _all_sets(self, size: int) -> NDArray[np.intp]:
        """A row of places among the switches for each set, with no gene twice."""
        levels = [len(levels) for levels in self._switches.of_gene.values()]
        gene_of = np.repeat(np.arange(len(levels)), levels)
        sets, last_gene = np.zeros((1, 0), np.intp), np.array([-1])
        for _ in range(size):
            rows, added = np.nonzero(last_gene[:, None] < gene_of)
            sets, last_gene = np.column_stack([sets[rows], added]), gene_of[added]
        return sets

    def _columns(self, sets: NDArray[np.intp]) -> dict[int, int]:
        """For each switch's node, a number whose bit i says whether set i has it on."""
        switches, place = self._switches.literals.values(), np.arange(len(sets))[:, None]
        packed = np.zeros((len(switches), len(sets) // 8 + 1), np.uint8)
        np.bitwise_or.at(packed, (sets, place >> 3), (1 << (place & 7)).astype(np.uint8))
        pairs = zip(switches, packed, strict=True)
        return {switch >> 1: int.from_bytes(row.tobytes(), "little") for switch, row in pairs}
