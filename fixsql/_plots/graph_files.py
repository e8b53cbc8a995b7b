"""The dependency graph as a file for Graphviz and Cytoscape."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from fixsql._model.influences import Influence, influences
from fixsql._model.network import FIXED_POINTS
from fixsql._plots.colouring import SIGN_COLOURS, colouring_of
from fixsql._plots.subject import Subject, roles
from fixsql._plots.wording import printable
from fixsql._runtime.libraries import networkx

_Value = str | int | float
_Nodes = Mapping[str, Mapping[str, _Value]]

_ARROWHEADS = {"activation": "normal", "inhibition": "tee", "both": "diamond"}


def write_graph(subject: Subject, path: Path, format: str) -> list[str]:
    role_of, total = roles(subject.database), subject.database.count
    styles = colouring_of(subject, default="subsystems").styles
    nodes: dict[str, dict[str, _Value]] = {}
    for variable in subject.variables:
        name, role = variable.name, role_of[variable.name]
        nodes[name] = {
            "max_level": variable.max_level,
            "role": role.kind,
            "subsystem": role.subsystems[0] if role.subsystems else "",
            "subsystems": " ".join(role.subsystems),
            "fillcolor": styles[name].fill,
        }
        if total:
            _, *on, oscillating = subject.counts[name]
            nodes[name]["share"] = sum(on) / total
            if subject.database.network.kind != FIXED_POINTS:
                nodes[name]["oscillating"] = oscillating / total
        if format == "dot" and styles[name].ink == "white":
            nodes[name]["fontcolor"] = "white"
    edges = influences(subject.model, subject.workspace)
    edges = [edge for edge in edges if edge.source in nodes and edge.target in nodes]
    write = _write_dot if format == "dot" else _write_graphml
    write(path, nodes, edges, subject.picture.title)
    return subject.undrawn_equations()


def _write_dot(path: Path, nodes: _Nodes, edges: Sequence[Influence], title: str | None) -> None:
    def quoted(value: _Value) -> str:
        return '"' + str(value).replace("\\", "\\\\").replace('"', '\\"') + '"'

    def listed(attributes: Mapping[str, _Value]) -> str:
        return ", ".join(f"{key}={quoted(value)}" for key, value in attributes.items())

    def label(text: str) -> str:
        """Graphviz reads HTML entities even in a plain label."""
        return printable(text).replace("&", "&amp;")

    lines = ["digraph dependencies {", '  node [shape=box, style="rounded,filled"];']
    if title:
        lines.append(f"  graph [{listed({'label': label(title), 'labelloc': 't'})}];")
    for name, attributes in nodes.items():
        lines.append(f"  {quoted(name)} [{listed({'label': label(name), **attributes})}];")
    for source, target, sign in edges:
        look = {"sign": sign, "arrowhead": _ARROWHEADS[sign], "color": SIGN_COLOURS[sign]}
        lines.append(f"  {quoted(source)} -> {quoted(target)} [{listed(look)}];")
    path.write_text("\n".join([*lines, "}\n"]), encoding="utf-8")


def _write_graphml(
    path: Path, nodes: _Nodes, edges: Sequence[Influence], title: str | None
) -> None:
    # Numbered, because GraphML allows few characters in an id. Cytoscape shows `name`.
    ids = {name: f"n{position}" for position, name in enumerate(nodes)}
    graph = networkx.DiGraph(name=printable(title)) if title else networkx.DiGraph()
    for name, attributes in nodes.items():
        graph.add_node(ids[name], name=printable(name), **attributes)
    for source, target, sign in edges:
        graph.add_edge(ids[source], ids[target], sign=sign, interaction=sign)
    with path.open("wb") as file:
        networkx.write_graphml_xml(graph, file, named_key_ids=True)
