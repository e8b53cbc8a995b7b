"""Write fixed points to files and to other databases."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from fixsql._model.network import Variable
from fixsql._query.selection import Selection
from fixsql._runtime.digits import to_digits
from fixsql._runtime.errors import FixsqlError, LimitError
from fixsql._runtime.staging import PathLike, refuse_input, staged
from fixsql._solver.rows.bitmaps import Bitmaps

_DELIMITERS = {".csv": ",", ".tsv": "\t"}
_INSERTED_VALUES = 200_000


@dataclass(frozen=True)
class Request:
    """Which rows and columns to write."""

    columns: Sequence[str] | None = None
    limit: int | None = None
    sample: int | None = None
    seed: int | None = None
    max_rows: int | None = None

    def variables(self, selection: Selection) -> Sequence[Variable]:
        if self.columns is None:
            return selection.network.variables
        if not self.columns:
            raise FixsqlError("name at least one column")
        return selection.names.require_all(self.columns)

    def size(self, selection: Selection) -> int:
        size = selection.size(self.limit, self.sample)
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


def is_url(target: PathLike) -> bool:
    return isinstance(target, str) and "://" in target


def export(
    selection: Selection,
    target: PathLike,
    request: Request,
    *,
    force: bool,
    table: str,
    inputs: Iterable[PathLike],
    note: Callable[[str], None],
) -> int:
    """Write to a file, a SQLAlchemy URL, or standard output for "-". Gives the number of rows."""
    from fixsql._export.delimited import write_delimited

    variables = request.variables(selection)
    extension = os.path.splitext(target)[1].lower()
    if is_url(target):
        from fixsql._export.sql_table import write_table

        batches = request.batches(selection, 1 + _INSERTED_VALUES // len(variables))
        write_table(str(target), table, batches, variables, selection.names, force, inputs)
    elif target == "-":
        write_delimited(sys.stdout.buffer, request.batches(selection), variables, ",", note)
        sys.stdout.buffer.flush()
    elif extension == ".parquet" or extension in _DELIMITERS:
        with staged(target, force=force, inputs=inputs) as draft, open(draft, "wb") as file:
            batches = request.batches(selection)
            if extension == ".parquet":
                from fixsql._export.parquet import write_parquet

                write_parquet(file, batches, variables, selection.names)
            else:
                write_delimited(file, batches, variables, _DELIMITERS[extension], note)
    else:
        refuse_input(target, inputs)
        raise FixsqlError(
            f"cannot tell what to write to {target}: end its name in .parquet, .csv or .tsv, "
            "or give - or a SQLAlchemy URL"
        )
    return request.size(selection)
