"""What all the cases of one question share."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from fixsql._runtime.workspace import Workspace
from fixsql._solver.branching.backbone import Backbone
from fixsql._solver.branching.cache import Cache
from fixsql._solver.branching.lanes import Lanes
from fixsql._solver.branching.progress import Progress
from fixsql._solver.question import Question
from fixsql._solver.simplify.system import Core


class Search:
    def __init__(self, question: Question, core: Core, cache: Cache) -> None:
        self.cache = cache
        self.progress = Progress(question.workspace)
        self.lanes = Lanes(question.workspace)
        self._question = question
        self._core = core
        self._sat: Backbone | None = None
        self._sat_lock = threading.Lock()

    @contextmanager
    def sat(self, workspace: Workspace) -> Iterator[Backbone]:
        """The one SAT solver, for one thread at a time, under that thread's workspace."""

        def check() -> None:
            workspace.check()
            self.progress.judge()

        with self._sat_lock:
            if self._sat is None:
                circuit, core = self._question.circuit, self._core
                self._sat = Backbone(circuit, core.literals, core.variables, workspace)
            self._sat.sat.check = check
            yield self._sat
