"""Moved to _runtime/stopping.py."""

from contextlib import AbstractContextManager

from fixsql._runtime.stopping import Watch, as_command


def stopping_cleanly() -> AbstractContextManager[None]:
    return as_command(owns_process=Watch.owns_process)
