"""Which rows and columns an export writes."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from fixsql._model.network import Variable
from fixsql._query.selection import Selection
from fixsql._runtime.errors import FixsqlError, LimitError
from fixsql._runtime.text import to_digits
from fixsql._solution.bitmaps import Bitmaps


@dataclass(frozen=True)
class Request:
    """Which rows and columns to write."""

    columns: Sequence[str] | None = None
    limit: int | None = None
    sample: int | None = None
    seed: int | None = None
    max_rows: int | None = None

    @property
    def is_first_rows(self) -> bool:
        return self.limit is not None and self.sample is None

    def variables(self, selection: Selection) -> Sequence[Variable]:
        if self.columns is None:
            return selection.network.columns
        if not self.columns:
            raise FixsqlError("name at least one column")
        return selection.names.require_all(self.columns)

    def size(self, selection: Selection) -> int:
        """Solves the model, so that a count's alternatives need no longer be offered."""
        size = selection.size(self.limit, self.sample)
        selection.workspace.ways_out = ""
        if self.max_rows is not None and size > self.max_rows:
            raise LimitError(
                f"{to_digits(size)} rows are more than --max-rows ({self.max_rows}); narrow them "
                "with --where, take some with --limit or --sample, or raise --max-rows"
            )
        return size

    def batches(self, selection: Selection, most_rows: int = sys.maxsize) -> Iterator[Bitmaps]:
        """Refuses at once, not at the first row, if there are too many."""
        size = self.size(selection)

        def reporting() -> Iterator[Bitmaps]:
            written = 0
            for batch in selection.batches(limit=self.limit, sample=self.sample, seed=self.seed):
                for piece in batch.pieces(most_rows):
                    selection.workspace.report(f"writing rows, {written:,} of {size:,} written")
                    yield piece
                    written += piece.rows

        return reporting()
