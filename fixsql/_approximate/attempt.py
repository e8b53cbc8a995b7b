"""An attempt at an exact answer, given up after a fixed amount of work."""

from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from fixsql._model.network import Network
from fixsql._runtime.errors import LimitError
from fixsql._runtime.workspace import Timeout, Workspace

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_VARIABLES_PER_BUDGET = 1500
"""A network gets the budget of steps once more for this many variables."""


class _OutOfSteps(Exception):
    pass


class Attempt(Workspace):
    """A workspace that takes each check of the deadline for a step of work.

    Unlike seconds, steps end the attempt at the same place on every run.
    It is never entered or left: its limits, files and connections are those of the outer one.
    """

    def __init__(self, outer: Workspace, network: Network, seconds: float = math.inf) -> None:
        super().__init__(outer.settings, outer.listener)
        self.afterwards = outer.afterwards
        self._outer = outer
        steps = outer.settings.budgets.attempt_steps
        self._steps: float = steps + steps * len(network.variables) // _VARIABLES_PER_BUDGET
        self._ends = self.seconds + seconds

    def finishes(self, work: Callable[[], object]) -> bool:
        """Afterwards this is a workspace like any other."""
        try:
            try:
                work()
            except Exception as error:
                self.translate(error)
                raise
        except Timeout:
            raise
        except (_OutOfSteps, LimitError):
            if self._scratch:
                self._scratch.close()
            return False
        finally:
            self._steps = self._ends = math.inf
        return True

    def _adopt(self, connection: DuckDBPyConnection) -> DuckDBPyConnection:
        return self._outer._adopt(connection)

    def prepare_scratch(self) -> None:
        """Nothing would wait for its thread."""

    @property
    def folder(self) -> Path:
        return self._outer.folder

    def check(self) -> None:
        self._outer.status = self.status
        self._outer.check()
        self._steps -= 1
        if self._steps < 0 or self.seconds > self._ends:
            raise _OutOfSteps
