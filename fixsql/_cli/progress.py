"""A line on standard error that says what long work is doing."""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Callable

_FIRST_SECONDS = 1.0
_REFRESH_SECONDS = 0.2


class Progress:
    """Shows nothing unless standard error is a terminal and the work outlasts a second."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._stopped = threading.Event()
        self._shown = 0

    def start(self, describe: Callable[[], str]) -> None:
        if sys.stderr.isatty():
            threading.Thread(target=self._refresh, args=(describe,), daemon=True).start()

    def say(self, message: str) -> None:
        with self._lock:
            self._draw("")
            print(message, file=sys.stderr, flush=True)

    def clear(self) -> None:
        """Make room for other output. The line comes back at its next refresh."""
        with self._lock:
            self._draw("")

    def stop(self) -> None:
        with self._lock:
            self._stopped.set()
            self._draw("")

    def _refresh(self, describe: Callable[[], str]) -> None:
        wait = _FIRST_SECONDS
        while not self._stopped.wait(wait):
            with self._lock:
                if not self._stopped.is_set():
                    width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
                    self._draw(describe()[: width - 1])
            wait = _REFRESH_SECONDS

    def _draw(self, line: str) -> None:
        if line or self._shown:
            sys.stderr.write(f"\r{line.ljust(self._shown)}\r")
            sys.stderr.flush()
        self._shown = len(line)
