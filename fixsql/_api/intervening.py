"""Find the smallest sets of knock-outs and over-expressions that force a phenotype."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext, suppress
from typing import Any, Unpack

from fixsql._api.candidates import candidates_of
from fixsql._api.keywords import ModelOptions, Stored, source_and_settings
from fixsql._api.reading import Model
from fixsql._api.rows import Rows
from fixsql._api.sources import Condition, Source
from fixsql._perturb.interventions.report import DEFAULT_SIZE, Aim, Report
from fixsql._query.selection import Selection
from fixsql._runtime.staging import PathLike, staged
from fixsql._runtime.workspace import Workspace
from fixsql._store.append import append_tables
from fixsql._store.write import write_database

__all__ = ["DEFAULT_SIZE", "Aim", "find_interventions", "intervene"]

Show = Callable[[Sequence[str], Iterator[Sequence[Sequence[Any]]]], None]
"""Takes the columns, and reads each size's rows as they come."""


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
    """Every minimal set of up to ``size`` held genes that forces the condition ``where``.

    Under each, a fixed point remains and all satisfy the condition. Rows have ``intervention``,
    ``size`` and, with ``counts``, the ``count`` of fixed points. If a limit stops the search,
    the ``LimitError`` has the finished sizes' ``rows``, and their ``complete_size``.
    """
    source, settings = source_and_settings(model, options)
    aim = Aim(where, candidates_of(genes, exclude, only), size, counts, every_input)
    with Workspace(settings) as workspace:
        return find_interventions(source, aim, workspace, output, force=force)


def find_interventions(
    source: Source,
    aim: Aim,
    workspace: Workspace,
    output: PathLike | None,
    *,
    force: bool,
    show: Show | None = None,
) -> Rows:
    """Closes the workspace."""
    selection = Selection(source.open(workspace).network, workspace)
    report = Report(selection, aim)
    staging = nullcontext() if output is None else staged(output, force=force, inputs=source.paths)
    with staging as draft:
        if draft:
            # This comes first, so that little is left to write if the search runs out of time.
            write_database(draft, selection.network, selection.solution, workspace)
        sizes = report.by_size()
        with report.noting_limits():
            if show:
                # A reader that stops early, as `head` does, must not cost the user the database.
                with suppress(BrokenPipeError) if draft else nullcontext():
                    show(aim.columns, sizes)
            for _ in sizes:
                pass
        # While the workspace is open, a passed deadline would interrupt the keeping of the rows.
        workspace.close()
        if draft:
            append_tables(draft, report.appendix(), workspace.settings)
    rows = Rows(aim.columns, report.rows)
    if report.limit:
        vars(report.limit).update(rows=rows, complete_size=report.complete_size)
        raise report.limit
    for remark in report.remarks():
        workspace.listener.note(remark)
    return rows
