"""Write fixed points to a file, another database, or a folder of parts."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace

from fixsql._api.counting import NO_FIXED_POINTS
from fixsql._api.sources import Source
from fixsql._export import export, is_url
from fixsql._export.parts import export_parts
from fixsql._export.request import Request
from fixsql._runtime.errors import CallError
from fixsql._runtime.settings import SCANNABLE_ROWS
from fixsql._runtime.staging import PathLike
from fixsql._runtime.workspace import Workspace
from fixsql._workers import Cluster, open_pool

__all__ = ["Destination", "Request", "write_rows"]


@dataclass(frozen=True)
class Destination:
    target: PathLike
    table: str
    force: bool
    resume: bool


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

    selection, inputs, note = source.open(workspace), source.paths, workspace.listener.note
    if cluster is None:
        rows = export(selection, target, request, force=force, table=table, inputs=inputs)
    else:
        with open_pool(cluster, workspace) as pool:
            resume = destination.resume
            rows = export_parts(
                selection, target, request, pool, force=force, resume=resume, inputs=inputs
            )
    if request.sample is not None and selection.count < request.sample:
        note(f"there are only {selection.count} fixed points to sample")
    if target != "-":
        note(f"wrote {rows} rows to {f'table {table}' if is_url(target) else target}")
    if not rows and not source.conditions and not selection.count:
        note(NO_FIXED_POINTS)
    return rows
