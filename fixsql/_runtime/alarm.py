"""Stop work that does not look at the clock: a long loop, or a wait for input or for a lock.

A signal raises an exception in the main thread, as Ctrl-C does, so whatever is safe from Ctrl-C is
safe from this. It is raised only inside the call that set the alarm, never in its caller's code.
"""

from __future__ import annotations

import contextlib
import signal
import sys
import threading
from types import FrameType

_SIGNAL = getattr(signal, "SIGURG", None)
"""Programs seldom use it and it is ignored by default, so a handler may be left in place."""


class Stopped(KeyboardInterrupt):
    """Libraries take it for Ctrl-C: they let it pass, and database drivers cancel their work."""


_ringing: set[Alarm] = set()


class Alarm:
    """For the function whose ``with`` statement is being entered, ``depth`` calls up from here.

    It does nothing outside the main thread, on Windows, or if the program handles the signal.
    """

    def __init__(self, depth: int) -> None:
        self.owner: FrameType | None = None
        if _SIGNAL is None or threading.current_thread() is not threading.main_thread():
            return
        if signal.getsignal(_SIGNAL) in (signal.SIG_DFL, _handle):
            signal.signal(_SIGNAL, _handle)
            self.owner = _outside_context_managers(sys._getframe(depth + 1))

    def ring(self) -> None:
        """From any thread."""
        if self.owner and _SIGNAL:
            _ringing.add(self)
            signal.pthread_kill(threading.main_thread().ident or 0, _SIGNAL)

    def cancel(self) -> None:
        self.owner = None
        _ringing.discard(self)


def _outside_context_managers(frame: FrameType) -> FrameType:
    """A context manager's generator is not on the stack while its block runs."""
    while (caller := frame.f_back) and vars(contextlib) is caller.f_globals and caller.f_back:
        frame = caller.f_back
    return frame


def _must_finish(frame: FrameType) -> bool:
    """A module that is half imported would stay broken, and an exit is already cleaning up."""
    is_import = frame.f_globals.get("__name__") == "importlib._bootstrap"
    return is_import or frame.f_code.co_name == "__exit__"


def _handle(_number: int, frame: FrameType | None) -> None:
    owners = [alarm.owner for alarm in list(_ringing)]
    _ringing.clear()
    while frame and not _must_finish(frame):
        if frame in owners:
            raise Stopped
        frame = frame.f_back
