"""Moved to stopping.py."""

from fixsql._runtime.stopping import Watch

__all__ = ["Watch"]
