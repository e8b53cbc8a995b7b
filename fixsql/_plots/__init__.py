"""Pictures of a result. The drawing libraries are an extra, so they load only on use."""

from __future__ import annotations

import os
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from fixsql._runtime.errors import FixsqlError
from fixsql._runtime.workspace import Workspace
from fixsql._store.database import Database

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KINDS = ("states", "graph", "plan")

_IMAGE_FORMATS = ("svg", "png", "pdf")
_GRAPH_FORMATS = ("dot", "graphml")


def default_kind(target: str | os.PathLike[str] | None) -> str:
    is_graph_file = target is not None and Path(target).suffix.lower()[1:] in _GRAPH_FORMATS
    return "graph" if is_graph_file else "states"


def format_of(target: str | os.PathLike[str] | None, kind: str) -> str:
    """The format that the target's extension names. Call it before any long work."""
    if kind not in KINDS:
        raise FixsqlError(f"no picture is called '{kind}'; choose from {', '.join(KINDS)}")
    format = "png" if target is None else Path(target).suffix.lower().removeprefix(".")
    allowed = _IMAGE_FORMATS + (_GRAPH_FORMATS if kind == "graph" else ())
    if format not in allowed:
        *others, last = (f".{extension}" for extension in allowed)
        hint = f"; .{format} is for --kind graph" if format in _GRAPH_FORMATS else ""
        raise FixsqlError(
            f"cannot draw {kind} to {target}: use {', '.join(others)} or {last}{hint}"
        )
    _require_libraries(kind, format)
    return format


class Drawing(NamedTuple):
    figure: Figure | None
    """None for a graph that was written for another program."""
    notes: list[str]


def draw(
    database: Database,
    workspace: Workspace,
    kind: str,
    path: Path | None,
    format: str,
    condition: str | None = None,
) -> Drawing:
    """Write to ``path``, whatever its extension. ``condition`` is what filtered the database."""
    _require_libraries(kind, format)
    workspace.report(f"drawing the {kind}")
    if path and format in _GRAPH_FORMATS:
        from fixsql._plots.graph_files import write_graph

        return Drawing(None, write_graph(database, workspace, path, format))

    from fixsql._plots.canvas import open_canvas

    with open_canvas(condition) as canvas:
        if kind == "graph":
            from fixsql._plots.graph import draw_graph

            draw_graph(canvas, database, workspace)
        elif kind == "plan":
            from fixsql._plots.plan import draw_plan

            draw_plan(canvas, database)
        elif "screen" in database.tables:
            from fixsql._plots.screen import draw_screen

            draw_screen(canvas, database)
        else:
            from fixsql._plots.states import draw_states

            draw_states(canvas, database, workspace)
        workspace.report("writing the picture")
        figure = canvas.finish()
        if path:
            canvas.save(path, format)
    return Drawing(figure, canvas.notes)


def _require_libraries(kind: str, format: str) -> None:
    needed = {"dot": [], "graphml": ["networkx"]}.get(format, ["matplotlib"])
    if kind == "graph" and format in _IMAGE_FORMATS:
        needed.append("igraph")
    if missing := [library for library in needed if find_spec(library) is None]:
        raise FixsqlError(
            f'this picture needs {" and ".join(missing)}; run pip install ".[plot]" in the '
            "fixsql folder"
        )
