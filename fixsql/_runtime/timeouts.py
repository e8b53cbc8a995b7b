"""For work that does something about its own timeout."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from fixsql._runtime.alarm import Stopped
from fixsql._runtime.errors import FixsqlError
from fixsql._runtime.workspace import Workspace


@contextmanager
def timing_out(workspace: Workspace) -> Iterator[None]:
    """Raise ``Timeout`` here, not only as the workspace is left, however the work was stopped."""
    try:
        yield
    except FixsqlError:
        raise
    except (Exception, Stopped):
        workspace.check()
        raise
