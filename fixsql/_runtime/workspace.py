"""One piece of work's DuckDB connection, spill folder, deadline, progress and notes."""

from __future__ import annotations

import os
import sys
import threading
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import FrameType, TracebackType
from typing import TYPE_CHECKING, Self

from fixsql._runtime.duckdb_files import PathLike, readable, restore_read_lock
from fixsql._runtime.errors import FixsqlError, LimitError
from fixsql._runtime.libraries import duckdb, multiprocessing, shutil, tempfile
from fixsql._runtime.settings import Settings
from fixsql._runtime.stopping import Stopped, Timeout, Watch, last_resort
from fixsql._runtime.templates import quote_name, quote_text

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

__all__ = ["Listener", "Timeout", "Workspace", "new_folder"]

_idle: list[DuckDBPyConnection] = []
"""An empty database that earlier joins left. Opening one takes as long as ten small joins."""


def _close_idle() -> None:
    with suppress(IndexError):
        while True:
            _idle.pop().close()


if sys.platform != "win32":
    # A forked process would crash in freeing a database whose threads it does not have.
    os.register_at_fork(before=_close_idle)


class Listener:
    """Hears what the work has to say. This one is Python's: a result's properties replace notes."""

    def warn(self, message: str) -> None:
        """The warning names the user's line. Frames of the standard library lie between ours."""
        frame: FrameType | None = sys._getframe()
        depth = outermost = 0
        while frame:
            depth += 1
            if str(frame.f_globals.get("__name__")).startswith("fixsql."):
                outermost = depth
            frame = frame.f_back
        warnings.warn(message, stacklevel=outermost + 1)

    def note(self, message: str, *, is_surprising: bool = False) -> None:
        """A surprising note is one that the result does not show, so Python warns of it."""
        if is_surprising:
            self.warn(message)

    def progress_line(self) -> Callable[[str], None] | None:
        """What draws a line of progress, and rubs it out for "". Python has one in a notebook."""
        ipython = sys.modules.get("IPython")
        if not (ipython and hasattr(ipython.get_ipython(), "kernel")):
            return None
        # Other threads, and processes that a cell forks, do not speak for the cell.
        is_main = threading.current_thread() is threading.main_thread()
        if not is_main or multiprocessing.parent_process():
            return None
        handle, shown = ipython.display.DisplayHandle(), False

        def draw(line: str) -> None:
            nonlocal shown
            (handle.update if shown else handle.display)({"text/plain": line}, raw=True)
            shown = True

        return draw


def new_folder(parent: PathLike | None) -> Path:
    try:
        if parent is not None:
            os.makedirs(parent, exist_ok=True)
        return Path(tempfile.mkdtemp(prefix="fixsql-", dir=parent)).absolute()
    except OSError as error:
        place = parent or "the system's folder"
        raise FixsqlError(f"cannot keep temporary files in {place}: {error.strerror}") from error


class Workspace:
    """Leaving it removes what was spilled, and turns DuckDB's errors into ours."""

    def __init__(
        self,
        settings: Settings,
        listener: Listener | None = None,
        is_abandoned: Callable[[], bool] | None = None,
    ) -> None:
        self.settings = settings
        self.listener = listener or Listener()
        self.status = "starting"
        """What is happening now, for a progress display and for the message of a timeout."""
        self.ways_out = ""
        """What to try instead of a count that does not end, as the last lines of a message."""
        self.on_report: Callable[[], None] | None = None
        """Is called with each report, so also while a pool waits for its workers."""
        self.afterwards = ExitStack()
        """Is left once the connections are closed."""
        self._watch = Watch(settings, is_abandoned)
        self._connections: list[DuckDBPyConnection] = []
        self._scratch: DuckDBPyConnection | None = None
        self._reusable: DuckDBPyConnection | None = None
        self._opening: threading.Thread | None = None
        self._folder: Path | None = None
        self._named: Counter[str] = Counter()

    def __enter__(self) -> Self:
        if self.settings.timeout and self._watch.owns_process:
            self.afterwards.enter_context(last_resort(self.settings.timeout, self.folder))
        draw = self.listener.progress_line()
        self._watch.start(sys._getframe(1), self._interrupt, lambda: self.status, draw)
        return self

    def __exit__(
        self, kind: object, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self.close(interrupting=error is not None)
        if isinstance(error, Exception | Stopped) and not isinstance(error, FixsqlError):
            self.translate(error)

    def close(self, *, interrupting: bool = False) -> None:
        """End the work early, so that no limit applies to what follows."""
        self._watch.end()
        with self.afterwards:
            self._await_opening()
            if interrupting:
                self._interrupt()
            for connection in self._connections[::-1]:
                if connection is self._reusable and not interrupting:
                    self._leave_idle(connection)
                else:
                    connection.close()
            if self._folder:
                shutil.rmtree(self._folder, ignore_errors=True)

    def translate(self, error: BaseException) -> None:
        """Raise what a user should see instead of a library's error, if there is something."""
        self.check()
        # DuckDB catches Ctrl-C and raises an error of its own.
        if str(error) == "Query interrupted":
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

    @contextmanager
    def timing_out(self) -> Iterator[None]:
        """Raise a limit's error here, not only on leaving, however the work was stopped."""
        try:
            yield
        except FixsqlError:
            raise
        except (Exception, Stopped) as error:
            self.translate(error)
            raise

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._watch.started

    def check(self) -> None:
        self._watch.check(self.status)

    def report(self, status: str) -> None:
        self.status = status
        self.check()
        if self.on_report:
            self.on_report()

    def new_name(self, kind: str) -> str:
        """A name such as join_3 that no other table here has."""
        self._named[kind] += 1
        return f"{kind}_{self._named[kind]}"

    def connect(self, threads: int | None = None) -> DuckDBPyConnection:
        """A new database in memory, under this workspace's limits."""
        config: dict[str, str | bool | int | float | list[str]] = {
            "threads": threads or self.settings.cores,
            "temp_directory": self._new_spill_folder(),
            "autoinstall_known_extensions": False,
            "python_enable_replacements": False,
        }
        if self.settings.memory_bytes:
            config["memory_limit"] = f"{self.settings.memory_bytes}B"
        return self._adopt(duckdb.connect(config=config))

    def _new_spill_folder(self) -> str:
        return str(self.folder / f"spill-{os.urandom(4).hex()}")

    def attach(self, path: PathLike, name: str) -> DuckDBPyConnection:
        """A new connection that reads a database file under that name.

        ``duckdb.connect`` would share an earlier connection's database, even a replaced one.
        """
        connection, name = self.connect(), quote_name(name)
        self.afterwards.callback(restore_read_lock, path)
        location = quote_text(readable(path, lambda: self.folder))
        return connection.execute(f"ATTACH {location} AS {name} (READ_ONLY); USE {name}.main")

    def cursor(self, connection: DuckDBPyConnection) -> DuckDBPyConnection:
        """Another connection to the same database, which the limits reach too."""
        return self._adopt(connection.cursor())

    def _adopt(self, connection: DuckDBPyConnection) -> DuckDBPyConnection:
        self._connections.append(connection)
        # In a notebook without ipywidgets the bar is off, and DuckDB refuses to hear of it.
        with suppress(duckdb.InvalidInputException):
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

        Most joins take under a millisecond, which the optimiser or a hand-over between threads
        would double. Both are turned on for the large ones.
        """
        self._await_opening()
        return self._scratch or self._open_scratch()

    def prepare_scratch(self) -> None:
        """Open it on another core. Importing DuckDB would hold Python's lock, and gain nothing."""
        is_worthwhile = self.settings.cores > 1 and "duckdb" in sys.modules
        if is_worthwhile and not (self._scratch or self._opening or _idle):

            def open_quietly() -> None:
                with suppress(Exception):  # The first use tries again, and reports it.
                    self._open_scratch()

            _ = self.folder  # Made here, so that two threads do not each make one.
            opening = threading.Thread(target=open_quietly)
            opening.start()
            self._opening = opening

    def _await_opening(self) -> None:
        if self._opening:
            self._opening.join()

    def _open_scratch(self) -> DuckDBPyConnection:
        database, is_plain = None, self.settings.memory_limit is None
        with suppress(IndexError):
            database = self._adopt(_idle.pop()) if is_plain else None
        database = database or self.connect(threads=1)
        self._reusable = database if is_plain else None
        # Working tables belong to the cursor, and go with it.
        self._scratch = self.cursor(database).execute(
            f"SET temp_directory = {quote_text(self._new_spill_folder())}; "
            "SET enable_optimizer = false; SET preserve_insertion_order = false"
        )
        return self._scratch

    def _leave_idle(self, database: DuckDBPyConnection) -> None:
        self._connections.remove(database)
        _close_idle()
        try:
            _idle.append(database.execute("SET temp_directory = ''"))
        except duckdb.Error:  # It has spilled.
            database.close()

    @contextmanager
    def all_cores(self, worthwhile: bool) -> Iterator[None]:
        if worthwhile:
            self.scratch.execute(f"SET threads = {self.settings.cores}")
            self._reusable = None  # Closing it gives the memory back.
        yield
        if worthwhile:
            self.scratch.execute("SET threads = 1")

    def _interrupt(self) -> None:
        for connection in self._connections:
            with suppress(duckdb.ConnectionException):
                connection.interrupt()
