"""Settings of the Python interpreter that some work borrows for a while."""

from __future__ import annotations

import gc
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class _Setting:
    """A number that all threads share: the highest that any needs, and then the program's own."""

    def __init__(self, read: Callable[[], int], write: Callable[[int], None]) -> None:
        self._read, self._write = read, write
        self._lock = threading.RLock()
        self._needed: list[int] = []
        self._usual = self._written = -1

    @contextmanager
    def at_least(self, value: int) -> Iterator[None]:
        self._change(self._needed.append, value)
        try:
            yield
        finally:
            self._change(self._needed.remove, value)

    def _change(self, change: Callable[[int], None], value: int) -> None:
        with self._lock:
            if not self._needed or self._read() != self._written:
                self._usual = self._read()
            change(value)
            # A collector's threshold of 0 has turned it off, which is rarer still.
            self._written = self._usual and max([self._usual, *self._needed])
            self._write(self._written)


_COLLECTOR = _Setting(lambda: gc.get_threshold()[0], gc.set_threshold)
_RECURSION = _Setting(sys.getrecursionlimit, sys.setrecursionlimit)


@contextmanager
def collecting_rarely() -> Iterator[None]:
    """Keep the cycle collector out of the way of work that makes millions of small tuples."""
    with _COLLECTOR.at_least(500_000):
        yield


recursing_up_to = _RECURSION.at_least
