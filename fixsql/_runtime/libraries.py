"""Libraries that are slow to import, or optional. Each is imported when it is first used.

DuckDB, PyArrow and SQLAlchemy each take about as long to import as a small model takes to count.
The standard modules here take a tenth of that between them, and a plain count needs none of them.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fixsql._runtime.errors import FixsqlError

_FULL_NAMES = {
    "futures": "concurrent.futures",
    "parquet": "pyarrow.parquet",
    "resource_tracker": "multiprocessing.resource_tracker",
}


class Deferred:
    """Stands for a module, and imports it when something of it is asked for."""

    def __init__(self, name: str) -> None:
        self.__name = name
        self.__module: object = None

    def __getattr__(self, attribute: str) -> Any:
        if self.__module is None:
            try:
                self.__module = import_module(self.__name)
            except ImportError as error:
                raise FixsqlError(f"this needs {self.__name}: pip install {self.__name}") from error
        return getattr(self.__module, attribute)


if TYPE_CHECKING:
    import difflib
    import html
    import json
    import multiprocessing
    import shutil
    import subprocess
    import tempfile
    from concurrent import futures
    from multiprocessing import resource_tracker

    import duckdb
    import loky
    import networkx
    import pandas
    import polars
    import pyarrow
    import sqlalchemy
    import xlsxwriter
    from pyarrow import parquet
else:

    def __getattr__(name):
        if name.startswith("_"):
            raise AttributeError(name)
        return Deferred(_FULL_NAMES.get(name, name))
