"""The Python API. ``fixsql`` exports these names."""

from fixsql._api.functions import count, open, screen, solve
from fixsql._api.results import FixedPoints, Result
from fixsql._api.rows import Rows

__all__ = ["FixedPoints", "Result", "Rows", "count", "open", "screen", "solve"]
