"""Estimate the number of fixed points of a model that is too hard to count."""

from __future__ import annotations

from decimal import Decimal
from numbers import Integral
from typing import Unpack

from fixsql._api.counting import NO_FIXED_POINTS
from fixsql._api.keywords import ModelOptions, Stored, source_and_settings
from fixsql._api.reading import Model
from fixsql._api.rows import Rows, Stream
from fixsql._api.sources import Condition, Source
from fixsql._approximate.interval import Interval
from fixsql._query.estimate import Estimator
from fixsql._runtime.errors import CallError
from fixsql._runtime.text import counted
from fixsql._runtime.workspace import Listener, Workspace
from fixsql._workers import Cluster, open_pool


def estimate(
    model: Model | Stored,
    where: Condition | None = None,
    *,
    seed: int = 0,
    client: Cluster = None,
    **options: Unpack[ModelOptions],
) -> Rows:
    """One row: ``estimate``, a 95% interval from ``low`` to ``high``, and the number of ``draws``.

    It stops when the interval is within 10%, or at the ``timeout`` with the interval that it has.
    Where an exact count comes quickly, ``low`` and ``high`` are both that count.
    """
    if not isinstance(seed, Integral):
        raise CallError(f"the seed is a whole number, not {seed!r}")
    source, settings = source_and_settings(model, options)
    with Workspace(settings) as workspace:
        return Rows(*estimate_count(source.where(where), int(seed), workspace, client))


def estimate_count(
    source: Source, seed: int, workspace: Workspace, cluster: Cluster = None
) -> Stream:
    selection = source.open(workspace)
    with open_pool(cluster, workspace) as pool:
        found = Estimator(selection, pool, seed).run()
    _explain(found, workspace.listener)
    if not found.high and not source.conditions:
        workspace.listener.note(NO_FIXED_POINTS)
    row = found.estimate, found.low, found.high, found.draws
    return Stream(["estimate", "low", "high", "draws"], [row])


def _explain(found: Interval, listener: Listener) -> None:
    low, high, draws = _brief(found.low), _brief(found.high), counted(found.draws, "draw")
    if found.is_exact:
        listener.note("this count is exact, because it came quickly")
    elif not found.finds:
        cause = f"{draws} found nothing" if found.draws else "the time ran out before any draw"
        known = f"there are at least {low}" if found.low else "there may be no fixed point"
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
