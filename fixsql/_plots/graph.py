"""The dependency graph as a picture, layered from the inputs down to the outputs."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from math import inf, sqrt
from typing import NamedTuple

from fixsql._model.influences import Influence, influences
from fixsql._plots.canvas import Canvas, text_width
from fixsql._plots.colouring import SIGN_COLOURS, Colouring, colouring_of
from fixsql._plots.layout.layers import Graph, layers_of, packed_layers
from fixsql._plots.layout.placement import (
    PORT_GAP,
    Edge,
    Lanes,
    Spot,
    courses,
    loop,
    place,
    spots,
    with_lanes,
    without_lanes,
)
from fixsql._plots.looks import INK, MUTED, Point, Stroke, Style, head_of
from fixsql._plots.subject import Subject
from fixsql._plots.wording import amount, folded, short_names

MOST_EDGES = 8000
MOST_LANES = 9000
MOST_ROWS = 100

_MOST_LABEL_WIDTH = 40_000
"""All names end to end, in points. More would not fit a poster."""
_MOST_UNFOLDED_WIDTH = 5000
"""Beyond this, long names take two lines, so that the picture still fits a page."""
_LONGEST_LINE = 12
_LONGEST_LABEL = 40
_LINE = 7.5
_LEAST_ROOM = 440.0
_LOOP_WIDTH = 7.0
_MOST_PORTS = 24
_STROKES = {
    "activation": Stroke(SIGN_COLOURS["activation"], "arrow"),
    "inhibition": Stroke(SIGN_COLOURS["inhibition"], "bar"),
    "both": Stroke(SIGN_COLOURS["both"], "diamond"),
}
_WEIGHT_AND_ALPHA = {200: (0.6, 1.0), 1000: (0.45, 0.6), inf: (0.3, 0.35)}
"""Of lines, up to so many edges."""
_FADED = {"activation": "#c6c6c6", "inhibition": "#f2c9a8", "both": "#a9cfe6"}
_MARKS = {
    "free input": Style("white", INK, 0.9, "hexagon"),
    "output": Style("white", INK, 0.9, "box"),
    "held at a level": Style("white", "#cc79a7", 2.0, "pill"),
}


class _Line(NamedTuple):
    points: list[Point]
    source: int
    sign: str
    rises: bool
    arrives: bool


def draw_graph(canvas: Canvas, subject: Subject) -> None:
    colouring = colouring_of(subject)
    asked = [variable.name for variable in subject.variables]
    # An input's rule may be the input itself, which is no regulation.
    all_edges = influences(subject.model, subject.workspace)
    all_edges = _among(asked, [edge for edge in all_edges if edge.target not in subject.inputs])
    names = _best_connected(asked, all_edges, subject.picture.most_nodes)
    index = {name: position for position, name in enumerate(names)}
    edges = [Edge(index[a], index[b], sign) for a, b, sign in _among(names, all_edges)]
    loops = [edge for edge in edges if edge.source == edge.target]
    edges = [edge for edge in edges if edge.source != edge.target]
    labels = _labels(names)
    widths = [max(map(text_width, label), default=1) + 11 for label in labels]

    subject.workspace.report("laying out the graph")
    ends = ([index[n] for n in ends if n in index] for ends in (subject.inputs, subject.outputs))
    lanes = _layered(widths, edges, *map(set, ends))
    if len(lanes.layers) > len(names):
        widths = _with_room_for_ports(widths, lanes)
    looped = {edge.source for edge in loops}
    padded = [width + 2 * _LOOP_WIDTH * (i in looped) for i, width in enumerate(widths)]
    x = place(lanes, padded, subject.workspace.check)

    canvas.right = max(x)
    size = f"{amount(len(asked), 'variable')} and {amount(len(all_edges), 'edge')}"
    if len(asked) < len(subject.genes):
        size += f", chosen from {len(subject.genes):,} variables"
    canvas.heading(subject.database, "dependency graph", f"{size}. {colouring.meaning}")
    sizes = [(w, 4.5 + _LINE * max(1, len(label))) for w, label in zip(widths, labels, strict=True)]
    at = spots(lanes, x, sizes, canvas.bottom + 10)
    lines = [
        _Line(
            line, step.source, step.look, at[step.end].y < at[step.start].y, step.end < len(names)
        )
        for step, line in zip(lanes.steps, courses(lanes.steps, at), strict=True)
    ]
    lines += [_Line(loop(at[box]), box, sign, False, True) for box, _, sign in loops]
    silent = {index[name] for name in colouring.silent if name in index}
    strokes = _draw_edges(canvas, lines, silent, len(edges))
    marks = {} if colouring.uses_shapes else _marks(subject, index)
    for i, name in enumerate(names):
        style = colouring.styles[name]
        if name in marks:
            style = _MARKS[marks[name]]._replace(fill=style.fill, ink=style.ink, band=style.band)
        elif not colouring.uses_shapes:
            style = style._replace(shape="pill")
        _draw_box(canvas, at[i], labels[i], style)

    _draw_legends(canvas, colouring, set(marks.values()), strokes)
    if len(names) < len(asked):
        whole = ".graphml and .dot hold the whole graph"
        canvas.left_out(f"only the {len(names):,} best-connected variables are drawn; {whole}")
    if not labels[0]:
        canvas.left_out("the names do not fit and are left out; choose some with --columns")
    for remark in (colouring.left_out, *subject.undrawn_equations()):
        canvas.left_out(remark)


def _labels(names: Sequence[str]) -> list[list[str]]:
    """The lines of each."""
    labels = short_names(names, _LONGEST_LABEL)
    width = sum(map(text_width, labels))
    if width <= _MOST_UNFOLDED_WIDTH:
        return [[label] for label in labels]
    return [folded(label, _LONGEST_LINE) if width <= _MOST_LABEL_WIDTH else [] for label in labels]


def _draw_box(canvas: Canvas, box: Spot, label: Sequence[str], style: Style) -> None:
    canvas.shape(box.x - box.width / 2, box.y - box.height / 2, box.width, box.height, style)
    for i, line in enumerate(label):
        y = box.y + (i - (len(label) - 1) / 2) * _LINE
        canvas.text(box.x, y, line, "center", colour=style.ink)


def _among(names: Sequence[str], edges: Sequence[Influence]) -> list[Influence]:
    kept = set(names)
    return [edge for edge in edges if edge.source in kept and edge.target in kept]


def _best_connected(names: Sequence[str], edges: Sequence[Influence], most_nodes: int) -> list[str]:
    """As many variables as the limits on nodes and edges allow, in the model's order."""
    degree = Counter(name for edge in edges for name in edge[:2])
    rank = {name: i for i, name in enumerate(sorted(names, key=lambda name: -degree[name]))}
    appears_at = sorted(max(rank[edge.source], rank[edge.target]) for edge in edges)
    most = min([most_nodes, *appears_at[MOST_EDGES : MOST_EDGES + 1]])
    return [name for name in names if rank[name] < most]


def _layered(
    widths: Sequence[float], edges: Sequence[Edge], inputs: set[int], outputs: set[int]
) -> Lanes:
    graph = Graph([width + 8 for width in widths], {edge[:2] for edge in edges}, inputs, outputs)
    room = max(_LEAST_ROOM, sqrt(48 * sum(graph.widths)), *graph.widths)
    layers = layers_of(graph, room)
    lanes = with_lanes(layers, edges, MOST_LANES) if max(layers) < MOST_ROWS else None
    return lanes or without_lanes(packed_layers(graph, room), edges)


def _with_room_for_ports(widths: Sequence[float], lanes: Lanes) -> list[float]:
    heads = Counter((s.end, lanes.layers[s.start] < lanes.layers[s.end]) for s in lanes.steps)
    return [
        max(width, PORT_GAP * (min(_MOST_PORTS, max(heads[box, True], heads[box, False])) + 1.5))
        for box, width in enumerate(widths)
    ]


def _marks(subject: Subject, drawn: Collection[str]) -> dict[str, str]:
    marks = dict.fromkeys(subject.inputs, "free input") | dict.fromkeys(subject.outputs, "output")
    marks |= dict.fromkeys(subject.database.settings["set"], "held at a level")
    return {name: mark for name, mark in marks.items() if name in drawn}


def _draw_edges(
    canvas: Canvas, lines: Sequence[_Line], silent: set[int], edges: int
) -> list[tuple[Stroke, str]]:
    """The more edges, the fainter, so that the boxes stand out. Gives the legend."""
    weight, alpha = next(look for most, look in _WEIGHT_AND_ALPHA.items() if edges <= most)
    groups: defaultdict[tuple[bool, bool, str], list[tuple[list[Point], bool]]] = defaultdict(list)
    for line, source, sign, rises, arrives in lines:
        groups[source not in silent, not rises, sign].append((line, arrives))
    for (is_active, falls, sign), group in sorted(groups.items()):
        stroke = _STROKES[sign]
        colour, opacity = (stroke.colour, alpha) if is_active else (_FADED[sign], alpha**0.3)
        canvas.lines([line for line, _ in group], colour, weight, opacity, dashed=not falls)
        heads = [head_of(stroke, line[-2], line[-1], 3.6) for line, arrives in group if arrives]
        canvas.polygons(heads, colour)
    legend = [
        (stroke, sign) for sign, stroke in _STROKES.items() if any(k[2] == sign for k in groups)
    ]
    if not all(falls for _, falls, _ in groups):
        legend.append((Stroke(MUTED, "arrow", dashed=True), "feedback"))
    if not all(is_active for is_active, _, _ in groups):
        legend.append((Stroke(_FADED["activation"], "arrow"), "source is off"))
    return legend


def _draw_legends(
    canvas: Canvas, colouring: Colouring, marks: set[str], strokes: Sequence[tuple[Stroke, str]]
) -> None:
    canvas.bottom += 6
    for legend in colouring.legends:
        canvas.legend(legend)
    canvas.legend([*((style, mark) for mark, style in _MARKS.items() if mark in marks), *strokes])
