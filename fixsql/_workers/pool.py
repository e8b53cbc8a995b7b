"""What every pool offers, and what its workers do."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from queue import Empty, SimpleQueue
from typing import Any, Generic, Protocol, TypeVar
from uuid import uuid4

from fixsql._model.network import Network
from fixsql._runtime.settings import Settings
from fixsql._runtime.workspace import Workspace
from fixsql._solver.solver import Solver

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_BATCH_SECONDS = 1.0
"""Long enough to hide a task's overhead, short enough to balance workers and to resume."""
_MOST_BATCH_ITEMS = 5000


class Pool(Protocol):
    @property
    def size(self) -> int:
        """How many tasks run at once."""

    def map(
        self,
        network: Network,
        work: Callable[[Solver, Item], Answer],
        items: Sequence[Item],
        noun: str,
    ) -> Iterator[tuple[Item, Answer]]:
        """Each item exactly once with its answer, in any order. ``noun`` is for progress."""


@dataclass(frozen=True)
class Brief:
    """Sent to each worker once."""

    network: Network
    settings: Settings
    token: str = field(default_factory=lambda: uuid4().hex)


_worker = threading.local()


def run_batch(
    brief: Brief,
    work: Callable[[Solver, Item], Answer],
    items: Sequence[Item],
    is_abandoned: Callable[[], bool] | None = None,
) -> tuple[list[Answer], float]:
    """The answers and the seconds they took. The solver's cache lasts from batch to batch."""
    with Workspace(brief.settings, is_abandoned=is_abandoned) as workspace:
        if getattr(_worker, "token", None) != brief.token:
            _worker.solver, _worker.token = Solver(brief.network, workspace), brief.token
        _worker.solver.workspace = workspace
        started = time.perf_counter()
        return [work(_worker.solver, item) for item in items], time.perf_counter() - started


class Batches(Generic[Item]):
    """Hands out items in batches sized by what items have cost so far."""

    def __init__(self, items: Sequence[Item], workspace: Workspace, noun: str) -> None:
        self._items = items
        self._workspace = workspace
        self._noun = noun
        self._handed_out = self._done = 0
        self._seconds = 0.0
        self.running: dict[Any, Sequence[Item]] = {}
        """The futures that have not answered yet."""

    @property
    def remaining(self) -> int:
        return len(self._items) - self._handed_out

    @property
    def seconds_left(self) -> float:
        return self.remaining * self._seconds / max(self._done, 1)

    def take(self, most: int) -> Sequence[Item]:
        in_time = int(_BATCH_SECONDS * self._done / self._seconds) if self._seconds else 1
        size = max(1, min(most, _MOST_BATCH_ITEMS, in_time, 4 * self._done))
        self._handed_out += size
        return self._items[self._handed_out - size : self._handed_out]

    def record(self, items: int, seconds: float) -> None:
        self._done += items
        self._seconds += seconds
        total = len(self._items)
        self._workspace.report(f"solving {self._noun}, {self._done:,} of {total:,} done")

    def share(
        self,
        workers: Callable[[], int],
        submit: Callable[[Sequence[Item]], Any],
        outcome: Callable[[Any], tuple[list[Answer], float] | None],
    ) -> Iterator[tuple[Item, Answer]]:
        """Keep two batches with each worker. A future with no ``outcome`` is waited for again."""
        finished: SimpleQueue[Any] = SimpleQueue()
        while self.remaining or self.running:
            slots = 2 * workers()
            while self.remaining and len(self.running) < max(2, slots):
                some = self.take(self.remaining // max(2, slots))
                self.running[future := submit(some)] = some
                future.add_done_callback(finished.put)
            if slots:
                self.record(0, 0)
            else:
                self._workspace.report("waiting for a worker to join the scheduler")
            try:
                future = finished.get(timeout=0.2)
            except Empty:
                continue
            if answered := outcome(future):
                yield from zip(self.running.pop(future), answered[0], strict=True)
                self.record(len(answered[0]), answered[1])
            else:
                future.add_done_callback(finished.put)
