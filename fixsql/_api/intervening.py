"""Find the minimal sets of knock-outs and over-expressions that force a phenotype."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any, Unpack

from fixsql._api.job import Job
from fixsql._api.public import SetOptions, Stored, in_python, job_for, names_or_none, public
from fixsql._api.reading import Model
from fixsql._api.rows import SHOWN_ROWS, Rows, Stream, html_table
from fixsql._api.sources import Condition
from fixsql._model.network import FIXED_POINTS, Network
from fixsql._perturb.attractors import QUICK_SECONDS, cautions, legend, with_caution_column
from fixsql._perturb.genes import KINDS, Candidates, Perturbation
from fixsql._perturb.interventions.run import DEFAULT_SIZE, Aim, InterventionRun
from fixsql._query.selection import Selection
from fixsql._runtime.libraries import html
from fixsql._runtime.settings import Settings
from fixsql._runtime.staging import PathLike
from fixsql._store.write import append_tables, write_database

__all__ = ["DEFAULT_SIZE", "KINDS", "Aim", "Candidates", "find_interventions", "intervene"]

Show = Callable[[Iterator[Stream]], None]
"""Reads the rows of each size that has some, as they come."""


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
    **options: Unpack[SetOptions],
) -> Rows:
    """Find every minimal set of held genes that forces a phenotype.

    With such a set held, a fixed point remains and every one satisfies the condition. That can
    leave an oscillation without it, which ``trap_spaces=True`` rules out: every minimal trap space
    must then satisfy the condition. A set is minimal if no part of it does so too.

    Args:
        where: The phenotype, such as "A AND NOT B" or {"A": 1, "B": 0}.
        size: The most genes in a set.
        genes: The genes that may be held. The default is all but those that ``where`` names.
        exclude: Genes that are never held.
        only: "knock-outs" or "over-expressions", for one kind alone.
        counts: Whether to add the ``count`` of fixed points or trap spaces that remain.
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
    candidates = Candidates(names_or_none(genes), names_or_none(exclude), only)
    aim = Aim(where, candidates, size, counts, every_input)
    with job_for(model, None, options) as job:
        return find_interventions(job, aim, output, force=force)


def find_interventions(
    job: Job,
    aim: Aim,
    output: PathLike | None,
    *,
    force: bool,
    show: Show | None = None,
    with_cautions: bool = False,
) -> Rows:
    """Closes the workspace. ``with_cautions`` marks what is shown, for a person to read."""
    workspace = job.workspace
    # The search needs only the rules, even of a model whose own trap spaces are out of reach.
    network = replace(job.source, trap_spaces=False).open(workspace).network
    selection = Selection(network, workspace)
    trap_spaces = job.source.trap_spaces or network.kind != FIXED_POINTS
    run = InterventionRun(selection.fixed_points(), aim, trap_spaces=trap_spaces)
    marker = _Marker(None if trap_spaces else network, aim, run.sets, workspace.settings)
    with job.staged(output, force=force) as draft:
        if draft:
            # This comes first, so that little is left to write if the search runs out of time.
            solved = selection.trap_spaces() if trap_spaces else selection
            write_database(draft, solved.network, solved.solution, workspace)
        sizes = run.by_size()
        with run.noting_limits():
            if show:
                # A reader that stops early, as `head` does, must not cost the user the database.
                with suppress(BrokenPipeError) if draft else nullcontext():
                    show(
                        marker.marked(rows, workspace.seconds)
                        if with_cautions
                        else Stream(aim.columns, rows)
                        for rows in filter(None, sizes)
                    )
            for _ in sizes:
                pass
        # While the workspace is open, a passed deadline would interrupt the keeping of the rows.
        workspace.close()
        if draft:
            append_tables(draft, run.appendix(), workspace.settings)
    for sentence in legend(marker.marks):
        job.caller.note(sentence)
    rows = _Interventions(marker, run.rows)
    if run.limit:
        vars(run.limit).update(rows=rows, complete_size=run.complete_size)
        raise run.limit
    for remark in run.remarks():
        job.caller.note(remark)
    return rows


@dataclass
class _Marker:
    """Adds a column of cautions to rows that need one. Those found on trap spaces never do."""

    model: Network | None
    aim: Aim
    sets: Mapping[str, Perturbation]
    settings: Settings
    marks: set[str] = field(default_factory=set)
    """The kinds that it has given."""

    def marked(self, rows: Sequence[Sequence[Any]], seconds_used: float = 0) -> Stream:
        """The check ends by the deadline, which would otherwise cost the user these rows."""
        marks, settings = [], self.settings
        if self.model:
            seconds = min(QUICK_SECONDS, (settings.timeout or inf) - seconds_used)
            sets = [self.sets[row[0]] for row in rows]
            marks = cautions(self.model, self.aim.where, sets, settings, seconds)
        self.marks.update(marks)
        return Stream(*with_caution_column(self.aim.columns, rows, marks))


class _Interventions(Rows):
    """A notebook shows them with their cautions, which are no part of the rows."""

    def __init__(self, marker: _Marker, rows: Sequence[Sequence[Any]]) -> None:
        super().__init__(marker.aim.columns, rows)
        self._marker = marker

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return _Interventions(self._marker, self._rows[index])
        return super().__getitem__(index)

    def _repr_html_(self) -> str:
        marker = replace(self._marker, marks=set())
        columns, rows = marker.marked(self._rows[: 3 * SHOWN_ROWS])
        sentences = (f"<p>{html.escape(in_python(text))}</p>" for text in legend(marker.marks))
        return html_table(columns, list(rows), len(self), "row") + "".join(sentences)
