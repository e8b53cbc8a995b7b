"""Every request to stop cleans up as Ctrl-C does."""

from __future__ import annotations

import math
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager

_REQUESTS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGXCPU")
"""Ctrl-C, a cluster's or container's stop, a closed terminal, and a limit on processor time."""
_CLEANING_SECONDS = 1.0


@contextmanager
def stopping_cleanly() -> Iterator[None]:
    last = -math.inf

    def stop(*_: object) -> None:
        nonlocal last
        # A closed terminal sends two signals, and the second must not cut the cleaning short.
        if time.monotonic() > last + _CLEANING_SECONDS:
            last = time.monotonic()
            raise KeyboardInterrupt

    numbers = [getattr(signal, name) for name in _REQUESTS if hasattr(signal, name)]
    # What is ignored stays so: that is how nohup works.
    previous = {n: signal.signal(n, stop) for n in numbers if signal.getsignal(n) != signal.SIG_IGN}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
