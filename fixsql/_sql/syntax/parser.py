"""Between text and trees. DuckDB does both, so no statement is read in a second way."""

from __future__ import annotations

import json
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from fixsql._runtime.errors import QueryError
from fixsql._runtime.libraries import duckdb
from fixsql._runtime.templates import quote_name, quote_text
from fixsql._sql.syntax import tree
from fixsql._sql.syntax.grammar import grammar, unknown
from fixsql._sql.syntax.scope import NO_CTES, Scope
from fixsql._sql.syntax.tree import Node, is_a

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection, DuckDBPyRelation

_CLAUSE_ORDER = ("DISTINCT_MODIFIER", "ORDER_MODIFIER", "LIMIT_MODIFIER")
_MOST_NESTING = 180
"""DuckDB reads JSON only 256 deep, which a sum of 90 genes exceeds."""
_BUILT = "SELECT DISTINCT *, 1 FROM (WITH c AS (SELECT f(a)) FROM c) WHERE a AND b"
"""Has each kind of node that we make ourselves, and that DuckDB must read as we mean it."""


class Parser:
    def __init__(self, connection: DuckDBPyConnection) -> None:
        self.connection = connection
        self._templates: dict[str, Node] = {}
        self.parse(_BUILT)

    def parse(self, sql: str) -> Node | None:
        """None for anything but one query."""
        parsed = _checked(self._call("json_serialize_sql", sql), "tree")
        if parsed["error"] or len(parsed["statements"]) != 1:
            return None
        query: Node = parsed["statements"][0]["node"]
        for node in tree.walk(query):
            if tree.is_query(node):
                _nest_modifiers(node)
        return query

    def expression(self, template: str, *operands: Node) -> Node:
        """The template, with copies of the operands for $1, $2 and so on."""
        if template not in self._templates:
            query = self.parse(f"SELECT {template}")
            assert query, template
            self._templates[template] = query["select_list"][0]
        filled = tree.copied(self._templates[template])
        for node in [node for node in tree.walk(filled) if is_a(node, "PARAMETER")]:
            tree.become(node, tree.copied(operands[int(node["identifier"]) - 1]))
        return filled

    def text(self, node: Node) -> str:
        """A query, or an expression without its alias. Every operation has its brackets."""
        if not tree.is_query(node):
            return self.text(tree.select([tree.named(node, "")])).removeprefix("SELECT ")
        deep_parts: dict[str, str] = {}

        def shallow(value: Any, depth: int) -> Any:
            if isinstance(value, list):
                return [shallow(item, depth + 1) for item in value]
            if not isinstance(value, dict):
                return value
            if depth > _MOST_NESTING and value.get("class") in ("FUNCTION", "CASE", "CONJUNCTION"):
                name = f"#part {id(value)}"
                deep_parts[quote_name(name)] = self.text(value)
                return tree.named(tree.column(name), value.get("alias", ""))
            return {
                key: shallow(item, depth + 1) if type(item) in (dict, list) else item
                for key, item in value.items()
            }

        document = json.dumps({"error": False, "statements": [{"node": shallow(node, 0)}]})
        sql = self._call("json_deserialize_sql", document)
        for name, part in deep_parts.items():
            sql = sql.replace(name, part)
        return sql

    def bind(self, node: Node, scope: Scope = NO_CTES) -> DuckDBPyRelation | None:
        """A query's or a table's columns, without reading it. None if it cannot stand alone."""
        query = node if tree.is_query(node) else tree.select([tree.star()], node)
        with suppress(*mistakes()):
            return self.connection.sql(self.text(scope.around(query)))
        return None

    def rows(self, sql: str) -> list[tuple[Any, ...]] | None:
        """None if it cannot be run."""
        with suppress(*mistakes()):
            return self.connection.execute(sql).fetchall()
        return None

    def plan(self, query: Node) -> Node:
        """The query with every type settled, and every cast spelled out."""
        text = self._call("json_serialize_plan", self.text(query), "optimize := false")
        planned = _checked(text, "plan")
        if planned["error"]:
            raise QueryError(planned.get("error_message", "DuckDB cannot plan this statement"))
        return planned

    def define(self, name: str, function: Callable[..., Any], takes: list[Any], gives: str) -> None:
        """Let statements call a Python function, which is also handed NULLs."""
        with_nulls: Any = "special"
        self.connection.create_function(name, function, takes, gives, null_handling=with_nulls)

    def _call(self, function: str, text: str, *options: str) -> str:
        call = f"SELECT {function}({', '.join([quote_text(text), *options])})"
        [(answer,)] = self.connection.execute(call).fetchall()
        if not answer:
            raise unknown(f"{function} gives nothing")
        return str(answer)


def mistakes() -> tuple[type[Exception], ...]:
    """What DuckDB raises for a fault of the statement, as against one of the machine."""
    return duckdb.ProgrammingError, duckdb.DataError, duckdb.NotSupportedError


def _checked(text: str, name: str) -> Node:
    """The only way in for DuckDB's JSON."""
    document: Node = json.loads(text)
    if document.get("error") is not True:
        grammar(name).check(document)
    return document


def _nest_modifiers(query: Node) -> None:
    """In (... LIMIT 2) ORDER BY A, one query has both clauses, which cannot be printed so."""
    modifiers = query["modifiers"]
    places = [_CLAUSE_ORDER.index(modifier["type"]) for modifier in modifiers]
    if late := [i for i in range(1, len(places)) if places[i] <= places[i - 1]]:
        inner = {**query, "modifiers": modifiers[: late[-1]], "cte_map": {"map": []}}
        outer = {"modifiers": modifiers[late[-1] :], "cte_map": query["cte_map"]}
        items = query.get("select_list", [])
        has_star = any(is_a(node, "STAR") for node in tree.own_nodes(items))
        written = [] if has_star else list(map(tree.essence, items))
        for term in modifiers[late[-1]].get("orders", ()):
            expression = term["expression"]
            is_name = is_a(expression, "CONSTANT") or len(expression.get("column_names", ())) == 1
            if not is_name and tree.essence(expression) in written:
                term["expression"] = tree.number(written.index(tree.essence(expression)) + 1)
        tree.become(query, tree.select([tree.star()], tree.subquery(inner), **outer))
