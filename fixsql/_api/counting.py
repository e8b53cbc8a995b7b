"""Count fixed points: in all, by some variables, or by an estimate where a count is too hard."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from numbers import Integral
from typing import TYPE_CHECKING, Unpack

from fixsql._api.job import Job
from fixsql._api.public import SetOptions, Stored, job_for, public
from fixsql._api.reading import Model
from fixsql._api.rows import Rows, Stream
from fixsql._api.sources import Condition
from fixsql._query.cases import count_in_cases
from fixsql._query.inputs_and_outputs import has_dynamics
from fixsql._query.selection import Group
from fixsql._runtime.errors import CallError
from fixsql._runtime.interpreter import collecting_rarely
from fixsql._runtime.libraries import Deferred
from fixsql._runtime.text import counted
from fixsql._runtime.workspace import Listener
from fixsql._workers import Cluster, open_pool

if TYPE_CHECKING:
    from fixsql._approximate.interval import Interval
    from fixsql._query import estimate as sampling
else:
    sampling = Deferred("fixsql._query.estimate")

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


@public
def estimate(
    model: Model | Stored,
    where: Condition | None = None,
    *,
    seed: int = 0,
    client: Cluster = None,
    **options: Unpack[SetOptions],
) -> Rows:
    """Estimate the number of fixed points, even of a model that is too hard to count.

    It stops when the interval is within 10%, or at the ``timeout`` with the interval that it has.

    Args:
        seed: Chooses the random draws.

    Returns:
        One row: the ``estimate``, a 95% interval from ``low`` to ``high``, and the number of
        ``draws``. Where an exact count comes quickly, ``low`` and ``high`` are both that count.

    Example:
        >>> fixsql.estimate(fixsql.example("tlgl"))[0]
        {'estimate': 6, 'low': 6, 'high': 6, 'draws': 0}
    """
    if not isinstance(seed, Integral):
        raise CallError(f"the seed is a whole number, not {seed!r}")
    with job_for(model, where, options) as job:
        return Rows(*estimate_count(job, int(seed), client))


def estimate_count(job: Job, seed: int, cluster: Cluster = None) -> Stream:
    selection = job.selection
    with open_pool(cluster, job.workspace) as pool:
        found = sampling.Estimator(selection, pool, seed).run()
    _explain(found, job.caller)
    if not found.high:
        note_no_fixed_points(job)
    row = found.estimate, found.low, found.high, found.draws
    return Stream(["estimate", "low", "high", "draws"], [row])


def _explain(found: Interval, listener: Listener) -> None:
    low, high, draws = _brief(found.low), _brief(found.high), counted(found.draws, "draw")
    if found.is_exact:
        listener.note("this count is exact, because it came quickly")
    elif not found.finds:
        cause = f"{draws} found nothing" if found.draws else "the time ran out before any draw"
        known = f"there are at least {low}" if found.low else "there may be none"
        listener.warn(
            f"{cause}, so this is no estimate. It is only known that {known}, and at most {high}"
        )
    elif not found.is_trusted:
        listener.warn(
            f"the {draws} are too few or too skewed to trust, so the estimate may be far too low. "
            f"The interval is widened to what is safe to say: {low} to {high}"
        )
    else:
        about = f"about {_brief(found.estimate)}, and from {low} to {high} with 95% confidence"
        listener.note(f"this is an estimate, not a count: {about}")
        if not found.is_precise:
            listener.warn("the time ran out before the interval was within 10%")


def _brief(number: int) -> str:
    return f"{number:,}" if number < 10**9 else f"{Decimal(number):.2e}"
