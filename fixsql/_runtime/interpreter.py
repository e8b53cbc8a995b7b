"""Settings of the Python interpreter that some work changes for a while."""

from __future__ import annotations

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_RARELY = (500_000, 20, 20)


@contextmanager
def collecting_rarely() -> Iterator[None]:
    """Keep the cycle collector out of the way of work that makes millions of small tuples."""
    usual = gc.get_threshold()
    if usual[0] != _RARELY[0]:
        gc.set_threshold(*_RARELY)
    try:
        yield
    finally:
        # Otherwise an outer call, or another thread's, has the usual values to put back.
        if usual[0] != _RARELY[0]:
            gc.set_threshold(*usual)


@contextmanager
def recursing_up_to(depth: int) -> Iterator[None]:
    usual = sys.getrecursionlimit()
    if usual < depth:
        sys.setrecursionlimit(depth)
    try:
        yield
    finally:
        # Otherwise an outer call, or another thread's, has the usual limit to put back.
        if usual < depth:
            sys.setrecursionlimit(usual)
