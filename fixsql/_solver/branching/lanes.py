"""Share a count's cases and components among threads.

DuckDB and NumPy work outside Python's lock, so one thread's joins run beside another's planning.
Threads share the cache and start in milliseconds, where a process would need half a second.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Generator, Sequence
from dataclasses import replace
from typing import Generic, TypeVar

from fixsql._runtime.libraries import futures
from fixsql._runtime.workspace import Workspace

Result = TypeVar("Result")
Job = Callable[[Workspace], Result]

_WORTH_THREADS_SECONDS = 5.0
"""Shorter counts are mostly planning, for which threads only compete."""
_MOST_LANES = 4
"""More would only queue for Python's lock."""
_LOOK_SECONDS = 0.05


class Lanes:
    """Counts the idle cores. A thread that waits for another lends its core meanwhile."""

    def __init__(self, workspace: Workspace) -> None:
        settings = workspace.settings
        # Each database would take the whole of a memory limit for itself.
        self._lanes = 1 if settings.memory_limit else min(settings.cores, _MOST_LANES)
        self._busy = 1
        self._lock = threading.Lock()
        self._opens_at = workspace.seconds + _WORTH_THREADS_SECONDS
        self._workspace = workspace

    def run(
        self, jobs: Sequence[Job[Result]], workspace: Workspace, shareable: int
    ) -> Generator[Result, None, None]:
        """Each job's result in turn. The last ``shareable`` are large enough for a thread.

        Closing the generator abandons those that still run.
        """
        helpers: dict[int, _Helper[Result]] = {}
        try:
            for number, job in enumerate(jobs):
                later = len(jobs) - 1 - len(helpers)
                while later > number and len(helpers) < shareable and self._claim():
                    helpers[later] = _Helper(jobs[later], workspace, self._release)
                    later -= 1
                if number in helpers:
                    yield self._await(helpers[number].future, workspace)
                else:
                    yield job(workspace)
        finally:
            for helper in helpers.values():
                helper.abandoned.set()
            for helper in helpers.values():
                helper.thread.join()

    def _claim(self) -> bool:
        with self._lock:
            is_free = self._busy < self._lanes and self._workspace.seconds >= self._opens_at
            self._busy += is_free
        return is_free

    def _release(self) -> None:
        with self._lock:
            self._busy -= 1

    def _await(self, future: futures.Future[Result], workspace: Workspace) -> Result:
        self._release()
        try:
            while not futures.wait([future], _LOOK_SECONDS).done:
                workspace.check()
        finally:
            with self._lock:
                self._busy += 1
        return future.result()


class _Helper(Generic[Result]):
    """One job, in a thread with a workspace of its own."""

    def __init__(self, job: Job[Result], parent: Workspace, finished: Callable[[], None]) -> None:
        self.future: futures.Future[Result] = futures.Future()
        self.abandoned = threading.Event()
        settings = replace(parent.settings, threads=1, timeout=None, temp_dir=parent.folder)

        def work() -> None:
            try:
                with Workspace(settings, parent.listener, self.abandoned.is_set) as own:
                    result = job(own)
                self.future.set_result(result)
            except BaseException as error:
                self.future.set_exception(error)
            finally:
                finished()

        self.thread = threading.Thread(target=work, daemon=True)
        self.thread.start()
