"""Hold a piece of work to its limits, from a thread.

Once a limit is passed, ever stronger means stop the work:

1. its own next ``check``, which gives the best message, and an interruption of DuckDB;
2. an alarm, for Python's loops and for waits;
3. in the command line, the end of the process.
"""

from __future__ import annotations

import mmap
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from fixsql._runtime.alarm import Alarm
from fixsql._runtime.errors import LimitError
from fixsql._runtime.settings import Settings

ALARM_SECONDS = 1.0
"""How long work has to stop by itself, and then to clean up before the alarm rings again."""
LAST_RESORT_SECONDS = 4.0
_LOOK_SECONDS = 0.05
_LIBRARY_BYTES = 300_000_000


class Timeout(LimitError):
    """The deadline passed."""


class Abandoned(LimitError):
    """Nobody waits for the answer any more."""


class Watch:
    owns_process = False
    """Set by the command line: all memory is then the work's, and the process may be ended."""

    def __init__(self, settings: Settings, is_abandoned: Callable[[], bool] | None) -> None:
        self.started = time.monotonic()
        self._settings = settings
        self._is_abandoned = is_abandoned
        limit = settings.memory_bytes if self.owns_process else None
        # DuckDB may fill the limit itself, and the solver's cache half as much again.
        self._most_bytes = None if limit is None else 2 * limit + _LIBRARY_BYTES
        self._was_abandoned = self._outgrew_memory = False
        self._alarm: Alarm | None = None
        self._thread: threading.Thread | None = None
        self._ended = threading.Event()

    @property
    def is_needed(self) -> bool:
        return bool(self._settings.timeout or self._most_bytes or self._is_abandoned)

    def start(self, interrupt: Callable[[], None], alarm: Alarm) -> None:
        self._alarm = alarm
        self._thread = threading.Thread(target=self._run, args=(interrupt, alarm), daemon=True)
        self._thread.start()

    def end(self) -> None:
        if self._thread and self._alarm:
            self._alarm.cancel()
            self._ended.set()
            self._thread.join()

    def check(self, status: str) -> None:
        if self._is_late():
            raise Timeout(f"timed out after {self._settings.timeout:g} s, while {status}")
        if self._outgrew_memory:
            raise LimitError(
                f"out of memory while {status}: what cannot spill to disk has grown far past "
                f"--memory-limit {self._settings.memory_limit}; raise it"
            )
        if self._was_abandoned:
            raise Abandoned(f"abandoned while {status}")

    def _is_late(self) -> bool:
        timeout = self._settings.timeout
        return timeout is not None and time.monotonic() - self.started > timeout

    def _run(self, interrupt: Callable[[], None], alarm: Alarm) -> None:
        while not (self._is_late() or self._outgrew_memory or self._was_abandoned):
            if self._ended.wait(_LOOK_SECONDS):
                return
            self._outgrew_memory = bool(self._most_bytes and _resident_bytes() > self._most_bytes)
            self._was_abandoned = bool(self._is_abandoned and self._is_abandoned())
        # Memory can run out within the time that a late run is given.
        rings = time.monotonic() + (0 if self._outgrew_memory else ALARM_SECONDS)
        while True:
            interrupt()
            if time.monotonic() >= rings:
                alarm.ring()
                rings = time.monotonic() + ALARM_SECONDS
            if self._ended.wait(_LOOK_SECONDS):
                return


def _resident_bytes() -> int:
    """0 on systems other than Linux."""
    with suppress(OSError):
        return int(Path("/proc/self/statm").read_text().split()[1]) * mmap.PAGESIZE
    return 0
