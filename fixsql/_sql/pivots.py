"""PIVOT: give each a list of values, and turn one of a view into the grouping that it stands for.

Without a list, a PIVOT is several statements to DuckDB, whose parser then gives no tree. So the
text gets a marker, ``IN (coalesce(...))``, and the tree gets the values once they can be looked up.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import pairwise, product
from typing import NamedTuple

from fixsql._runtime.libraries import duckdb
from fixsql._runtime.templates import quote_name, quote_text
from fixsql._runtime.workspace import Workspace
from fixsql._sql.routes.views import Views
from fixsql._sql.syntax import tree
from fixsql._sql.syntax.parser import Parser
from fixsql._sql.syntax.scope import Scope, scoped, stand_in
from fixsql._sql.syntax.tree import Node, is_a

_ENDS = {b"group", b"order", b"limit", b"offset", b"union", b"except", b"intersect", b";"}
_QUERIES = {b"select", b"from", b"with", b"values"}
_MOST_COLUMNS = 2000


class _Token(NamedTuple):
    text: bytes
    start: int
    stop: int
    depth: int
    """Brackets have the depth of what is around them."""


def with_markers(sql: str, parser: Parser) -> str:
    text = sql.encode()
    tokens = list(_tokens(sql))
    insertions: list[tuple[int, bytes]] = []
    for i, token in enumerate(tokens):
        if token.text in (b"pivot", b"pivot_wider"):
            for column in _columns(tokens[i + 1 :], token.depth):
                insertions += _marker(column, token.depth, parser)
    for place, inserted in sorted(insertions, reverse=True):
        text = text[:place] + inserted + text[place:]
    return text.decode()


def fill_in_lists(
    query: Node, parser: Parser, workspace: Workspace, runnable: Callable[[Node], str]
) -> bool:
    """Look the values up as DuckDB does, into an ENUM. True if there was a marker."""
    found = False
    for node, scope in scoped(query):
        for pivot in node["pivots"] if is_a(node, "PIVOT") else []:
            marker = pivot["entries"][0]["star_expr"] if len(pivot["entries"]) == 1 else None
            if not marker or not is_a(marker, "OPERATOR_COALESCE") or len(marker["children"]) > 1:
                continue
            if is_a(marker["children"][0], "SUBQUERY"):
                values, order = marker["children"][0]["subquery"]["node"], ""
            else:
                [value] = pivot["pivot_expressions"]
                has_value = parser.expression("$1 IS NOT NULL", value)
                as_text = parser.expression("$1::VARCHAR", value)
                values = tree.distinct([as_text], node["source"], where_clause=has_value)
                order = "ORDER BY 1"
            name, sql = workspace.new_name("pivot_values"), runnable(scope.around(values))
            parser.connection.execute(f"CREATE TEMP TYPE {name} AS ENUM (FROM ({sql}) {order})")
            pivot.update(entries=[], pivot_enum=name)
            found = True
    return found


def as_grouping(pivot: Node, scope: Scope, views: Views) -> None:
    """Each of its columns is an aggregate with a FILTER. Leaves any other PIVOT as it is."""
    parser, source = views.parser, pivot["source"]
    if pivot["unpivot_names"] or pivot["sample"] or not views.of_table(source, scope):
        return
    relation = parser.bind(pivot, scope)
    choices = [_conditions(column, parser) for column in pivot["pivots"]]
    if relation is None or len(relation.columns) > _MOST_COLUMNS or not all(choices):
        return
    cells = []
    for conditions, aggregate in product(product(*choices), pivot["aggregates"]):
        cells.append(cell := tree.copied(aggregate))
        for call in filter(parser.is_aggregate, list(tree.own_nodes(cell))):
            own = [call["filter"]] if call["filter"] else []
            call["filter"] = tree.all_of([*map(tree.copied, conditions), *own])
    if pivot["column_name_alias"] and not pivot["groups"]:
        return
    keys = pivot["groups"] or relation.columns[: len(relation.columns) - len(cells)]
    items = map(tree.named, [*map(tree.column, keys), *cells], relation.columns)
    groups = {"group_expressions": list(map(tree.column, keys))}
    sets = [list(range(len(keys)))] if keys else []
    stand_in(pivot, tree.select(items, source, **groups, group_sets=sets))


def _conditions(column: Node, parser: Parser) -> list[Node]:
    """When a row belongs under each value. DuckDB compares them as text."""
    if column["pivot_enum"]:
        sql = f"SELECT enum_range(NULL::{quote_name(column['pivot_enum'])})"
        [(texts,)] = parser.connection.execute(sql).fetchall()
        values = [parser.expression(quote_text(text)) for text in texts]
    else:
        values = [entry["star_expr"] for entry in column["entries"]]
    if len(column["pivot_expressions"]) > 1 or not all(v and is_a(v, "CONSTANT") for v in values):
        return []
    test = "$1::VARCHAR IS NOT DISTINCT FROM $2::VARCHAR"
    return [parser.expression(test, *column["pivot_expressions"], value) for value in values]


def _tokens(sql: str) -> Iterator[_Token]:
    text, depth = sql.encode(), 0
    for (start, kind), (stop, _) in pairwise([*duckdb.tokenize(sql), (len(text), None)]):
        word = text[start:stop].rstrip().lower()
        if word and kind != duckdb.token_type.comment:
            depth -= word in (b")", b"]", b"}")
            yield _Token(word, start, start + len(word), depth)
            depth += word in (b"(", b"[", b"{")


def _columns(tokens: list[_Token], depth: int) -> list[list[_Token]]:
    """What follows the ON of a PIVOT, split at its commas."""
    columns: list[list[_Token]] = []
    is_listing = False
    for token in tokens:
        is_own = token.depth == depth
        if token.depth < depth or (is_own and token.text in _ENDS):
            break
        if token.text == b"for" and token.depth == depth + 1 and not columns:
            break  # The standard form, which always has its lists.
        if is_own and token.text == b"on":  # Any earlier ON was a join's.
            columns, is_listing = [[]], True
        elif is_own and token.text == b"using":
            is_listing = False
        elif is_listing and is_own and token.text == b",":
            columns.append([])
        elif is_listing:
            columns[-1].append(token)
    return [column for column in columns if column]


def _marker(column: list[_Token], depth: int, parser: Parser) -> list[tuple[int, bytes]]:
    own = [token for token in column if token.depth == depth]
    has_list = [token.text for token in own[-3:]] == [b"in", b"(", b")"]
    if has_list:  # In A + B IN (1, 2), it is part of the expression.
        before = b" ".join(token.text for token in column[: column.index(own[-2])])
        has_list = parser.parse(f"PIVOT t ON {before.decode()} (1)") is not None
    if not has_list:
        return [(column[0].start, b" ("), (column[-1].stop, b") IN (coalesce(NULL))")]
    if column[column.index(own[-2]) + 1].text in _QUERIES:
        return [(own[-2].start, b"(coalesce("), (own[-1].stop, b"))")]
    return []
