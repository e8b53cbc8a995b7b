"""Keep Python's cycle collector out of the way of work that makes millions of small tuples."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_RARELY = (500_000, 20, 20)


@contextmanager
def collecting_rarely() -> Iterator[None]:
    usual = gc.get_threshold()
    if usual[0] != _RARELY[0]:
        gc.set_threshold(*_RARELY)
    try:
        yield
    finally:
        # Otherwise an outer call, or another thread's, has the usual values to put back.
        if usual[0] != _RARELY[0]:
            gc.set_threshold(*usual)
