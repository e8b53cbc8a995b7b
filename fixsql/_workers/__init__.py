"""Share independent pieces of work among processes, on this machine or a Dask cluster."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeAlias

from fixsql._runtime.workspace import Workspace
from fixsql._workers.local import LocalPool
from fixsql._workers.pool import Pool

if TYPE_CHECKING:
    import distributed

Cluster: TypeAlias = "distributed.Client | str | None"
"""A Dask client, a scheduler's address, or None for this machine."""


@contextmanager
def open_pool(cluster: Cluster, workspace: Workspace) -> Iterator[Pool]:
    if cluster is None:
        yield LocalPool(workspace)
        return
    from fixsql._workers.cluster import ClusterPool, connect

    if isinstance(cluster, str):
        workspace.report("connecting to the scheduler")
        with connect(cluster) as client:
            yield ClusterPool(client, workspace)
    else:
        yield ClusterPool(cluster, workspace)
