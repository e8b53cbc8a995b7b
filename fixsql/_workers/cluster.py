"""A pool of Dask workers. Nothing else in fixsql imports Dask."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from fixsql._model.network import Network
from fixsql._runtime.errors import FixsqlError
from fixsql._runtime.stopping import Abandoned
from fixsql._runtime.workspace import Workspace
from fixsql._solver.solver import Solver
from fixsql._workers.pool import Answer, Batches, Brief, Item, run_batch

try:
    import distributed
except ImportError as error:
    raise FixsqlError('a cluster needs Dask: pip install ".[cluster]"') from error

_CONNECT_SECONDS = 4
_LOOK_SECONDS = 2


@contextmanager
def connect(address: str) -> Iterator[distributed.Client]:
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise FixsqlError(
            f"cannot reach a Dask scheduler at {address}; is `dask scheduler` running there?"
        ) from error
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=_CONNECT_SECONDS)


class ClusterPool:
    """Dask reruns the tasks of a worker that dies, and gives each task's answer once."""

    def __init__(self, client: distributed.Client, workspace: Workspace) -> None:
        self._client = client
        self._workspace = workspace
        self._known_threads, self._looked = 0, -math.inf

    @property
    def size(self) -> int:
        return max(1, self._threads())

    def map(
        self,
        network: Network,
        work: Callable[[Solver, Item], Answer],
        items: Sequence[Item],
        noun: str,
    ) -> Iterator[tuple[Item, Answer]]:
        brief, batches = (
            Brief(network, self._workspace.settings),
            Batches(items, self._workspace, noun),
        )
        # A task, not scattered data, so that the scheduler can remake it if its holders die.
        shared = self._client.submit(_same, brief, key=f"fixsql-model-{brief.token}")

        def submit(some: Sequence[Item]) -> Any:
            key = f"fixsql-batch-{brief.token}-{batches.remaining}"
            return self._client.submit(_run, shared, _Task(work, some), key=key)

        try:
            yield from batches.share(self._threads, submit, self._outcome)
        finally:
            for unfinished in (*batches.running, shared):
                unfinished.release()

    def _threads(self) -> int:
        """The scheduler is asked only now and then."""
        with suppress(OSError):
            if self._client.status == "running":
                if time.monotonic() > self._looked + _LOOK_SECONDS:
                    self._known_threads = int(sum(self._client.nthreads().values()))
                    self._looked = time.monotonic()
                return self._known_threads
        raise FixsqlError("the connection to the Dask scheduler was lost")

    @staticmethod
    def _outcome(future: Any) -> tuple[list[Any], float] | None:
        """None if the answer was lost with its worker, and is being computed again."""
        try:
            answers, seconds = future.result(timeout=_LOOK_SECONDS)
        except TimeoutError:
            return None
        except FixsqlError:
            raise
        except distributed.KilledWorker as error:
            raise FixsqlError("one task ended several workers; give them more memory") from error
        except Exception as error:
            raise FixsqlError(
                f"a task failed on the cluster ({type(error).__name__}: {error}); the scheduler "
                "must be running, and it and every worker need this version of fixsql"
            ) from error
        return answers, seconds


class _Task:
    """Opaque to Dask, which would search a list's items for futures."""

    def __init__(self, work: Callable[[Solver, Any], Any], items: Sequence[Any]) -> None:
        self.work = work
        self.items = items


def _same(brief: Brief) -> Brief:
    return brief


def _run(brief: Brief, task: _Task) -> tuple[list[Any], float]:
    """Each of a worker's threads gets one DuckDB thread and an equal share of half its memory."""
    worker = distributed.get_worker()
    budget = brief.settings.memory_bytes or (worker.memory_manager.memory_limit or 0) // 2
    settings = replace(
        brief.settings,
        threads=1,
        memory_limit=f"{budget // worker.state.nthreads}B" if budget else None,
        temp_dir=brief.settings.temp_dir or worker.local_directory,
    )
    # Dask cannot stop a running task. It only marks one whose client has let go of it, or died.
    known = worker.state.tasks[worker.get_current_task()]
    try:
        return run_batch(
            replace(brief, settings=settings),
            task.work,
            task.items,
            lambda: known.state == "cancelled",
        )
    except Abandoned:
        # Unlike an error, this does no harm if the task has meanwhile been asked for again.
        raise distributed.Reschedule from None
