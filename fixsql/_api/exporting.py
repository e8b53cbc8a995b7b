"""Write a set's rows to a file, another database, or a folder of parts."""

from __future__ import annotations

import os
from dataclasses import replace
from numbers import Integral
from typing import Unpack

from fixsql._api.counting import note_no_fixed_points
from fixsql._api.job import Job
from fixsql._api.public import SetOptions, Stored, job_for, public
from fixsql._api.reading import Model
from fixsql._api.rows import Rows
from fixsql._api.sources import Condition
from fixsql._export import export_file
from fixsql._export.parts import export_parts
from fixsql._export.request import Request
from fixsql._export.sql.table import write_table
from fixsql._query.first_rows import for_first_rows
from fixsql._query.selection import Selection, rows_of
from fixsql._runtime.errors import CallError
from fixsql._runtime.settings import SCANNABLE_ROWS
from fixsql._runtime.staging import PathLike
from fixsql._workers import Cluster, open_pool

__all__ = ["Request", "export_to", "first"]

_NO_SAMPLE = "the first rows are no uniform sample, so take no shares or averages from them"


@public
def first(
    model: Model | Stored,
    size: int,
    where: Condition | None = None,
    **options: Unpack[SetOptions],
) -> Rows:
    """Find some fixed points, even of a model that is too hard to count.

    They are no uniform sample: most are close to one another. The same call gives the same rows.

    Args:
        size: How many to find.

    Returns:
        That many distinct rows, or all if there are fewer.

    Example:
        >>> len(fixsql.first({"A": "!B", "B": "!A", "C": "A & Signal"}, 3))
        3
    """
    if not isinstance(size, Integral):
        raise CallError(f"the size is a whole number, not {size!r}")
    with job_for(model, where, options) as job:
        return rows_in(for_first_rows(job.selection, int(size)), Request(limit=int(size)), job.null)


def rows_in(selection: Selection, request: Request, null: str) -> Rows:
    columns = selection.network.columns
    names = [column.name for column in columns]
    return Rows(names, rows_of(request.batches(selection), columns), null)


def export_to(
    job: Job,
    target: PathLike,
    request: Request,
    *,
    table: str | None,
    force: bool,
    resume: bool,
    cluster: Cluster,
) -> int:
    """Gives the number of rows. A table is by default named as in the database."""
    is_url = isinstance(target, str) and "://" in target
    is_one_file = target == "-" or os.fspath(target).lower().endswith((".csv", ".tsv", ".xlsx"))
    if cluster is None:
        if resume:
            raise CallError("--resume continues an export that was started on a cluster")
        if request.max_rows is None:
            request = replace(request, max_rows=SCANNABLE_ROWS)
    elif is_url or is_one_file:
        raise CallError("on a cluster, the target is a folder for Parquet parts")

    caller, inputs = job.caller, job.source.paths
    if request.seed and request.sample is None:
        caller.warn("the seed is not used, because it only chooses a sample")
    selection, kind = job.selection, job.selection.network.kind
    table = kind.table if table is None else table
    if table != kind.table and not is_url:
        caller.warn("the table's name is not used, because the target is no database URL")
    _warn_of_other_results(job)

    request.variables(selection)
    if cluster is not None:
        with open_pool(cluster, job.workspace) as pool:
            export_parts(
                selection, target, request, pool, force=force, resume=resume, inputs=inputs
            )
    else:
        if request.is_first_rows:
            selection = for_first_rows(selection, request.limit or 0)
        if is_url:
            write_table(str(target), table, selection, request, force=force, inputs=inputs)
        else:
            export_file(selection, target, request, force=force, inputs=inputs)

    _note_written(job, selection, request, f"table {table}" if is_url else target)
    return request.size(selection)


def _note_written(job: Job, selection: Selection, request: Request, target: PathLike) -> None:
    rows = request.size(selection)
    if request.sample is not None and selection.count < request.sample:
        job.caller.note(
            f"there are only {selection.count} {selection.network.kind.noun}s to sample"
        )
    if target != "-":
        job.caller.note(f"wrote {rows} rows to {target}")
    if request.is_first_rows and rows and rows == request.limit:
        job.caller.note(_NO_SAMPLE)
    if not rows and not job.source.conditions and 0 not in (request.limit, request.sample):
        note_no_fixed_points(job)


def _warn_of_other_results(job: Job) -> None:
    """Whoever exports a stored screen may well expect the screen."""
    stored = job.whole.stored
    for table in ("screen", "interventions", "matches"):
        if stored and table in stored.tables:
            job.caller.warn(
                f"these are the model's own {stored.network.kind.noun}s, not the stored {table}; "
                f'`fixsql query DB "FROM {table}"` gives those rows'
            )
