"""Pictures of a result. The drawing libraries are an extra, so they load only on use."""

from __future__ import annotations

import os
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from fixsql._plots.subject import GRAPH_FORMATS, Subject
from fixsql._runtime.errors import FixsqlError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_IMAGE_FORMATS = ("svg", "png", "pdf")


def format_of(target: str | os.PathLike[str] | None, kind: str) -> str:
    """The format that the target's extension names. Call it before any long work."""
    format = "png" if target is None else Path(target).suffix.lower().removeprefix(".")
    allowed = _IMAGE_FORMATS + (GRAPH_FORMATS if kind == "graph" else ())
    if format not in allowed:
        *others, last = (f".{extension}" for extension in allowed)
        hint = f"; .{format} is for --kind graph" if format in GRAPH_FORMATS else ""
        raise FixsqlError(
            f"cannot draw {kind} to {target}: use {', '.join(others)} or {last}{hint}"
        )
    needed = {"dot": None, "graphml": "networkx"}.get(format, "matplotlib")
    if needed and find_spec(needed) is None:
        raise FixsqlError(
            f'this picture needs {needed}; run pip install ".[plot]" in the fixsql folder'
        )
    return format


class Drawing(NamedTuple):
    figure: Figure | None
    """None for a graph that was written for another program."""
    notes: list[str]


def draw(
    subject: Subject,
    kind: str,
    path: Path | None,
    format: str,
    caveat: Callable[[], str | None] = lambda: None,
) -> Drawing:
    """Write to ``path``, whatever its extension.

    ``caveat`` gives what the subject's states leave unsaid.
    The "states" of a stored screen or search are that search, and its "rows" are the states.
    """
    database, workspace = subject.database, subject.workspace
    workspace.report(f"drawing the {kind}")
    if path and format in GRAPH_FORMATS:
        from fixsql._plots.graph_files import write_graph

        return Drawing(None, write_graph(subject, path, format))

    from fixsql._plots.canvas import open_canvas

    # Choosing variables, as filtering does, asks for the fixed points themselves.
    appended = database.tables if kind == "states" and subject.picture.columns is None else set()
    with open_canvas(subject.condition, subject.picture.title) as canvas:
        if kind == "graph":
            from fixsql._plots.graph import draw_graph

            draw_graph(canvas, subject)
            canvas.left_out(caveat())
        elif kind == "plan":
            from fixsql._plots.plan import draw_plan

            draw_plan(canvas, database)
        elif "interventions" in appended:
            from fixsql._plots.interventions import draw_interventions

            draw_interventions(canvas, database)
        elif "screen" in appended:
            from fixsql._plots.screen import draw_screen

            draw_screen(canvas, database, workspace)
        else:
            from fixsql._plots.states import draw_states

            draw_states(canvas, subject)
            canvas.left_out(caveat())
        workspace.report("writing the picture")
        figure = canvas.finish()
        if path:
            canvas.save(path, format)
    return Drawing(figure, canvas.notes)
