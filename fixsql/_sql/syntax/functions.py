"""What kind of function a name is, by DuckDB's own catalogue. Unknown means unsafe."""

from __future__ import annotations

from fixsql._sql.syntax import tree
from fixsql._sql.syntax.parser import Parser
from fixsql._sql.syntax.tree import Node, is_a

_ROW_EXPRESSIONS = (
    *("COLUMN_REF", "CONSTANT", "FUNCTION", "OPERATOR", "COMPARISON", "CONJUNCTION"),
    *("BETWEEN", "CASE", "CAST", "TYPE", "COLLATE"),
)
_LOOK_BEYOND_THE_ROW = {"unnest", "unlist", "alias", "stats", "vector_type"}

_kinds: dict[str, str] = {}
"""Scalar, aggregate, volatile or macro. The catalogue is the same for every connection."""
_macros: dict[str, list[str]] = {}


class Functions:
    def __init__(self, parser: Parser) -> None:
        self._parser = parser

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
        bodies = (self._parser.expression(body) for body in _macros[name])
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
            rows = self._parser.connection.execute(
                "SELECT function_name, CASE WHEN bool_or(stability NOT LIKE 'CONSISTENT%') "
                "THEN 'volatile' ELSE min(function_type) END, list(macro_definition) "
                "FROM duckdb_functions() WHERE function_type IN ('aggregate', 'macro', 'scalar') "
                "GROUP BY ALL"
            ).fetchall()
            _macros.update({name: list(filter(None, bodies)) for name, _, bodies in rows})
            _kinds.update({name: kind for name, kind, _ in rows})
        return _kinds.get(name)
