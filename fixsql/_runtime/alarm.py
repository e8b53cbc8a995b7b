"""Moved to stopping.py."""

from fixsql._runtime.stopping import Stopped

__all__ = ["Stopped"]
