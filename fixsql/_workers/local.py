"""A pool of this machine's cores."""

from __future__ import annotations

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any

from fixsql._model.network import Network
from fixsql._runtime.errors import FixsqlError
from fixsql._runtime.libraries import futures, loky, multiprocessing, resource_tracker
from fixsql._runtime.workspace import Workspace
from fixsql._solver.solver import Solver
from fixsql._workers.pool import Answer, Batches, Brief, Item, run_batch

if sys.platform == "win32":
    import _winapi

_TRIAL_SECONDS = 0.05

_brief: Brief


class LocalPool:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace

    @property
    def size(self) -> int:
        """A worker of the user's own pool may have no children."""
        return 1 if multiprocessing.current_process().daemon else self._workspace.settings.cores

    def map(
        self,
        network: Network,
        work: Callable[[Solver, Item], Answer],
        items: Sequence[Item],
        noun: str,
    ) -> Iterator[tuple[Item, Answer]]:
        """Work here until it is clear that other processes would pay."""
        batches = Batches(items, self._workspace, noun)
        solver = Solver(network, self._workspace)
        alone = self._workspace.settings.budgets.seconds_alone
        trial_ends = time.perf_counter() + min(alone, _TRIAL_SECONDS)
        while batches.remaining:
            started = time.perf_counter()
            is_long = started > trial_ends and batches.seconds_left > alone
            if is_long and self.size > 1 and batches.remaining > 1:
                yield from self._in_processes(network, work, batches)
                return
            [item] = batches.take(1)
            answer = work(solver, item)
            batches.record(1, time.perf_counter() - started)
            yield item, answer

    def _in_processes(
        self, network: Network, work: Callable[[Solver, Item], Answer], batches: Batches[Item]
    ) -> Iterator[tuple[Item, Answer]]:
        settings, workers = self._workspace.settings, min(self.size, batches.remaining)
        share = settings.memory_bytes and f"{settings.memory_bytes // workers}B"
        own = replace(
            settings,
            threads=1,
            memory_limit=share or None,
            temp_dir=self._workspace.folder,
            timeout=None,
        )
        with _processes(workers, Brief(network, own)) as submit:
            yield from batches.share(
                lambda: workers, partial(submit, _run, work), futures.Future.result
            )


@contextmanager
def _processes(workers: int, brief: Brief) -> Iterator[Callable[..., Any]]:
    """Gives the function that submits a task.

    A thread starts the processes. Ctrl-C cannot stop it half way, and they inherit its blocked
    signals, so they are deaf to the terminal from their first instruction on.
    """
    with futures.ThreadPoolExecutor(1, initializer=_prepare_to_start) as starter:
        # Unlike the standard library's, loky's workers neither fork a running DuckDB nor
        # import the user's script again.
        executor = starter.submit(
            loky.ProcessPoolExecutor, workers, initializer=_start, initargs=(brief, os.getpid())
        ).result()

        def submit(*task: Any) -> Any:
            # Starting a helper that tracks semaphores unblocks SIGINT again.
            _block_terminal_signals()
            return executor.submit(*task)

        try:
            yield lambda *task: starter.submit(submit, *task).result()
        except futures.BrokenExecutor as error:
            raise FixsqlError("a worker process died, perhaps for lack of memory") from error
        finally:
            starter.submit(executor.shutdown, kill_workers=True)


def _prepare_to_start() -> None:
    """loky would start this helper between our blocking of signals and its first worker."""
    _block_terminal_signals()
    if sys.platform != "win32":
        resource_tracker.ensure_running()


def _block_terminal_signals() -> None:
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGHUP])


def _start(brief: Brief, parent: int) -> None:
    global _brief
    _brief = brief
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    if sys.platform == "win32":
        # There a process keeps its parent's number when the parent is gone.
        with suppress(OSError):
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(0.5)
    os._exit(1)


def _run(
    work: Callable[[Solver, Item], Answer], items: Sequence[Item]
) -> tuple[list[Answer], float]:
    return run_batch(_brief, work, items)
