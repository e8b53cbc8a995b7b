"""A statement as the tree that DuckDB's own parser makes of it, in plain dicts and lists."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from fixsql._model.names import fold
from fixsql._runtime.text import from_digits

Node = dict[str, Any]
"""An expression has a "class", and a query a "cte_map". Tables and clauses have only a "type"."""


def children(node: Node | list[Any]) -> list[Node]:
    found = []
    for value in node.values() if isinstance(node, dict) else node:
        if type(value) is dict:
            found.append(value)
        elif type(value) is list and value:
            found += children(value)
    return found


def walk(root: Node | list[Any], stop: Callable[[Node], bool] | None = None) -> Iterator[Node]:
    """Every node, parents first. A node at which ``stop`` holds is given, but not entered."""
    pending = [root] if isinstance(root, dict) else children(root)[::-1]
    while pending:
        node = pending.pop()
        yield node
        if not (stop and stop(node)):
            pending += children(node)[::-1]


def own_nodes(root: Node | list[Any]) -> Iterator[Node]:
    """Without what lies inside nested queries."""
    return walk(root, is_query)


def copied(node: Node) -> Node:
    return dict(json.loads(json.dumps(node)))


def become(node: Node, new: Node) -> None:
    """Replace a node where it stands. It keeps its alias."""
    new = {**new, "alias": node.get("alias", "")}
    node.clear()
    node.update(new)


def essence(node: Node) -> str:
    """Equal for two expressions that are written alike."""

    def bare(value: Any) -> Any:
        if isinstance(value, dict):
            return {k: bare(v) for k, v in value.items() if v and not k.startswith("query_loc")}
        return [bare(item) for item in value] if isinstance(value, list) else value

    return json.dumps(bare({**node, "alias": ""}), sort_keys=True)


def is_query(node: Node) -> bool:
    return "cte_map" in node


def is_a(node: Node, *kinds: str) -> bool:
    return node.get("class") in kinds or node.get("type") in kinds


def path_of(node: Node) -> list[bytes]:
    """The parts of a column's, table's or function's name, in the case that SQL compares."""
    parts = node["column_names"] if is_a(node, "COLUMN_REF") else node["qualified_name"]["path"]
    return [fold(part) for part in parts]


def columns_in(root: Node | list[Any]) -> list[Node]:
    return [node for node in walk(root) if is_a(node, "COLUMN_REF")]


def called(node: Node) -> str | None:
    """The name of the function or operator that a node calls."""
    return str(node["function_name"]).lower() if is_a(node, "FUNCTION") else None


def arguments(call: Node) -> list[Node]:
    return [argument["expression"] for argument in call["arguments"]]


def whole_number(node: Node) -> int | None:
    is_whole = is_a(node, "CONSTANT") and node["literal"]["kind"] == "INTEGER"
    return from_digits(node["literal"]["text"]) if is_whole else None


def cast_type(node: Node) -> str | None:
    return str(node["type_expr"]["type_name"]).upper() if is_a(node, "CAST") else None


def modifier(query: Node, kind: str) -> Node | None:
    """A query's DISTINCT, ORDER or LIMIT clause."""
    return next((m for m in query["modifiers"] if m["type"] == f"{kind}_MODIFIER"), None)


def conjuncts(condition: Node | None) -> list[Node]:
    if condition is None or not is_a(condition, "CONJUNCTION_AND"):
        return [condition] if condition else []
    return [part for child in condition["children"] for part in conjuncts(child)]


def all_of(conditions: list[Node]) -> Node | None:
    if len(conditions) < 2:
        return conditions[0] if conditions else None
    return {"class": "CONJUNCTION", "type": "CONJUNCTION_AND", "children": conditions}


def column(*path: str) -> Node:
    return {"class": "COLUMN_REF", "type": "COLUMN_REF", "alias": "", "column_names": list(path)}


def number(value: int) -> Node:
    literal = {"kind": "INTEGER", "text": str(value)}
    return {"class": "CONSTANT", "type": "VALUE_CONSTANT", "alias": "", "literal": literal}


def star() -> Node:
    return {"class": "STAR", "type": "STAR", "alias": "", "columns": False, "expr": None}


def named(expression: Node, alias: str) -> Node:
    return {**expression, "alias": alias}


def table(name: str) -> Node:
    return {
        "type": "BASE_TABLE",
        "alias": "",
        "table_name": name,
        "qualified_name": {"path": [name]},
    }


def subquery(query: Node) -> Node:
    return {"type": "SUBQUERY", "alias": "", "subquery": {"node": query}}


def select(items: Iterable[Node], source: Node | None = None, **clauses: Any) -> Node:
    return {
        "type": "SELECT_NODE",
        "modifiers": [],
        "cte_map": {"map": []},
        "select_list": list(items),
        "from_table": source or {"type": "EMPTY"},
        **dict.fromkeys(("where_clause", "having", "qualify", "sample")),
        "group_expressions": [],
        "group_sets": [],
        "aggregate_handling": "STANDARD_HANDLING",
        **clauses,
    }


def distinct(items: Iterable[Node], source: Node, **clauses: Any) -> Node:
    modifiers = [{"type": "DISTINCT_MODIFIER", "distinct_on_targets": []}]
    return select(items, source, modifiers=modifiers, **clauses)
