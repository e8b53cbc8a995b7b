"""The solver as the rest of fixsql sees it: many questions about one network."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from fixsql._model.network import Network
from fixsql._runtime.errors import LimitError
from fixsql._runtime.interpreter import collecting_rarely
from fixsql._runtime.workspace import Workspace
from fixsql._solver.branching.advice import worth_fixing
from fixsql._solver.branching.cache import Cache
from fixsql._solver.combine.product import with_free_subsystems
from fixsql._solver.counts import Counts, TooManyGroups
from fixsql._solver.factored import Solution
from fixsql._solver.question import Question
from fixsql._solver.simplify.cone import ConeOfInfluence, definitions_of
from fixsql._solver.simplify.system import core_of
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
        self.network = replace(network, circuit=network.circuit.copy())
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
        with self._advising(network), collecting_rarely():
            core = core_of(network, question, self.cone, self.encoder)
            return Steps(core, question, self.cache).solve()[0]

    def solve(self) -> Solution:
        """The fixed points themselves. Their rows can be read while the workspace is open."""
        question = Question(self.network.circuit, self.workspace, {}, wants_rows=True)
        with self._advising(self.network), collecting_rarely():
            core = core_of(self.network, question, self.cone, self.encoder)
            _, case = Steps(core, question, self.cache).solve()
            root = replace(case, define=lambda: case.definitions + definitions_of(core.downstream))
            return Solution(self.network.circuit, with_free_subsystems(root, question))

    @contextmanager
    def _advising(self, network: Network) -> Iterator[None]:
        """Add to a limit's message what the user can do about it."""
        try:
            yield
        except RecursionError:
            cause = "the model needs too many nested splits"
            raise LimitError(f"{cause}. {worth_fixing(network)}") from None
        except Exception as error:
            try:
                if not isinstance(error, LimitError):
                    self.workspace.translate(error)
                raise
            except TooManyGroups:
                raise
            except LimitError as limit:
                raise type(limit)(f"{limit}. {worth_fixing(network)}") from None

    def _check(self) -> None:
        # A worker hands the solver a new workspace with each task.
        self.workspace.check()
