"""Libraries that are slow to import, or optional. Each is imported when it is first used.

DuckDB, PyArrow and SQLAlchemy each take about as long to import as a small model takes to count.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fixsql._runtime.errors import FixsqlError

__all__ = [
    "difflib",
    "duckdb",
    "last_resort",
    "loky",
    "networkx",
    "pandas",
    "parquet",
    "polars",
    "pyarrow",
    "resource_tracker",
    "sat_solvers",
    "sqlalchemy",
]


class _Deferred:
    def __init__(self, name: str) -> None:
        self.__name = name

    def __getattr__(self, attribute: str) -> Any:
        try:
            module = import_module(self.__name)
        except ImportError as error:
            raise FixsqlError(f"this needs {self.__name}: pip install {self.__name}") from error
        return getattr(module, attribute)


if TYPE_CHECKING:
    import difflib
    from multiprocessing import resource_tracker

    import duckdb
    import loky
    import networkx
    import pandas
    import polars
    import pyarrow
    import sqlalchemy
    from pyarrow import parquet
    from pysat import solvers as sat_solvers

    from fixsql._runtime import last_resort
else:
    difflib = _Deferred("difflib")
    duckdb = _Deferred("duckdb")
    last_resort = _Deferred("fixsql._runtime.last_resort")
    loky = _Deferred("loky")
    networkx = _Deferred("networkx")
    pandas = _Deferred("pandas")
    parquet = _Deferred("pyarrow.parquet")
    polars = _Deferred("polars")
    pyarrow = _Deferred("pyarrow")
    resource_tracker = _Deferred("multiprocessing.resource_tracker")
    sat_solvers = _Deferred("pysat.solvers")
    sqlalchemy = _Deferred("sqlalchemy")
