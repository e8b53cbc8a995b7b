"""Count fixed points, in all or by some variables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Unpack

from fixsql._api.keywords import ModelOptions, Stored, source_and_settings
from fixsql._api.reading import Model
from fixsql._api.rows import Stream
from fixsql._api.sources import Condition, Source
from fixsql._api.ways_out import offering_calls
from fixsql._query.cases import count_in_cases
from fixsql._runtime.workspace import Workspace
from fixsql._workers import Cluster, open_pool

NO_FIXED_POINTS = "There are no fixed points, so the network has only cyclic attractors."


def count(
    model: Model | Stored,
    where: Condition | None = None,
    *,
    client: Cluster = None,
    **options: Unpack[ModelOptions],
) -> int:
    """Count fixed points without writing a database, here or through a Dask ``client``."""
    source, settings = source_and_settings(model, options)
    source = source.where(where)
    with Workspace(settings) as workspace, offering_calls(source, options, workspace):
        return count_all(source, workspace, client)


def count_all(source: Source, workspace: Workspace, cluster: Cluster = None) -> int:
    return sum(row[-1] for row in count_by(source, [], workspace, cluster).rows)


def count_by(
    source: Source, by: Sequence[str], workspace: Workspace, cluster: Cluster = None
) -> Stream:
    selection = source.open(workspace)
    variables = selection.names.require_all(by) if by else []
    if cluster is not None:
        with open_pool(cluster, workspace) as pool:
            groups = count_in_cases(selection, variables, pool)
    elif by:
        groups = selection.groups(variables)
    else:
        groups = [((), selection.count)] if selection.count else []
    if not groups and not source.conditions:
        workspace.listener.note(NO_FIXED_POINTS)
    columns = [*(variable.name for variable in variables), "count"]
    return Stream(columns, ((*levels, count) for levels, count in groups))
