"""Rows held in memory: the answer to a query, a grouped count, a sample or a screen."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, overload

from fixsql._api.display import SHOWN_ROWS, html_table
from fixsql._api.frames import Frames
from fixsql._runtime.libraries import pandas, pyarrow
from fixsql._runtime.text import counted, distinct_names, to_digits


class Stream(NamedTuple):
    """Rows to be read once, while their workspace is open."""

    columns: Sequence[str]
    rows: Iterable[Sequence[Any]]


class Rows(Frames, Sequence[dict[str, Any]]):
    """A sequence of dicts. Counts are Python integers, exact at any size."""

    def __init__(self, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        self.columns = distinct_names(columns)
        self._rows = list(rows)

    def __len__(self) -> int:
        return len(self._rows)

    @overload
    def __getitem__(self, index: int) -> dict[str, Any]: ...
    @overload
    def __getitem__(self, index: slice) -> Rows: ...
    def __getitem__(self, index: int | slice) -> dict[str, Any] | Rows:
        if isinstance(index, slice):
            return Rows(self.columns, self._rows[index])
        return dict(zip(self.columns, self._rows[index], strict=True))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rows | list) and list(self) == list(other)

    def __repr__(self) -> str:
        lines = [f"<fixsql.Rows: {counted(len(self), 'row')}>", *map(repr, self[:SHOWN_ROWS])]
        return "\n".join(lines + ["..."] * (len(self) > SHOWN_ROWS))

    def _repr_html_(self) -> str:
        return html_table(self.columns, self._rows[: 3 * SHOWN_ROWS], len(self), "row")

    def to_arrow(self) -> pyarrow.Table:
        """A column with a count beyond 64 bits holds digits as text, since a float would round."""

        arrays = [
            pyarrow.array([x if x is None else to_digits(x) for x in column])
            if _is_big(column)
            else pyarrow.array(column)
            for column in self._by_column()
        ]
        return pyarrow.table(arrays, names=self.columns)

    def to_pandas(self) -> pandas.DataFrame:
        """A column with a count beyond 64 bits, or with gaps, holds Python integers."""
        series = pandas.Series
        frame = self.to_arrow().to_pandas(integer_object_nulls=True)
        for name, column in zip(self.columns, self._by_column(), strict=True):
            if _is_big(column):
                frame[name] = series(column, dtype=object)
        return frame

    def _by_column(self) -> list[list[Any]]:
        return [[row[i] for row in self._rows] for i in range(len(self.columns))]


def _is_big(column: Sequence[Any]) -> bool:
    return any(type(value) is int and value.bit_length() > 63 for value in column)
