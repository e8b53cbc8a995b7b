"""Conversion to pandas and Polars, for anything that can become an Arrow table."""

from __future__ import annotations

from abc import ABC, abstractmethod

from fixsql._runtime.libraries import pandas, polars, pyarrow


class Frames(ABC):
    @abstractmethod
    def to_arrow(self) -> pyarrow.Table:
        """The rows as an Arrow table."""

    def to_pandas(self) -> pandas.DataFrame:
        """The rows as a pandas DataFrame."""
        frame_class = pandas.DataFrame  # Says what to install, before any row is made.
        return frame_class(self.to_arrow().to_pandas())

    def to_polars(self) -> polars.DataFrame:
        """The rows as a Polars DataFrame."""
        return polars.DataFrame(self.to_arrow())
