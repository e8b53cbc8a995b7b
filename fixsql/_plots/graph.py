"""The dependency graph as a picture."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from fixsql._plots.canvas import (
    INK,
    Canvas,
    Shape,
    Stroke,
    Style,
    head_of,
    text_width,
)
from fixsql._plots.curves import arc, loop
from fixsql._plots.graph_style import (
    SIGN_COLOURS,
    SUBSYSTEM_FILLS,
    colouring_subsystems,
    fill_of,
)
from fixsql._plots.influences import Influence, influences, undrawn_equations
from fixsql._plots.placement import Points, place
from fixsql._plots.roles import MEANINGS, Role, roles, subsystem_number
from fixsql._plots.wording import amount, short_names
from fixsql._runtime.workspace import Workspace
from fixsql._store.database import Database

MOST_NODES = 1500
MOST_EDGES = 8000

_MOST_LABEL_WIDTH = 16_000
"""All names end to end, in points. More would not fit a poster."""
_MOST_ROOMY_NODES = 150
_LABEL_SIZE = 6.5
_LONGEST_LABEL = 26
_SHAPES: tuple[Shape, ...] = ("pill", "box", "hexagon")
_STROKES = {
    "activation": Stroke(SIGN_COLOURS["activation"], "arrow"),
    "inhibition": Stroke(SIGN_COLOURS["inhibition"], "bar"),
    "both": Stroke(SIGN_COLOURS["both"], "diamond"),
}
_SHARED_WEIGHT = 1.4
_WHOLE_GRAPH = ".graphml and .dot hold the whole graph"


def draw_graph(canvas: Canvas, database: Database, workspace: Workspace) -> None:
    role_of, all_edges = roles(database), influences(database.network, workspace)
    names = _best_connected(list(role_of), all_edges)
    index = {name: position for position, name in enumerate(names)}
    edges = [edge for edge in all_edges if edge.source in index and edge.target in index]
    labels = short_names(names, _LONGEST_LABEL)
    widths = [text_width(label, _LABEL_SIZE) for label in labels]
    is_labelled = sum(widths) <= _MOST_LABEL_WIDTH
    sizes = np.array([(width + 8, 11.0) if is_labelled else (8.0, 6.0) for width in widths])

    subtitle = f"{amount(len(role_of), 'variable')} and {amount(len(all_edges), 'edge')}."
    canvas.heading(database, "dependency graph", subtitle)
    workspace.report("laying out the graph")
    gap = 14 if len(names) <= _MOST_ROOMY_NODES else 8
    centres = place(sizes, _edge_lengths(edges, index), gap)
    centres[:, 1] += canvas.bottom + 10
    _draw_edges(canvas, edges, index, centres, sizes)
    ranks = colouring_subsystems(role_of)
    for name, label, (x, y), (width, height) in zip(names, labels, centres, sizes, strict=True):
        style = _style(role_of[name], ranks)
        canvas.shape(x - width / 2, y - height / 2, width, height, style)
        if is_labelled:
            canvas.text(x, y, label, "center", size=_LABEL_SIZE, colour=style.ink)

    canvas.bottom += 4
    _draw_legend(canvas, [role_of[name] for name in names], ranks, {edge.sign for edge in edges})
    if len(names) < len(role_of):
        canvas.left_out(
            f"only the {len(names):,} best-connected variables are drawn; {_WHOLE_GRAPH}"
        )
    if not is_labelled:
        canvas.left_out("the names do not fit and are left out; .graphml and .dot have them")
    for remark in undrawn_equations(database.network):
        canvas.left_out(remark)


def _best_connected(names: Sequence[str], edges: Sequence[Influence]) -> list[str]:
    """As many variables as the limits on nodes and edges allow, in the model's order."""
    degree = Counter(name for edge in edges for name in edge[:2])
    rank = {name: i for i, name in enumerate(sorted(names, key=lambda name: -degree[name]))}
    appears_at = sorted(max(rank[edge.source], rank[edge.target]) for edge in edges)
    most = min([MOST_NODES, *appears_at[MOST_EDGES : MOST_EDGES + 1]])
    return [name for name in names if rank[name] < most]


def _edge_lengths(
    edges: Sequence[Influence], index: Mapping[str, int]
) -> dict[tuple[int, int], float]:
    """Long between two variables with few neighbours in common, which draws communities apart."""
    pairs = sorted({tuple(sorted((index[a], index[b]))) for a, b, _ in edges if a != b})
    near: list[set[int]] = [{position} for position in index.values()]
    for a, b in pairs:
        near[a].add(b)
        near[b].add(a)
    return {(a, b): len(near[a] ^ near[b]) ** 0.5 / len(near[a] & near[b]) + 0.5 for a, b in pairs}


def _style(role: Role, ranks: Mapping[str, int]) -> Style:
    fill = fill_of(role, ranks)
    if role.kind == "split":
        return Style(fill, INK, shape="pill", ink="white")
    if role.kind != "subsystem":
        return Style(fill, "#aaaaaa", shape="pill", ink="#444444")
    shape = _SHAPES[ranks[role.subsystems[0]] // len(SUBSYSTEM_FILLS) % len(_SHAPES)]
    return Style(fill, INK, _SHARED_WEIGHT if len(role.subsystems) > 1 else 0.4, shape)


def _draw_edges(
    canvas: Canvas,
    edges: Sequence[Influence],
    index: Mapping[str, int],
    centres: Points,
    sizes: Points,
) -> None:
    is_dense = len(edges) > 400
    for sign, stroke in _STROKES.items():
        ends = [(index[edge.source], index[edge.target]) for edge in edges if edge.sign == sign]
        curves = [
            loop(centres[a], sizes[a]) if a == b else arc(a, b, centres, sizes) for a, b in ends
        ]
        canvas.lines(curves, stroke.colour, *((0.4, 0.55) if is_dense else (0.6, 0.8)))
        heads = [head_of(stroke, curve[-2], curve[-1], 3 if is_dense else 4) for curve in curves]
        canvas.polygons(heads, stroke.colour)


def _draw_legend(
    canvas: Canvas, drawn: Sequence[Role], ranks: Mapping[str, int], signs: set[str]
) -> None:
    entries: list[tuple[Style | Stroke, str]]
    entries = [(stroke, sign) for sign, stroke in _STROKES.items() if sign in signs]
    kinds = {role.kind for role in drawn} - {"subsystem"}
    entries += [(_style(Role(k, []), ranks), text) for k, text in MEANINGS.items() if k in kinds]
    if any(role.kind == "subsystem" and len(role.subsystems) > 1 for role in drawn):
        shared = Style("white", INK, _SHARED_WEIGHT, "pill")
        entries.append((shared, "in several subsystems, coloured by the first"))
    canvas.legend(entries)
    distinct = list(ranks)[: len(SUBSYSTEM_FILLS) * len(_SHAPES)]
    canvas.legend(
        (_style(Role("subsystem", [table]), ranks), f"subsystem {subsystem_number(table)}")
        for table in distinct
    )
    if len(distinct) < len(ranks):
        canvas.left_out(f"colours and shapes repeat after the first {len(distinct)} subsystems")
