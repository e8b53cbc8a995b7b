"""Estimate the number of fixed points of a model that is too hard to count."""

from __future__ import annotations

from decimal import Decimal
from numbers import Integral
from typing import Unpack

from fixsql._api.counting import note_no_fixed_points
from fixsql._api.job import Job
from fixsql._api.public import SetOptions, Stored, job_for, public
from fixsql._api.reading import Model
from fixsql._api.rows import Rows, Stream
from fixsql._api.sources import Condition
from fixsql._approximate.interval import Interval
from fixsql._query.estimate import Estimator
from fixsql._runtime.errors import CallError
from fixsql._runtime.text import counted
from fixsql._runtime.workspace import Listener
from fixsql._workers import Cluster, open_pool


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
        found = Estimator(selection, pool, seed).run()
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
