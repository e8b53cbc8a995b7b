"""Knock out and over-express genes, and count."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Unpack

from fixsql._api import plotting
from fixsql._api.job import Job
from fixsql._api.public import (
    SetOptions,
    Stored,
    in_python,
    job_for,
    names_or_none,
    public,
    python_job,
)
from fixsql._api.reading import Model
from fixsql._api.rows import Rows, Stream, html_table
from fixsql._api.sources import Condition, Source
from fixsql._formats.mutants import Mutants
from fixsql._perturb.genes import KINDS, Candidates
from fixsql._perturb.screen.design import Design, Named, named
from fixsql._perturb.screen.effects import Results
from fixsql._perturb.screen.run import Screen
from fixsql._perturb.screen.stored import outcomes_in, read_screen, run_into, write_screen
from fixsql._perturb.screen.view import Section, View
from fixsql._query.selection import Selection
from fixsql._runtime.errors import CallError
from fixsql._runtime.libraries import html
from fixsql._runtime.staging import PathLike, staged
from fixsql._runtime.text import sentence
from fixsql._workers import Cluster, open_pool

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["KINDS", "Candidates", "Design", "Section", "View", "named"]

_NOTEBOOK_ROWS = 200
_NOTEBOOK_EXAMPLES = 8


class ScreenRows(Rows):
    """The rows of a screen. A notebook shows their largest effects, and ``plot`` draws them."""

    def __init__(self, results: Results, job: Job) -> None:
        self._network, self._settings = job.whole.network, job.workspace.settings
        exact = [(label, *counts) for label, _, counts in results.outcomes()]
        self._results = replace(results, outcomes=partial(outcomes_in, exact, self._network))
        super().__init__(results.columns, exact if results.has_plain_rows else self._results.rows())

    @public
    def plot(
        self, target: PathLike | None = None, *, title: str | None = None, force: bool = False
    ) -> Figure | None:
        """Draw the largest effects or, of listed mutants, the whole table.

        Args:
            target: A .png, .svg or .pdf file to write the picture to.
            title: A heading in place of the model's name.

        Returns:
            The matplotlib figure.

        Example:
            >>> figure = fixsql.screen({"A": "!B", "B": "!A"}, "B").plot("screen.svg")
        """
        with python_job(Source({}), self._settings, {}) as job:
            path = job.workspace.folder / "screen.duckdb"
            with staged(path, force=False) as draft:
                write_screen(draft, Selection(self._network, job.workspace), self._results)
            return plotting.plot(job.on(path), target, plotting.Picture(title=title), force=force)

    def _repr_html_(self) -> str:
        page = _html(View(self._results, self._network, self._settings).sections())
        if self._results.depth is None:
            return page
        return f"<p>The largest effects among the screen's {len(self):,} rows</p>{page}"


class HitRows(Rows):
    """The answer to the saved query ``hits``. People see cautions, which are no part of it."""

    def __init__(self, job: Job, hits: Stream) -> None:
        super().__init__(*hits)
        self._view = _view_for_hits(job)

    def _repr_html_(self) -> str:
        return _html([self._view.hits(self.columns, self._rows)])


def marked_hits(job: Job, hits: Stream) -> Stream:
    """The saved query ``hits`` for a terminal."""
    columns, rows, remarks, _ = _view_for_hits(job).hits(hits.columns, list(hits.rows))
    for remark in remarks:
        job.caller.note(remark)
    return Stream(columns, rows)


def _view_for_hits(job: Job) -> View:
    """Marking hits needs the screen's readouts, and none of its rows."""
    results = replace(read_screen(job.database, job.workspace), outcomes=partial(iter, ()))
    return View(results, job.database.network, job.workspace.settings)


def _html(sections: Sequence[Section]) -> str:
    parts = []
    for columns, rows, remarks, set_aside in sections:
        parts.append(html_table(columns, rows[:_NOTEBOOK_ROWS], len(rows), "row"))
        lines = [sentence(in_python(remark)) for remark in remarks]
        for reason, total, labels in set_aside:
            some = ", ".join(labels[:_NOTEBOOK_EXAMPLES])
            if total > _NOTEBOOK_EXAMPLES:
                some += ", ..."
            lines.append(f"Set aside, {reason} ({total:,}): {some}")
        parts += [f"<p>{html.escape(line)}</p>" for line in lines]
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


@public
def screen(
    model: Model | Stored,
    where: Condition | None = None,
    *,
    phenotypes: Named[Condition] = None,
    mean: Named[str] = None,
    means: Named[str] = None,
    genes: Sequence[str] | None = None,
    exclude: Sequence[str] | None = None,
    only: str | None = None,
    depth: int = 1,
    mutants: Mutants | None = None,
    output: PathLike | None = None,
    force: bool = False,
    resume: bool = False,
    client: Cluster = None,
    **options: Unpack[SetOptions],
) -> ScreenRows:
    """Knock out and over-express genes, alone or in sets, and count the fixed points that remain.

    Args:
        where: A phenotype, such as "Apoptosis AND NOT EMT", to count in the column ``matching``.
        phenotypes: More of them, as a dict from each column's name to its condition. A
            gene's name, or a list of names, gives each a column of that name.
        mean: Sums of genes to average over each row's fixed points, as a dict from each column's
            name to its sum, such as {"growth": "Prosurvival - Antisurvival"}.
        means: Another name for ``mean``.
        genes: The genes to perturb. The default is all, inputs included.
        exclude: Genes never to perturb.
        only: "knock-outs" or "over-expressions", for one kind alone.
        depth: Perturb every set of up to this many genes.
        mutants: The sets to screen, in place of the four choices above: a file, or a list such
            as [{"p53": 0, "NICD": 1}].
        output: A database to store the screen in, beside the unperturbed model's result.

    Returns:
        A row for each perturbation, with ``perturbation``, ``count`` and the columns that were
        asked for. The first is "none", the unperturbed model. A mean is None where ``count`` is
        0. The rows also have ``plot``.

    Raises:
        LimitError: There are more than 20 million perturbations.

    Example:
        >>> rows = fixsql.screen({"A": "!B", "B": "!A"}, "B", genes=["A"])
        >>> [tuple(row.values()) for row in rows]
        [('none', 2, 1), ('A=0', 1, 1), ('A=1', 1, 0)]
        >>> rules = {"A": "!B", "B": "A"}
        >>> fixsql.screen(rules, mean={"total": "A + B"}, trap_spaces=True)[0]
        {'perturbation': 'none', 'count': 1, 'total': 1.0}
    """
    candidates = Candidates(names_or_none(genes), names_or_none(exclude), only)
    sums = named(mean, "--mean") + named(means, "--mean")
    design = Design(where, candidates, depth, named(phenotypes, "--phenotype"), mutants, sums)
    with job_for(model, None, options) as job:
        return ScreenRows(run_screen(job, design, client, output, force=force, resume=resume), job)


def run_screen(
    job: Job,
    design: Design,
    cluster: Cluster,
    output: PathLike | None,
    *,
    force: bool,
    resume: bool,
) -> Results:
    design.check()
    if resume and output is None:
        raise CallError("--resume needs -o, the database that the screen was writing")
    task = Screen(job.whole, design, job.source.reading.sheets)
    with open_pool(cluster, job.workspace) as pool:
        if output is None:
            return task.run(pool)
        listing = [design.mutants] if isinstance(design.mutants, str | os.PathLike) else []
        inputs = [*job.source.paths, *listing]
        return run_into(output, task, pool, inputs, force=force, resume=resume)
