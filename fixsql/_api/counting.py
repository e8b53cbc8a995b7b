"""Count fixed points, in all or by some variables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Unpack

from fixsql._api.job import Job
from fixsql._api.public import SetOptions, Stored, job_for, public
from fixsql._api.reading import Model
from fixsql._api.rows import Stream
from fixsql._api.sources import Condition
from fixsql._query.cases import count_in_cases
from fixsql._query.inputs_and_outputs import has_dynamics
from fixsql._query.selection import Group
from fixsql._runtime.interpreter import collecting_rarely
from fixsql._workers import Cluster, open_pool

NO_FIXED_POINTS = "There are no fixed points, so the network has only cyclic attractors."


@public
def count(
    model: Model | Stored,
    where: Condition | None = None,
    *,
    client: Cluster = None,
    **options: Unpack[SetOptions],
) -> int:
    """Count the fixed points, exactly, without writing a database.

    Returns:
        The number of those that satisfy ``where``, or of all.

    Example:
        >>> fixsql.count({"A": "!B", "B": "!A", "C": "A & Signal"}, where="C")
        1
    """
    with collecting_rarely(), job_for(model, where, options) as job, job.offering_alternatives():
        return count_all(job, client)


def note_no_fixed_points(job: Job) -> None:
    """For an empty set. A condition, or plain equations, may empty it without any cycle."""
    if not job.source.conditions and has_dynamics(job.whole.network):
        job.caller.note(f"{NO_FIXED_POINTS} --trap-spaces shows what oscillates.")


def count_all(job: Job, cluster: Cluster = None) -> int:
    return sum(row[-1] for row in count_by(job, [], cluster).rows)


def count_by(job: Job, by: Sequence[str], cluster: Cluster = None) -> Stream:
    selection = job.selection
    variables = selection.names.require_all(by) if by else []
    if selection.stored and not by and cluster is None:
        groups: list[Group] = [((), selection.count)] if selection.count else []
    else:
        with open_pool(cluster, job.workspace) as pool:
            groups = count_in_cases(selection, variables, pool)
    if not groups:
        note_no_fixed_points(job)
    columns = [*(variable.name for variable in variables), "count"]
    return Stream(columns, ((*levels, count) for levels, count in groups))
