"""The solver as the rest of fixsql sees it: many questions about one network."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from fixsql._model.network import Network
from fixsql._runtime.interpreter import collecting_rarely
from fixsql._runtime.workspace import Workspace
from fixsql._solver.branching.cache import Cache
from fixsql._solver.combine.product import with_free_subsystems
from fixsql._solver.counts import Counts
from fixsql._solver.factored import Solution
from fixsql._solver.question import Question
from fixsql._solver.simplify.cone import ConeOfInfluence, definitions_of
from fixsql._solver.simplify.system import CoreNetwork
from fixsql._solver.simplify.tseitin import TseitinEncoder
from fixsql._solver.solve import count_as_one_subsystem, solve
from fixsql._solver.table import numbering


class Solver:
    """Answers questions about one network, reusing compiled rules and solved components.

    A count may be about a variant of ``self.network``, with other rules or more constraints.
    """

    def __init__(self, network: Network, workspace: Workspace) -> None:
        # Solving adds gates, and their numbers steer tie-breaks. A private copy makes each
        # solver's choices, and so its samples, the same whatever ran before.
        self.network = network.copy()
        self.workspace = workspace
        self.cone = ConeOfInfluence(self.network.circuit)
        circuit, threshold = self.network.circuit, workspace.settings.threshold
        self.encoder = TseitinEncoder(circuit, threshold, self._check)
        self._counting_encoder = TseitinEncoder(circuit, threshold, self._check, is_for_counts=True)
        self.cache = Cache(workspace.settings.memory_bytes)
        self.prepared: Any = None
        """What a pool's task was slow to make, for the next task of the same work."""

    def count(self, variant: Network | None = None, by: Sequence[int] = ()) -> Counts:
        """Count fixed points by the values of some bits: bit i of a key is node ``by[i]``."""
        with collecting_rarely():
            core, question = self.core(variant, by), self.question(by)
            tallies = count_as_one_subsystem(core, question)
            return solve(core, question, self.cache)[0] if tallies is None else tallies

    def solve(self) -> Solution:
        """The fixed points themselves. Their rows can be read while the workspace is open."""
        question = self.question(wants_rows=True)
        with collecting_rarely():
            core = self.core(wants_rows=True)
            _, case = solve(core, question, self.cache)
        root = replace(case, define=lambda: case.definitions + definitions_of(core.downstream))
        return Solution(self.network.circuit, with_free_subsystems(root, question))

    def core(
        self, variant: Network | None = None, by: Sequence[int] = (), *, wants_rows: bool = False
    ) -> CoreNetwork:
        self.workspace.report("simplifying (step 2)")
        encoder = self.encoder if wants_rows else self._counting_encoder
        return CoreNetwork(variant or self.network, by, self.cone, encoder)

    def question(self, by: Sequence[int] = (), *, wants_rows: bool = False) -> Question:
        return Question(self.network.circuit, self.workspace, numbering(by), wants_rows)

    def _check(self) -> None:
        # A worker hands the solver a new workspace with each task.
        self.workspace.check()
