"""Conversion to pandas and Polars, for anything that can become an Arrow table."""

from __future__ import annotations

from abc import ABC, abstractmethod
from importlib import import_module
from typing import TYPE_CHECKING, Any

from fixsql._runtime.errors import FixsqlError

if TYPE_CHECKING:
    import pandas
    import polars
    import pyarrow


class Frames(ABC):
    @abstractmethod
    def to_arrow(self) -> pyarrow.Table:
        """The rows as an Arrow table."""

    def to_pandas(self) -> pandas.DataFrame:
        """The rows as a pandas DataFrame."""
        library("pandas")
        return self.to_arrow().to_pandas()

    def to_polars(self) -> polars.DataFrame:
        """The rows as a Polars DataFrame."""
        frame: polars.DataFrame = library("polars").DataFrame(self.to_arrow())
        return frame


def library(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError as error:
        raise FixsqlError(f"this needs {name}: pip install {name}") from error
