"""One piece of work's DuckDB connection, spill folder, deadline, progress and notes."""

from __future__ import annotations

import os
import shutil
import sys
import tempfile
import threading
import time
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, Self

from fixsql._runtime.errors import FixsqlError, LimitError
from fixsql._runtime.libraries import duckdb
from fixsql._runtime.settings import Settings

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection


class Timeout(LimitError):
    """The deadline passed."""


class Listener:
    """Hears what the work has to say. This one is Python's: a result's properties replace notes."""

    def warn(self, message: str) -> None:
        warnings.warn(message, stacklevel=2)

    def note(self, message: str, *, is_surprising: bool = False) -> None:
        """A surprising note is one that the result does not show, so Python warns of it."""
        if is_surprising:
            self.warn(message)


def new_folder(parent: str | os.PathLike[str] | None) -> Path:

    try:
        if parent is not None:
            os.makedirs(parent, exist_ok=True)
        return Path(tempfile.mkdtemp(prefix="fixsql-", dir=parent)).absolute()
    except OSError as error:
        place = parent or "the system's folder"
        raise FixsqlError(f"cannot keep temporary files in {place}: {error.strerror}") from error


class Workspace:
    """Leaving it removes what was spilled, and turns DuckDB's errors into ours."""

    def __init__(self, settings: Settings, listener: Listener | None = None) -> None:
        self.settings = settings
        self.listener = listener or Listener()
        self.status = "starting"
        """What is happening now, for a progress display and for the message of a timeout."""
        self._started = time.monotonic()
        self._connections: list[DuckDBPyConnection] = []
        self._scratch: DuckDBPyConnection | None = None
        self._folder: Path | None = None
        self._closed = threading.Event()
        self._watcher: threading.Thread | None = None
        self._named: Counter[str] = Counter()

    def __enter__(self) -> Self:
        if self.settings.timeout is not None:
            self._watcher = threading.Thread(target=self._interrupt_when_late, daemon=True)
            self._watcher.start()
        return self

    def __exit__(
        self, kind: object, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self._closed.set()
        if self._watcher:
            self._watcher.join()
        for connection in reversed(self._connections):
            if error is not None:
                self._interrupt(connection)
            connection.close()
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)
        if isinstance(error, Exception) and not isinstance(error, FixsqlError):
            self.translate(error)

    def translate(self, error: Exception) -> None:
        """Raise what a user should see instead of a library's error, if there is something."""
        self.check()
        # DuckDB and the SAT solver each catch Ctrl-C and raise an error of their own.
        if str(error) in ("Query interrupted", "Caught keyboard interrupt"):
            raise KeyboardInterrupt from None
        if "duckdb" not in sys.modules:
            return
        if isinstance(error, duckdb.OutOfMemoryException):
            reason = str(error).split("\n")[0]
            raise LimitError(
                f"out of memory or spill space while {self.status}; raise --memory-limit, lower "
                f"--threads or choose another --temp-dir ({reason})"
            ) from error
        if isinstance(error, duckdb.Error):
            raise FixsqlError(f"failed while {self.status}: {error}") from error

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def check(self) -> None:
        timeout = self.settings.timeout
        if timeout is not None and self.seconds > timeout:
            raise Timeout(f"timed out after {timeout:g} s, while {self.status}")

    def report(self, status: str) -> None:
        self.status = status
        self.check()

    def new_name(self, kind: str) -> str:
        """A name such as join_3 that no other table here has."""
        self._named[kind] += 1
        return f"{kind}_{self._named[kind]}"

    def connect(self) -> DuckDBPyConnection:
        """A new database in memory, under this workspace's limits."""

        config: dict[str, str | bool | int | float | list[str]] = {
            "threads": self.settings.cores,
            "temp_directory": str(self.folder / f"spill{len(self._connections)}"),
            "autoinstall_known_extensions": False,
            "python_enable_replacements": False,
        }
        if self.settings.memory_bytes:
            config["memory_limit"] = f"{self.settings.memory_bytes}B"
        connection = duckdb.connect(config=config)
        self._connections.append(connection)
        connection.execute("SET enable_progress_bar = false")
        return connection

    @property
    def folder(self) -> Path:
        if self._folder is None:
            self._folder = new_folder(self.settings.temp_dir)
        return self._folder

    @property
    def scratch(self) -> DuckDBPyConnection:
        """The connection that step 4 runs on.

        Its joins are already planned, and most take under a millisecond, which the optimiser
        or a hand-over between threads would double.
        """
        if self._scratch is None:
            self._scratch = self.connect()
            self._scratch.execute(
                "SET threads = 1; SET enable_optimizer = false;SET preserve_insertion_order = false"
            )
        return self._scratch

    @contextmanager
    def all_cores(self, worthwhile: bool) -> Iterator[None]:
        if worthwhile:
            self.scratch.execute(f"SET threads = {self.settings.cores}")
        yield
        if worthwhile:
            self.scratch.execute("SET threads = 1")

    def _interrupt_when_late(self) -> None:
        wait = min((self.settings.timeout or 0) - self.seconds, threading.TIMEOUT_MAX)
        while not self._closed.wait(wait):
            for connection in self._connections:
                self._interrupt(connection)
            wait = 0.05

    @staticmethod
    def _interrupt(connection: DuckDBPyConnection) -> None:

        with suppress(duckdb.ConnectionException):
            connection.interrupt()
