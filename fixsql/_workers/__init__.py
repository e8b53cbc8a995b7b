"""Share independent pieces of work among processes, on this machine or a Dask cluster."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fixsql._runtime.workspace import Workspace
from fixsql._workers.local import LocalPool
from fixsql._workers.pool import Pool

if TYPE_CHECKING:
    import distributed


def pool_for(client: distributed.Client | None, workspace: Workspace) -> Pool:
    if client is None:
        return LocalPool(workspace)
    from fixsql._workers.cluster import ClusterPool

    return ClusterPool(client, workspace)
