"""The whole dependency graph, for Graphviz and Cytoscape."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from fixsql._plots.graph_style import SIGN_COLOURS, colouring_subsystems, fill_of
from fixsql._plots.influences import Influence, influences, undrawn_equations
from fixsql._plots.roles import roles
from fixsql._plots.wording import printable
from fixsql._runtime.libraries import networkx
from fixsql._runtime.workspace import Workspace
from fixsql._store.database import Database

_Nodes = Mapping[str, Mapping[str, str | int]]

_ARROWHEADS = {"activation": "normal", "inhibition": "tee", "both": "diamond"}


def write_graph(database: Database, workspace: Workspace, path: Path, format: str) -> list[str]:
    network, role_of = database.network, roles(database)
    ranks = colouring_subsystems(role_of)
    nodes: _Nodes = {
        name: {
            "max_level": network.by_name[name].max_level,
            "role": role.kind,
            "subsystem": role.subsystems[0] if role.subsystems else "",
            "subsystems": " ".join(role.subsystems),
            "fillcolor": fill_of(role, ranks),
        }
        for name, role in role_of.items()
    }
    write = _write_dot if format == "dot" else _write_graphml
    write(path, nodes, influences(network, workspace))
    return undrawn_equations(network)


def _write_dot(path: Path, nodes: _Nodes, edges: Sequence[Influence]) -> None:
    def quoted(value: str | int) -> str:
        return '"' + str(value).replace("\\", "\\\\").replace('"', '\\"') + '"'

    def listed(attributes: Mapping[str, str | int]) -> str:
        return ", ".join(f"{key}={quoted(value)}" for key, value in attributes.items())

    lines = ["digraph dependencies {", '  node [shape=box, style="rounded,filled"];']
    for name, attributes in nodes.items():
        # Graphviz reads HTML entities even in a plain label.
        label = printable(name).replace("&", "&amp;")
        ink = {"fontcolor": "white"} if attributes["role"] == "split" else {}
        lines.append(f"  {quoted(name)} [{listed({'label': label, **attributes, **ink})}];")
    for source, target, sign in edges:
        look = {"sign": sign, "arrowhead": _ARROWHEADS[sign], "color": SIGN_COLOURS[sign]}
        lines.append(f"  {quoted(source)} -> {quoted(target)} [{listed(look)}];")
    path.write_text("\n".join([*lines, "}\n"]), encoding="utf-8")


def _write_graphml(path: Path, nodes: _Nodes, edges: Sequence[Influence]) -> None:

    # Numbered, because GraphML allows few characters in an id. Cytoscape shows `name`.
    ids = {name: f"n{position}" for position, name in enumerate(nodes)}
    graph = networkx.DiGraph()
    for name, attributes in nodes.items():
        graph.add_node(ids[name], name=printable(name), **attributes)
    for source, target, sign in edges:
        graph.add_edge(ids[source], ids[target], sign=sign, interaction=sign)
    with path.open("wb") as file:
        networkx.write_graphml_xml(graph, file, named_key_ids=True)
