"""Solve a model to a result database."""

from __future__ import annotations

from fixsql._api.sources import Source
from fixsql._query.selection import Selection
from fixsql._runtime.staging import PathLike, staged
from fixsql._runtime.workspace import Workspace
from fixsql._store.write import write_database


def store(
    source: Source,
    target: PathLike,
    workspace: Workspace,
    *,
    materialize: bool = False,
    force: bool = False,
) -> Selection:
    with staged(target, force=force, inputs=source.paths) as draft:
        # Solving again, even a stored result, is what gives the plan to record.
        selection = Selection(source.open(workspace).network, workspace)
        network, solution = selection.network, selection.solution
        write_database(draft, network, solution, workspace, materialize=materialize)
    if renamed := selection.names.renamed:
        pairs = ", ".join(f"{name} is {column}" for name, column in renamed.items())
        workspace.listener.note(f"DuckDB ignores letter case, so in other programs {pairs}")
    return selection
