"""Every fixed point of a Boolean network, as a DuckDB database.

The names in ``__all__`` are the public API. Whatever starts with an underscore is private.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from fixsql._runtime.errors import FixsqlError, LimitError, ModelError, QueryError
from fixsql._version import VERSION as __version__

if TYPE_CHECKING:
    from fixsql._api import FixedPoints, Result, Rows, count, open, screen, solve

__all__ = [
    "FixedPoints",
    "FixsqlError",
    "LimitError",
    "ModelError",
    "QueryError",
    "Result",
    "Rows",
    "__version__",
    "count",
    "open",
    "screen",
    "solve",
]

if not TYPE_CHECKING:
    # The API loads on first use, so that the command line does not wait for it.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'fixsql' has no attribute '{name}'")
        from importlib import import_module

        return getattr(import_module("fixsql._api"), name)

    def __dir__() -> list[str]:
        return list(__all__)
