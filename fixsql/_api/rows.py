"""Rows held in memory: the answer to a query, a grouped count, a sample or a screen."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, overload

from fixsql._api.public import public
from fixsql._runtime.libraries import html, pandas, polars, pyarrow
from fixsql._runtime.text import counted, distinct_names, text_of_value, to_digits

SHOWN_ROWS = 10
_SHOWN_COLUMNS = 120


class Stream(NamedTuple):
    """Rows to be read once, while their workspace is open."""

    columns: Sequence[str]
    rows: Iterable[Sequence[Any]]


class Frames(ABC):
    """Anything that can become an Arrow table can become a data frame."""

    @abstractmethod
    def to_arrow(self) -> pyarrow.Table: ...

    @public
    def to_pandas(self) -> pandas.DataFrame:
        """Convert to pandas.

        Returns:
            A DataFrame of the rows that ``to_arrow`` gives.

        Raises:
            FixsqlError: pandas is not installed, or the rows are too many.

        Example:
            >>> fixsql.solve({"A": "!B", "B": "!A"}).to_pandas().shape
            (2, 2)
        """
        _ = pandas.DataFrame  # Says what to install, before any row is made.
        return self._as_pandas()

    @public
    def to_polars(self) -> polars.DataFrame:
        """Convert to Polars.

        Returns:
            A DataFrame of the rows that ``to_arrow`` gives.

        Raises:
            FixsqlError: Polars is not installed, or the rows are too many.

        Example:
            >>> fixsql.solve({"A": "!B", "B": "!A"}).to_polars().columns
            ['A', 'B']
        """
        return polars.DataFrame(self.to_arrow())

    def _as_pandas(self) -> pandas.DataFrame:
        return self.to_arrow().to_pandas()


class Rows(Frames, Sequence[dict[str, Any]]):
    """A sequence of dicts, whose keys are ``columns``. Counts are exact at any size.

    Example:
        >>> rows = fixsql.solve({"A": "!B", "B": "!A"}).count_by("A")
        >>> rows.columns, len(rows), rows[0]
        (['A', 'count'], 2, {'A': 0, 'count': 1})
    """

    def __init__(
        self, columns: Sequence[str], rows: Iterable[Sequence[Any]], null: str = ""
    ) -> None:
        self.columns = distinct_names(columns)
        self._rows = list(rows)
        self._null = null

    def __len__(self) -> int:
        return len(self._rows)

    @overload
    def __getitem__(self, index: int) -> dict[str, Any]: ...
    @overload
    def __getitem__(self, index: slice) -> Rows: ...
    def __getitem__(self, index: int | slice) -> dict[str, Any] | Rows:
        if isinstance(index, slice):
            return Rows(self.columns, self._rows[index], self._null)
        return dict(zip(self.columns, self._rows[index], strict=True))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rows | list) and list(self) == list(other)

    def __repr__(self) -> str:
        lines = [f"<fixsql.Rows: {counted(len(self), 'row')}>", *map(repr, self[:SHOWN_ROWS])]
        return "\n".join([*lines, "..."] if len(self) > SHOWN_ROWS else lines)

    def _repr_html_(self) -> str:
        return html_table(self.columns, self._rows[: 3 * SHOWN_ROWS], len(self), "row", self._null)

    @public
    def to_arrow(self) -> pyarrow.Table:
        """Convert to Arrow.

        Returns:
            A table. A column with a count beyond 64 bits holds digits as text, since a float would
            round; ``to_pandas`` has Python integers there.

        Example:
            >>> fixsql.solve({"A": "!B", "B": "!A"}).count_by("A").to_arrow().num_rows
            2
        """
        arrays = [
            pyarrow.array([x if x is None else to_digits(x) for x in column])
            if _is_big(column)
            else pyarrow.array(column)
            for column in self._by_column()
        ]
        return pyarrow.table(arrays, names=self.columns)

    def _as_pandas(self) -> pandas.DataFrame:
        """A column with a count beyond 64 bits, or with gaps, holds Python integers."""
        frame = self.to_arrow().to_pandas(integer_object_nulls=True)
        for name, column in zip(self.columns, self._by_column(), strict=True):
            if _is_big(column):
                frame[name] = pandas.Series(column, dtype=object)
        return frame

    def _by_column(self) -> list[list[Any]]:
        return [[row[i] for row in self._rows] for i in range(len(self.columns))]


def html_table(
    columns: Sequence[str], rows: Sequence[Sequence[Any]], total: int, noun: str, null: str = ""
) -> str:
    def line(tag: str, cells: Sequence[Any]) -> str:
        texts = (null if x is None else text_of_value(x) for x in cells[:_SHOWN_COLUMNS])
        return f"<tr>{''.join(f'<{tag}>{html.escape(x)}</{tag}>' for x in texts)}</tr>"

    caption = f"{counted(total, noun)}, {counted(len(columns), 'column')}"
    if len(rows) < total:
        caption += f"; the first {len(rows)} rows are shown"
    if len(columns) > _SHOWN_COLUMNS:
        caption += f"; the first {_SHOWN_COLUMNS} columns are shown"
    # The classes stop a notebook from typesetting a name between dollar signs.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore" style="overflow-x:auto"><p>{caption}</p>'
        f"<table><thead>{line('th', columns)}</thead>"
        f"<tbody>{''.join(line('td', row) for row in rows)}</tbody></table></div>"
    )


def _is_big(column: Sequence[Any]) -> bool:
    return any(type(value) is int and value.bit_length() > 63 for value in column)
