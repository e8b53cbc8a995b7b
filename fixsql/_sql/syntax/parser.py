"""What DuckDB says of a statement: its tree, its text, its plan, and the kinds of its functions.

No statement is read in a second way. A function of an unknown kind is never taken to be harmless.
"""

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
_ROW_EXPRESSIONS = (
    *("COLUMN_REF", "CONSTANT", "FUNCTION", "OPERATOR", "COMPARISON", "CONJUNCTION"),
    *("BETWEEN", "CASE", "CAST", "TYPE", "COLLATE"),
)
_LOOK_BEYOND_THE_ROW = {"unnest", "unlist", "alias", "stats", "vector_type"}

_kinds: dict[str, str] = {}
"""Scalar, aggregate, volatile or macro. The catalogue is the same for every connection."""
_macros: dict[str, list[str]] = {}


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

    def is_aggregate(self, node: Node) -> bool:
        return (name := tree.called(node)) is not None and self._kind(name) == "aggregate"

    def is_plain(self, node: Node) -> bool:
        """False for a call that may aggregate, make rows, or differ from one time to the next."""
        name = tree.called(node)
        if name is None:
            return True
        if name in _LOOK_BEYOND_THE_ROW or tree.path_of(node)[:-1] not in ([], [b"main"]):
            return False
        if self._kind(name) != "macro":
            return self._kind(name) == "scalar" or name == "error"
        bodies = (self.expression(body) for body in _macros[name])
        return all(
            not is_a(part, "WINDOW") and tree.called(part) != name and self.is_plain(part)
            for body in bodies
            for part in tree.walk(body)
        )

    def not_plain(self, nodes: list[Node]) -> list[Node]:
        """A table function's own call is no concern of the rows."""
        readers = {id(node["function"]) for node in nodes if is_a(node, "TABLE_FUNCTION")}
        return [node for node in nodes if id(node) not in readers and not self.is_plain(node)]

    def is_of_the_row(self, expression: Node) -> bool:
        """Whether its value follows from the columns that it names."""
        return all(
            node["class"] in _ROW_EXPRESSIONS and self.is_plain(node)
            for node in tree.walk(expression)
            if "class" in node
        )

    def _kind(self, name: str) -> str | None:
        if not _kinds:
            rows = self.connection.execute(
                "SELECT function_name, CASE WHEN bool_or(stability NOT LIKE 'CONSISTENT%') "
                "THEN 'volatile' ELSE min(function_type) END, list(macro_definition) "
                "FROM duckdb_functions() WHERE function_type IN ('aggregate', 'macro', 'scalar') "
                "GROUP BY ALL"
            ).fetchall()
            _macros.update({name: list(filter(None, bodies)) for name, _, bodies in rows})
            _kinds.update({name: kind for name, kind, _ in rows})
        return _kinds.get(name)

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
