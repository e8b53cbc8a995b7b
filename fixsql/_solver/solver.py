"""The solver as the rest of fixsql sees it: many questions about one network."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from fixsql._model.network import Network
from fixsql._runtime.errors import LimitError
from fixsql._runtime.interpreter import collecting_rarely
from fixsql._runtime.workspace import Workspace
from fixsql._solver.branching.cache import Cache
from fixsql._solver.combine.product import with_free_subsystems
from fixsql._solver.counts import Counts
from fixsql._solver.factored import Solution
from fixsql._solver.question import Answer, Question
from fixsql._solver.simplify.cone import ConeOfInfluence, definitions_of
from fixsql._solver.simplify.system import Core, core_of
from fixsql._solver.simplify.tseitin import TseitinEncoder
from fixsql._solver.solve import Steps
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
        self.encoder = TseitinEncoder(
            self.network.circuit, workspace.settings.threshold, self._check
        )
        self.cache = Cache(workspace.settings.memory_bytes)

    def count(self, variant: Network | None = None, by: Sequence[int] = ()) -> Counts:
        """Count fixed points by the values of some bits: bit i of a key is node ``by[i]``."""
        network = variant or self.network
        question = Question(network.circuit, self.workspace, numbering(by), wants_rows=False)
        _, (tallies, _) = self._answer(network, question)
        return tallies

    def solve(self) -> Solution:
        """The fixed points themselves. Their rows can be read while the workspace is open."""
        question = Question(self.network.circuit, self.workspace, {}, wants_rows=True)
        core, (_, case) = self._answer(self.network, question)
        root = replace(case, define=lambda: case.definitions + definitions_of(core.downstream))
        return Solution(self.network.circuit, with_free_subsystems(root, question))

    def _answer(self, network: Network, question: Question) -> tuple[Core, Answer]:
        try:
            with collecting_rarely():
                core = core_of(network, question, self.cone, self.encoder)
                return core, Steps(core, question, self.cache).solve()
        except RecursionError:
            raise LimitError("the model needs too many nested splits") from None

    def _check(self) -> None:
        # A worker hands the solver a new workspace with each task.
        self.workspace.check()
