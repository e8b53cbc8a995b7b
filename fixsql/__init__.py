"""Every fixed point of a Boolean network, as a DuckDB database.

The names in ``__all__`` are the public API. Whatever starts with an underscore is private.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from fixsql._runtime.errors import FixsqlError, LimitError, ModelError, QueryError
from fixsql._version import VERSION as __version__

if TYPE_CHECKING:
    from fixsql._api.comparing import check, diff, why
    from fixsql._api.converting import convert, generate
    from fixsql._api.counting import count, estimate
    from fixsql._api.examples import example
    from fixsql._api.explaining import explain
    from fixsql._api.exporting import first
    from fixsql._api.fixed_points import FixedPoints
    from fixsql._api.intervening import intervene
    from fixsql._api.reporting import report
    from fixsql._api.results import Result, open, solve
    from fixsql._api.rows import Rows
    from fixsql._api.screening import screen

# Each loads on first use, so that nobody waits for an operation that they do not call.
_MODULE_OF = {
    "FixedPoints": "fixed_points",
    "Result": "results",
    "Rows": "rows",
    "check": "comparing",
    "convert": "converting",
    "count": "counting",
    "diff": "comparing",
    "estimate": "counting",
    "example": "examples",
    "explain": "explaining",
    "first": "exporting",
    "generate": "converting",
    "intervene": "intervening",
    "open": "results",
    "report": "reporting",
    "screen": "screening",
    "solve": "results",
    "why": "comparing",
}

__all__ = [
    "FixedPoints",
    "FixsqlError",
    "LimitError",
    "ModelError",
    "QueryError",
    "Result",
    "Rows",
    "__version__",
    "check",
    "convert",
    "count",
    "diff",
    "estimate",
    "example",
    "explain",
    "first",
    "generate",
    "intervene",
    "open",
    "report",
    "screen",
    "solve",
    "why",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'fixsql' has no attribute '{name}'")
        return getattr(import_module(f"fixsql._api.{_MODULE_OF[name]}"), name)

    def __dir__() -> list[str]:
        return list(__all__)
