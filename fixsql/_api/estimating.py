"""Moved to counting.py."""

from fixsql._api.counting import _explain

__all__ = ["_explain"]
