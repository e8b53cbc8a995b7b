"""What a table's name means at one place in a statement."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from fixsql._model.names import fold
from fixsql._sql.syntax import tree
from fixsql._sql.syntax.tree import Node, is_a

OWN_SCHEMAS: tuple[list[bytes], ...] = ([], [b"main"], [b"result"], [b"result", b"main"])
_CATALOGS = {b"information_schema", b"pg_catalog"}
_GENERATORS = {"range", "generate_series", "unnest"}


@dataclass(frozen=True)
class Scope:
    """The CTEs that can be named, outermost first."""

    ctes: tuple[Node, ...] = ()

    def inside(self, query: Node) -> Scope:
        return Scope((*self.ctes, *query["cte_map"]["map"]))

    def find(self, table: Node) -> tuple[Node, Scope] | None:
        """The CTE that a table names, and the scope of its definition."""
        if is_a(table, "BASE_TABLE"):
            for i in reversed(range(len(self.ctes))):
                if tree.path_of(table) == [fold(self.ctes[i]["key"])]:
                    return self.ctes[i]["value"], Scope(self.ctes[:i])
        return None

    def stored_name(self, table: Node) -> bytes:
        """The name of the table in the result database that a node may mean, or else empty."""
        if not is_a(table, "BASE_TABLE") or self.find(table):
            return b""
        *schema, name = tree.path_of(table)
        return name if schema in OWN_SCHEMAS else b""

    def around(self, query: Node) -> Node:
        """The query with the CTEs that it may need, so that it can stand alone."""
        ctes = self.inside(query).ctes
        if len({fold(cte["key"]) for cte in ctes}) == len(ctes):
            return {**query, "cte_map": {"map": list(ctes)}}
        for cte in reversed(self.ctes):
            query = tree.select([tree.star()], tree.subquery(query), cte_map={"map": [cte]})
        return query


NO_CTES = Scope()


def scoped(node: Node, scope: Scope = NO_CTES) -> Iterator[tuple[Node, Scope]]:
    """Every table and query with its scope, each after all that it contains or can name."""
    inner = scope
    if tree.is_query(node):
        for cte in node["cte_map"]["map"]:
            yield from scoped(cte["value"], inner)
            inner = Scope((*inner.ctes, cte))
        if is_a(node, "RECURSIVE_CTE_NODE"):
            inner = with_itself(node, inner)
    parts = [value for key, value in node.items() if key != "cte_map"]
    for part in tree.walk(parts, _is_relation):
        if _is_relation(part):
            yield from scoped(part, inner)
    yield node, scope


def with_itself(recursive: Node, scope: Scope) -> Scope:
    """Within a recursive CTE, its name means the rows that it has so far."""
    rows = tree.select([tree.star()], tree.table("#rows so far"))
    return Scope((*scope.ctes, {"key": recursive["cte_name"], "value": {"query_node": rows}}))


def foreign_tables(query: Node, stored: Collection[str]) -> Iterator[Node]:
    """The tables that may be read from outside the database, such as a user's CSV file."""
    known = {fold(name) for name in stored}
    for node, scope in scoped(query):
        if is_a(node, "TABLE_FUNCTION") and tree.called(node["function"]) not in _GENERATORS:
            yield node
        elif is_a(node, "BASE_TABLE") and not scope.find(node):
            is_catalog = _CATALOGS.intersection(tree.path_of(node)[:-1])
            if not is_catalog and scope.stored_name(node) not in known:
                yield node


def alias_of(table: Node) -> str:
    """What qualifies a table's columns. For 'data/mine.csv' it is mine."""
    if table["alias"] or not is_a(table, "BASE_TABLE", "TABLE_FUNCTION"):
        return str(table["alias"] or "unnamed_subquery")
    if is_a(table, "TABLE_FUNCTION"):
        return str(table["function"]["function_name"])
    return str(re.split(r"[/\\]", table["table_name"])[-1].partition(".")[0])


def stand_in(table: Node, query: Node) -> None:
    """Put a query in a table's place, under the same name."""
    table["alias"] = alias_of(table)
    tree.become(table, tree.subquery(query))


def _is_relation(node: Node) -> bool:
    return tree.is_query(node) or is_a(node, "BASE_TABLE", "TABLE_FUNCTION", "PIVOT")
