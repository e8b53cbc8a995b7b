"""A PIVOT of a view, as the grouping SELECT that it stands for."""

from __future__ import annotations

from itertools import product

from fixsql._runtime.templates import quote_name, quote_text
from fixsql._sql.routes.views import Views
from fixsql._sql.syntax import tree
from fixsql._sql.syntax.scope import Scope, stand_in
from fixsql._sql.syntax.tree import Node, is_a

_MOST_COLUMNS = 2000


def as_grouping(pivot: Node, scope: Scope, views: Views) -> None:
    """Each of its columns is an aggregate with a FILTER. Leaves any other PIVOT as it is."""
    parser, source = views.parser, pivot["source"]
    if pivot["unpivot_names"] or pivot["sample"] or not views.of_table(source, scope):
        return
    relation = parser.bind(scope.around(tree.select([tree.star()], pivot)))
    choices = [_conditions(column, views) for column in pivot["pivots"]]
    if relation is None or len(relation.columns) > _MOST_COLUMNS or not all(choices):
        return
    cells = []
    for conditions, aggregate in product(product(*choices), pivot["aggregates"]):
        cells.append(cell := tree.copied(aggregate))
        for call in filter(views.functions.is_aggregate, list(tree.own_nodes(cell))):
            own = [call["filter"]] if call["filter"] else []
            call["filter"] = tree.all_of([*map(tree.copied, conditions), *own])
    if pivot["column_name_alias"] and not pivot["groups"]:
        return
    keys = pivot["groups"] or relation.columns[: len(relation.columns) - len(cells)]
    items = map(tree.named, [*map(tree.column, keys), *cells], relation.columns)
    groups = {"group_expressions": list(map(tree.column, keys))}
    sets = [list(range(len(keys)))] if keys else []
    stand_in(pivot, tree.select(items, source, **groups, group_sets=sets))


def _conditions(column: Node, views: Views) -> list[Node]:
    """When a row belongs under each value. DuckDB compares them as text."""
    parser = views.parser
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
