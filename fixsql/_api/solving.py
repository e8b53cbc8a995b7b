"""Solve a model to a result database."""

from __future__ import annotations

from fixsql._api.job import Job
from fixsql._query.selection import Selection
from fixsql._runtime.staging import PathLike, staged
from fixsql._store.write import write_database


def solve_to(job: Job, target: PathLike, *, materialize: bool, force: bool) -> Selection:
    with staged(target, force=force, inputs=job.source.paths) as draft:
        # Solving again, even a stored result, is what gives the plan to record.
        selection = Selection(job.selection.network, job.workspace)
        network, solution = selection.network, selection.solution
        write_database(draft, network, solution, job.workspace, materialize=materialize)
    if renamed := selection.names.renamed:
        pairs = ", ".join(f"{name} is {column}" for name, column in renamed.items())
        job.caller.note(f"DuckDB ignores letter case, so in other programs {pairs}")
    return selection
