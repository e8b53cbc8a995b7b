"""Help in building a model: why a state is missing, what an edit changed, and what still fits."""

from __future__ import annotations

import html
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Literal, Unpack

from fixsql._api.job import Job
from fixsql._api.public import ModelOptions, SetOptions, Stored, job_for, public
from fixsql._api.reading import Model
from fixsql._api.rows import Rows, Stream
from fixsql._api.sources import Condition
from fixsql._compare.argument import Argument
from fixsql._compare.check import expectations, verdicts
from fixsql._compare.diff import CHANGES, Diff
from fixsql._compare.why import RestingRules
from fixsql._formats.tables import read_records
from fixsql._model.network import FIXED_POINTS
from fixsql._query.conditions import literal_of
from fixsql._query.selection import rows_of
from fixsql._runtime.errors import CallError, LimitError, QueryError
from fixsql._runtime.settings import SCANNABLE_ROWS
from fixsql._runtime.text import distinct_names, to_digits

__all__ = ["CHANGES", "changed_states", "check", "check_table", "compare", "diff", "reason", "why"]

_MOST_VALUES_IN_MEMORY = 10**8
_VERDICT_COLUMNS = ("count", "matching", "passed")


class Explained(Rows):
    """Rows for a program, with an ``explanation`` for a person."""

    def __init__(
        self, columns: Sequence[str], rows: Iterable[Sequence[Any]], lines: Iterable[str]
    ) -> None:
        super().__init__(columns, rows)
        self.explanation = "\n".join(lines)

    def stream(self) -> Stream:
        return Stream(self.columns, self._rows)

    def __repr__(self) -> str:
        return f"{super().__repr__()}\n{self.explanation}".rstrip()

    def _repr_html_(self) -> str:
        text = html.escape(self.explanation)
        return f'{super()._repr_html_()}<pre class="tex2jax_ignore mathjax_ignore">{text}</pre>'


@public
def why(
    model: Model | Stored, where: Condition | None = None, **options: Unpack[ModelOptions]
) -> Rows:
    """Find a few rules that leave no fixed point with a condition, or none at all.

    Args:
        where: What no fixed point satisfies.

    Returns:
        A row with ``gene`` and ``rule`` for each, none of which can be left out. Their
        ``explanation`` is an argument in words. With no rows, a warning says why there are none.

    Example:
        >>> print(fixsql.why({"A": "!B", "B": "A | C"}, "A").explanation)
        The condition needs A on.
        A is on, so its rule needs B off (line 1: A = !B).
        But B is off, and its rule needs it on when A is on (line 2: B = A | C).
        These rules form a negative feedback loop: A -> B -| A.
    """
    with job_for(model, where, options) as job:
        return reason(job)


def reason(job: Job) -> Explained:
    names_oscillation = any("oscillates(" in str(x).lower() for x in job.source.conditions)
    if names_oscillation or job.source.trap_spaces:
        raise CallError(
            "why explains fixed points only, so it takes neither --trap-spaces nor oscillates(); "
            "ask it why the network cannot rest under the inputs in question"
        )
    whole, workspace = job.whole, job.workspace
    if whole.network.kind != FIXED_POINTS:
        job.caller.note("this is about the model's fixed points", is_surprising=True)
    network = whole.fixed_points().network.copy()
    condition = literal_of(job.source.conditions, network, workspace)
    workspace.report("looking for rules that contradict each other")
    resting = RestingRules(network, workspace)
    core = resting.reason([condition])
    if not core:
        some = (
            "a fixed point satisfies the condition"
            if job.source.conditions
            else "there is a fixed point"
        )
        never = "the condition can never hold, whatever the rules are"
        job.caller.note(
            f"no rule is to blame: {some if core is None else never}", is_surprising=True
        )
        return Explained(["gene", "rule"], [], [])
    rules = {literal: resting.rules[literal] for literal in core}
    rows = [(gene and gene.name, text) for gene, text in rules.values()]
    return Explained(["gene", "rule"], rows, Argument(network, condition, rules, workspace).lines())


@public
def diff(
    old: Model | Stored,
    new: Model | Stored,
    where: Condition | None = None,
    *,
    list: Literal["kept", "lost", "gained"] | None = None,
    limit: int | None = None,
    **options: Unpack[SetOptions],
) -> Rows:
    """Count the states that an edit keeps, loses and gains, by the genes that both models have.

    Args:
        old: The earlier model, or a result.
        new: The later one.
        list: Give these states instead of the counts.
        limit: List no more than this many.

    Returns:
        A row with ``change`` and ``count`` for each of the three. Their ``explanation`` has the
        rules that differ in meaning, and a few of the states. With ``list``, a row for each state.

    Example:
        >>> [row["count"] for row in fixsql.diff({"A": "A", "B": "A"}, {"B": "1", "A": "A"})]
        [1, 1, 1]
    """
    with job_for(old, where, options) as job:
        later = new.path if isinstance(new, Stored) else new
        if list is None:
            return compare(job, later, limit)
        stream, null = changed_states(job, later, list, limit, _MOST_VALUES_IN_MEMORY)
        return Rows(*stream, null)


def compare(job: Job, new: Model, limit: int | None, *, explains: bool = True) -> Explained:
    if limit is not None:
        raise CallError("--limit cuts short what --list prints; the counts are always exact")
    difference = _diff(job, new)
    rows = list(zip(CHANGES, difference.counts(), strict=True))
    return Explained(["change", "count"], rows, difference.story() if explains else ())


def changed_states(
    job: Job, new: Model, change: str, limit: int | None, most_values: int | None = None
) -> tuple[Stream, str]:
    """The states, and how a table for people shows their NULLs."""
    if change not in CHANGES:
        raise CallError(f"--list takes kept, lost or gained, not {change!r}")
    states = _diff(job, new).states(change)
    columns = states.network.columns
    if states.size(limit) > (most_values // len(columns) if most_values else SCANNABLE_ROWS):
        raise LimitError(
            f"{to_digits(states.count)} states are too many to list; use --limit or --where"
        )
    rows = rows_of(states.batches(limit=limit), columns)
    null = "" if states.network.kind == FIXED_POINTS else "*"
    return Stream([column.name for column in columns], rows), null


def _diff(job: Job, new: Model) -> Diff:
    jobs = [job, job.on(new)]
    # One database of trap spaces makes it a question about trap spaces.
    if any(x.source.is_database and x.whole.network.kind != FIXED_POINTS for x in jobs):
        jobs = [replace(x, source=replace(x.source, trap_spaces=True)) for x in jobs]
    networks = []
    for each in jobs:
        try:
            networks.append(each.selection.network)
        except QueryError as error:
            name = os.fspath(each.source.paths[0]) if each.source.paths else None
            role = "the old model" if each is jobs[0] else "the new model"
            raise QueryError(f"in {name or role}: {error}") from None
    difference = Diff(networks[0], networks[1], job.workspace)
    if left_out := difference.left_out():
        job.caller.warn(
            f"states are compared without the genes that only one model has: {left_out}"
        )
    return difference


@public
def check(model: Model | Stored, table: object, **options: Unpack[SetOptions]) -> Rows:
    """Test a model against what is known of its mutants.

    Args:
        table: A file, a data frame or a list of dicts. Its column ``expect`` is a condition.
            It may also have ``mutant``, ``given`` and ``holds`` ("all", "some" or "none").

    Returns:
        Its rows, with ``count``, ``matching`` and ``passed``. Their ``explanation`` has a
        counter-example or a reason for each that failed.

    Example:
        >>> known = [{"mutant": "A=1", "expect": "!B"}, {"mutant": "", "expect": "A"}]
        >>> [row["passed"] for row in fixsql.check({"A": "!B", "B": "!A"}, known)]
        [True, False]
    """
    with job_for(model, None, options) as job:
        return check_table(job, table)


def check_table(job: Job, source: object) -> Explained:
    network, workspace = job.whole.network, job.workspace
    table = read_records(source, "expect", workspace, job.source.reading.sheets)
    found = verdicts([*expectations(table, network, workspace)], network, workspace)
    header, *cells = table.rows
    # A label that is called like a result gives way.
    labels = distinct_names([*_VERDICT_COLUMNS, *header])[len(_VERDICT_COLUMNS) :]
    rows = [(*row, *verdict[:-1]) for row, verdict in zip(cells, found, strict=True)]
    reasons = [f"{table.place(r)}: {v.reason}" for r, v in enumerate(found, 1) if not v.passed]
    for r, verdict in enumerate(found, 1):
        if verdict.passed and verdict.reason:
            job.caller.note(f"{table.place(r)}: {verdict.reason}", is_surprising=True)
    return Explained([*labels, *_VERDICT_COLUMNS], rows, reasons)
