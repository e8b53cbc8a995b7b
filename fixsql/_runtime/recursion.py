"""Room for work that nests deeper than Python allows by default."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager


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
