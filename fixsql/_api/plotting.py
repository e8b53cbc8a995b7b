"""Draw a model, a result or a part of one."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from fixsql._api.job import Job
from fixsql._plots import draw, format_of
from fixsql._plots.subject import COLOURS, KINDS, Picture, Subject
from fixsql._query.inputs_and_outputs import InputsAndOutputs
from fixsql._query.selection import Selection
from fixsql._runtime.staging import PathLike, staged
from fixsql._store.database import Database
from fixsql._store.write import write_database

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["COLOURS", "KINDS", "Picture", "plot"]


def plot(job: Job, target: PathLike | None, picture: Picture, *, force: bool) -> Figure | None:
    kind = picture.kind_for(target)
    picture_format = format_of(target, kind)
    condition = job.source.condition_text
    with job.staged(target, force=force) as draft:
        job.selection.names.require_all(picture.columns or ())
        subject = Subject(as_database(job.selection), job.workspace, picture, condition)
        figure, notes = draw(subject, kind, draft, picture_format, partial(caveat_of, job))
    for remark in notes:
        job.caller.note(remark)
    return figure


def caveat_of(job: Job) -> str | None:
    # A condition may be all that makes the model solvable, so the whole is never solved for this.
    if job.source.conditions and not job.whole.stored:
        return None
    remark = InputsAndOutputs(job.whole).cycling_remark()
    return remark and job.caller.in_own_words(remark)


def as_database(selection: Selection) -> Database:
    """Pictures and reports read a database, so a model is solved to a temporary one."""
    if selection.stored:
        return selection.stored
    workspace = selection.workspace
    path = workspace.folder / "plotted.duckdb"
    with staged(path, force=False) as draft:
        write_database(draft, selection.network, selection.solution, workspace)
    return Database(path, workspace)
