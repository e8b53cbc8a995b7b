"""Spell a statement so that it means the same after parts of it are replaced."""

from __future__ import annotations

from fixsql._model.names import fold
from fixsql._sql.syntax import tree
from fixsql._sql.syntax.parser import Parser
from fixsql._sql.syntax.scope import OWN_SCHEMAS, Scope
from fixsql._sql.syntax.tree import Node, is_a

_SCHEMAS = {b"main", b"system", b"pg_catalog", b"temp", b"memory", b"result"}
_BY_ALL = "FORCE_AGGREGATES"
_OWN_TABLE = [[*schema, t] for schema in OWN_SCHEMAS for t in (b"fixed_points", b"trap_spaces")]


def spell_out(query: Node, parser: Parser) -> None:
    # Outer queries go first, because a column is named after the text of the queries in it.
    for node in tree.walk(query):
        if is_a(node, "SELECT_NODE"):
            _name_columns(node, parser)
    for node in tree.walk(query):
        if is_a(node, "SET_OPERATION_NODE"):
            _order_by_names(node)
        elif is_a(node, "FUNCTION") and node["schema"] and tree.path_of(node)[0] not in _SCHEMAS:
            *subject, name = node["qualified_name"]["path"]  # A.abs() is abs(A).
            node["arguments"].insert(0, {"name": "", "expression": tree.column(*subject)})
            node.update(schema="", catalog="", qualified_name={"path": [name]})
        elif is_a(node, "COLUMN_REF") and tree.path_of(node)[:-1] in _OWN_TABLE:
            del node["column_names"][:-2]


def stars_in(expression: Node | list[Node]) -> list[Node]:
    nodes = tree.walk(expression, lambda node: tree.is_query(node) or is_a(node, "STAR"))
    return [node for node in nodes if is_a(node, "STAR")]


def expand_stars(expressions: list[Node], source: Node, scope: Scope, parser: Parser) -> list[Node]:
    """One expression for each column that ``*`` or COLUMNS matches, where DuckDB can say which."""
    return [
        copy
        for expression in expressions
        for copy in _expanded(expression, source, scope, parser) or [expression]
    ]


def _expanded(expression: Node, source: Node, scope: Scope, parser: Parser) -> list[Node] | None:
    stars = stars_in(expression)
    if len({tree.essence(star) for star in stars}) != 1:
        return None
    star = stars[0]
    if star is not expression and not star["columns"]:
        return None
    if any(is_a(node, "OPERATOR_UNPACK") for node in tree.own_nodes(expression)):
        return None

    def columns_of(item: Node) -> list[str]:
        relation = parser.bind(tree.select([item], source, aggregate_handling=_BY_ALL), scope)
        return [] if relation is None else relation.columns

    matched = columns_of({**star, "alias": "", "replace_list": [], "rename_list": []})
    headers = columns_of(expression)
    qualifier = [star["relation_name"]] if star.get("relation_name") else []
    is_ambiguous = len(set(map(fold, matched))) < len(matched) or (
        is_a(source, "JOIN") and star.get("qualified_exclude_list")
    )
    if is_ambiguous or len(matched) != len(headers):
        return None
    replaced = {fold(entry["key"]): entry["value"] for entry in star.get("replace_list", ())}
    copies = []
    for name, header in zip(matched, headers, strict=True):
        copies.append(copy := tree.copied(tree.named(expression, header)))
        for place in stars_in(copy):
            tree.become(place, tree.copied(replaced.get(fold(name), tree.column(*qualifier, name))))
    return copies


def _name_columns(select: Node, parser: Parser) -> None:
    """DuckDB names a column after its expression, and UNPIVOT or an outer query can read that."""
    for item in select["select_list"]:
        if not (item["alias"] or is_a(item, "COLUMN_REF") or stars_in(item)):
            item["alias"] = parser.text(item)


def _order_by_names(union: Node) -> None:
    """After a UNION, ORDER BY count(*) means the column that is written so."""
    order = tree.modifier(union, "ORDER")
    selects = tree.walk(union["children"], lambda node: is_a(node, "SELECT_NODE"))
    items = [item for node in selects if is_a(node, "SELECT_NODE") for item in node["select_list"]]
    for term in order["orders"] if order else []:
        if not is_a(term["expression"], "COLUMN_REF", "CONSTANT", "STAR"):
            wanted = tree.essence(term["expression"])
            if same := [item for item in items if item["alias"] and tree.essence(item) == wanted]:
                term["expression"] = tree.column(same[0]["alias"])
