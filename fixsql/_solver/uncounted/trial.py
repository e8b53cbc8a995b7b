"""An attempt at an exact answer, given up after a fixed amount of work."""

from __future__ import annotations

import math
from collections.abc import Callable

from fixsql._model.network import Network
from fixsql._runtime.errors import LimitError
from fixsql._runtime.workspace import Timeout, Workspace

_STEPS = 15_000
"""A few seconds' work. Unlike seconds, steps end the attempt at the same place on every run."""
_STEPS_PER_VARIABLE = 10


class _OutOfSteps(Exception):
    pass


class Trial(Workspace):
    """A workspace within another, which takes each check of the deadline for a step of work."""

    def __init__(self, outer: Workspace, network: Network, seconds: float = math.inf) -> None:
        super().__init__(outer.settings, outer.listener)
        self._started = outer._started
        self._outer = outer
        self._steps: float = _STEPS + _STEPS_PER_VARIABLE * len(network.variables)
        self._ends = seconds

    def finishes(self, work: Callable[[], object]) -> bool:
        """Afterwards this is a workspace like any other."""
        try:
            work()
        except Timeout:
            raise
        except (_OutOfSteps, LimitError):
            return False
        finally:
            self._steps = self._ends = math.inf
        return True

    def check(self) -> None:
        self._outer.status = self.status
        super().check()
        self._steps -= 1
        if self._steps < 0 or self.seconds > self._ends:
            raise _OutOfSteps
