"""Find the minimal sets of knock-outs and over-expressions that force a phenotype."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext, suppress
from typing import Any, Unpack

from fixsql._api.candidates import candidates_of
from fixsql._api.job import Job
from fixsql._api.public import ModelOptions, Stored, job_for, public
from fixsql._api.reading import Model
from fixsql._api.rows import Rows
from fixsql._api.sources import Condition
from fixsql._perturb.interventions.run import DEFAULT_SIZE, Aim, InterventionRun
from fixsql._query.selection import Selection
from fixsql._runtime.staging import PathLike
from fixsql._store.append import append_tables
from fixsql._store.write import write_database

__all__ = ["DEFAULT_SIZE", "Aim", "find_interventions", "intervene"]

Show = Callable[[Sequence[str], Iterator[Sequence[Sequence[Any]]]], None]
"""Takes the columns, and reads each size's rows as they come."""


@public
def intervene(
    model: Model | Stored,
    where: Condition,
    *,
    size: int = DEFAULT_SIZE,
    genes: Sequence[str] | None = None,
    exclude: Sequence[str] | None = None,
    only: str | None = None,
    counts: bool = False,
    every_input: bool = False,
    output: PathLike | None = None,
    force: bool = False,
    **options: Unpack[ModelOptions],
) -> Rows:
    """Find every minimal set of held genes that forces a phenotype.

    With such a set held, a fixed point remains and every one satisfies the condition. A set is
    minimal if no part of it does so too.

    Args:
        where: The phenotype, such as "A AND NOT B" or {"A": 1, "B": 0}.
        size: The most genes in a set.
        genes: The genes that may be held. The default is all but those that ``where`` names.
        exclude: Genes that are never held.
        only: "knock-outs" or "over-expressions", for one kind alone.
        counts: Whether to add the ``count`` of fixed points that remain.
        every_input: Whether every combination of the free inputs must keep a fixed point.
        output: A database to store the rows in, beside the solved model.

    Returns:
        A row for each set, with ``intervention`` and ``size``, the smaller sets first. If the
        model needs no intervention, the only row is "none".

    Raises:
        LimitError: A limit stopped the search. The error has the ``rows`` of the finished sizes,
            and the last of those sizes as ``complete_size``.

    Example:
        >>> rules = {"A": "In", "B": "In", "Out": "A | B"}
        >>> [row["intervention"] for row in fixsql.intervene(rules, "NOT Out")]
        ['In=0', 'A=0 B=0']
    """
    aim = Aim(where, candidates_of(genes, exclude, only), size, counts, every_input)
    with job_for(model, None, options) as job:
        return find_interventions(job, aim, output, force=force)


def find_interventions(
    job: Job, aim: Aim, output: PathLike | None, *, force: bool, show: Show | None = None
) -> Rows:
    """Closes the workspace."""
    workspace = job.workspace
    selection = Selection(job.whole.network, workspace)
    run = InterventionRun(selection, aim)
    with job.staged(output, force=force) as draft:
        if draft:
            # This comes first, so that little is left to write if the search runs out of time.
            write_database(draft, selection.network, selection.solution, workspace)
        sizes = run.by_size()
        with run.noting_limits():
            if show:
                # A reader that stops early, as `head` does, must not cost the user the database.
                with suppress(BrokenPipeError) if draft else nullcontext():
                    show(aim.columns, sizes)
            for _ in sizes:
                pass
        # While the workspace is open, a passed deadline would interrupt the keeping of the rows.
        workspace.close()
        if draft:
            append_tables(draft, run.appendix(), workspace.settings)
    rows = Rows(aim.columns, run.rows)
    if run.limit:
        vars(run.limit).update(rows=rows, complete_size=run.complete_size)
        raise run.limit
    for remark in run.remarks():
        job.caller.note(remark)
    return rows
