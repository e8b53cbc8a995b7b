"""Write fixed points to a file, another database, or a folder of parts."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Unpack

from fixsql._api.counting import NO_FIXED_POINTS
from fixsql._api.keywords import ModelOptions, Stored, source_and_settings
from fixsql._api.reading import Model
from fixsql._api.rows import Rows
from fixsql._api.sources import Condition, Source
from fixsql._export import export, is_url
from fixsql._export.parts import export_parts
from fixsql._export.request import Request
from fixsql._query.first_rows import for_first_rows
from fixsql._query.selection import rows_of
from fixsql._runtime.errors import CallError
from fixsql._runtime.settings import SCANNABLE_ROWS
from fixsql._runtime.staging import PathLike
from fixsql._runtime.workspace import Workspace
from fixsql._workers import Cluster, open_pool

__all__ = ["DEFAULT_TABLE", "Destination", "Request", "first", "write_rows"]

DEFAULT_TABLE = "fixed_points"
_NO_SAMPLE = "the first rows are no uniform sample, so take no shares or averages from them"


@dataclass(frozen=True)
class Destination:
    target: PathLike
    table: str
    force: bool
    resume: bool


def first(
    model: Model | Stored,
    size: int,
    where: Condition | None = None,
    **options: Unpack[ModelOptions],
) -> Rows:
    """That many distinct fixed points, or all, even of a model that is too hard to count.

    They are no uniform sample: most are close to one another. The same call gives the same rows.
    """
    if not isinstance(size, Integral):
        raise CallError(f"the size is a whole number, not {size!r}")
    source, settings = source_and_settings(model, options)
    with Workspace(settings) as workspace:
        selection = for_first_rows(source.where(where).open(workspace), int(size))
        batches = Request(limit=int(size)).batches(selection)
        network = selection.network
        return Rows(list(network.by_name), rows_of(batches, network.variables))


def write_rows(
    source: Source,
    request: Request,
    destination: Destination,
    workspace: Workspace,
    cluster: Cluster,
) -> int:
    """Gives the number of rows."""
    target, table, force = destination.target, destination.table, destination.force
    if cluster is None:
        if destination.resume:
            raise CallError("--resume continues an export that was started on a cluster")
        if request.max_rows is None:
            request = replace(request, max_rows=SCANNABLE_ROWS)
    elif target == "-" or is_url(target) or os.fspath(target).lower().endswith((".csv", ".tsv")):
        raise CallError("on a cluster, the target is a folder for Parquet parts")

    listener, inputs = workspace.listener, source.paths
    if request.seed and request.sample is None:
        listener.warn("the seed is not used, because it only chooses a sample")
    if table != DEFAULT_TABLE and not is_url(target):
        listener.warn("the table's name is not used, because the target is no database URL")

    selection = source.open(workspace)
    request.variables(selection)
    if cluster is None:
        if request.limit is not None and request.sample is None:
            selection = for_first_rows(selection, request.limit)
        rows = export(selection, target, request, force=force, table=table, inputs=inputs)
    else:
        with open_pool(cluster, workspace) as pool:
            resume = destination.resume
            rows = export_parts(
                selection, target, request, pool, force=force, resume=resume, inputs=inputs
            )
    if request.sample is not None and selection.count < request.sample:
        listener.note(f"there are only {selection.count} fixed points to sample")
    if target != "-":
        listener.note(f"wrote {rows} rows to {f'table {table}' if is_url(target) else target}")
    if rows and rows == request.limit and request.sample is None:
        listener.note(_NO_SAMPLE)
    if not rows and not source.conditions and 0 not in (request.limit, request.sample):
        listener.note(NO_FIXED_POINTS)
    return rows
