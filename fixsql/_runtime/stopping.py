"""Stop work on time, on memory or on request.

One thread watches each piece of work that has a limit, and shows its progress. Once a limit is
passed, ever stronger means stop the work:

1. its own next ``check``, which gives the best message, and an interruption of DuckDB;
2. an alarm, for Python's loops and for waits. It raises an exception in the main thread as Ctrl-C
   does, so whatever is safe from Ctrl-C is safe from this;
3. in the command line, the end of the process.
"""

from __future__ import annotations

import contextlib
import faulthandler
import itertools
import math
import mmap
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import FrameType

from fixsql._runtime.errors import LimitError
from fixsql._runtime.libraries import subprocess
from fixsql._runtime.settings import Settings

_LOOK_SECONDS = 0.05
_LOOKS_PER_LINE = 4
_GRACE_SECONDS = 1.0
"""How long work has to stop by itself, and then to clean up before it is stopped again."""
_LAST_RESORT_SECONDS = 4.0
_LIBRARY_BYTES = 300_000_000

_REQUESTS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGXCPU", "SIGBREAK")
"""Ctrl-C, a container's stop, a closed terminal, a limit on processor time, and Ctrl-Break."""
_ALARM = getattr(signal, "SIGURG", None)
"""Programs seldom use it, and one that comes late is ignored. Windows has none."""

_MOURNER = """
import os, shutil, sys
if sys.stdin.buffer.read(1):
    os.write(2, f"error: {sys.argv[1]}\\n".encode())
    sys.stdin.buffer.read()
    shutil.rmtree(sys.argv[2], ignore_errors=True)
"""


class Timeout(LimitError):
    """The deadline passed."""


class Abandoned(LimitError):
    """Nobody waits for the answer any more."""


class Stopped(KeyboardInterrupt):
    """The alarm. Libraries take it for Ctrl-C: they let it pass, and drivers cancel their work."""


@contextmanager
def as_command(*, owns_process: bool) -> Iterator[None]:
    """Every request to stop cleans up as Ctrl-C does.

    With ``owns_process``, all memory is the work's, and the process may be ended.
    """
    last = -math.inf

    def stop(*_: object) -> None:
        nonlocal last
        # A closed terminal sends two signals, and the second must not cut the cleaning short.
        if time.monotonic() > last + _GRACE_SECONDS:
            last = time.monotonic()
            raise KeyboardInterrupt

    Watch.owns_process = owns_process
    with ExitStack() as handlers:
        for number in (getattr(signal, name) for name in _REQUESTS if hasattr(signal, name)):
            if signal.getsignal(number) != signal.SIG_IGN:  # That is how nohup works.
                handlers.callback(signal.signal, number, signal.signal(number, stop))
        yield


class Watch:
    """Holds one piece of work to its limits."""

    owns_process = False

    def __init__(self, settings: Settings, is_abandoned: Callable[[], bool] | None) -> None:
        self.started = time.monotonic()
        self._deadline = self.started + (settings.timeout or math.inf)
        self._settings = settings
        self._is_abandoned = is_abandoned
        limit = settings.memory_bytes if self.owns_process else None
        # DuckDB may fill the limit itself, and the solver's cache half as much again.
        self._most_bytes = limit and 2 * limit + _LIBRARY_BYTES
        self._was_abandoned = self._outgrew_memory = self._rings = False
        self._next_alarm = self._deadline + _GRACE_SECONDS
        self._call: FrameType | None = None
        self._thread: threading.Thread | None = None
        self._ended = threading.Event()

    def check(self, status: str) -> None:
        if time.monotonic() > self._deadline:
            raise Timeout(f"timed out after {self._settings.timeout:g} s, while {status}")
        if self._outgrew_memory:
            raise LimitError(
                f"out of memory while {status}: what cannot spill to disk has grown far past "
                f"--memory-limit {self._settings.memory_limit}; raise it"
            )
        if self._was_abandoned:
            raise Abandoned(f"abandoned while {status}")

    def start(
        self,
        call: FrameType,
        interrupt: Callable[[], None],
        status: Callable[[], str],
        draw: Callable[[str], None] | None,
    ) -> None:
        """Watch the function that is entering a ``with`` statement, in the frame ``call``."""
        has_limits = self._settings.timeout or self._most_bytes or self._is_abandoned
        if not has_limits and not draw:
            return
        # A context manager's generator is not on the stack while its block runs.
        while (caller := call.f_back) and vars(contextlib) is caller.f_globals and caller.f_back:
            call = caller.f_back
        self._call, worker = call, threading.get_ident()
        # There is no alarm outside the main thread, or if the program handles the signal.
        if has_limits and _ALARM and signal.getsignal(_ALARM) in (signal.SIG_DFL, Watch._on_alarm):
            with suppress(ValueError):
                signal.signal(_ALARM, Watch._on_alarm)
                _alarmed.add(self)

        def watch() -> None:
            shown = ""
            for look in itertools.count(1):
                if self._ended.wait(_LOOK_SECONDS):
                    break
                self._enforce(interrupt, worker)
                if draw and look % _LOOKS_PER_LINE == 0:
                    seconds = time.monotonic() - self.started
                    # A generator that rests between two rows is no work in progress.
                    is_running = call in list(_stack(sys._current_frames().get(worker)))
                    line = f"{seconds:.0f} s: {status()}" if is_running and seconds > 1 else ""
                    if line != shown:
                        draw(shown := line)
            if draw and shown:
                draw("")

        thread = threading.Thread(target=watch, daemon=True)
        thread.start()
        self._thread = thread

    def end(self) -> None:
        self._call = None
        if self._thread:
            self._ended.set()
            self._thread.join()
        _alarmed.discard(self)
        if _ALARM and not _alarmed and signal.getsignal(_ALARM) is Watch._on_alarm:
            with suppress(ValueError):
                signal.signal(_ALARM, signal.SIG_DFL)

    def _enforce(self, interrupt: Callable[[], None], worker: int) -> None:
        now = time.monotonic()
        if not (now > self._deadline or self._outgrew_memory or self._was_abandoned):
            self._outgrew_memory = bool(self._most_bytes and _resident_bytes() > self._most_bytes)
            self._was_abandoned = bool(self._is_abandoned and self._is_abandoned())
            # Memory can run out within the time that a late run is given.
            self._next_alarm = now + (0 if self._outgrew_memory else _GRACE_SECONDS)
            return
        interrupt()
        if sys.platform != "win32" and now >= self._next_alarm and self in _alarmed:
            self._rings, self._next_alarm = True, now + _GRACE_SECONDS
            signal.pthread_kill(worker, signal.SIGURG)

    @staticmethod
    def _on_alarm(_number: int, innermost: FrameType | None) -> None:
        """Raise only inside a call that is late, never in its caller's code."""
        late = []
        for watch in list(_alarmed):
            late += [watch._call] * watch._rings
            watch._rings = False
        for frame in _stack(innermost):
            # A module that is half imported would stay broken, and an exit is already cleaning up.
            is_import = frame.f_globals.get("__name__") == "importlib._bootstrap"
            if is_import or frame.f_code.co_name == "__exit__":
                return
            if frame in late:
                raise Stopped


_alarmed: set[Watch] = set()


@contextmanager
def last_resort(timeout: float, folder: Path) -> Iterator[None]:
    """End the process if a library's compiled code runs on past the timeout.

    Such code may hold Python's lock, so that no thread or signal handler of ours can run. Only
    ``faulthandler``'s timer works then. What it writes wakes a small process, which tells the user
    and removes the temporary files.
    """
    message = f"timed out after {timeout:g} s, in a step that could not be interrupted"
    command = [sys.executable, "-I", "-S", "-c", _MOURNER, message, str(folder)]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, start_new_session=True
    ) as mourner:
        assert mourner.stdin
        seconds = min(timeout + _LAST_RESORT_SECONDS, threading.TIMEOUT_MAX / 2)
        faulthandler.dump_traceback_later(seconds, exit=True, file=mourner.stdin)
        try:
            yield
        finally:
            faulthandler.cancel_dump_traceback_later()
            mourner.kill()


def _stack(frame: FrameType | None) -> Iterator[FrameType]:
    while frame:
        yield frame
        frame = frame.f_back


def _resident_bytes() -> int:
    """0 on systems other than Linux."""
    with suppress(OSError):
        return int(Path("/proc/self/statm").read_text().split()[1]) * mmap.PAGESIZE
    return 0
