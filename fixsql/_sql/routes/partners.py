"""In a join with a user's table, only the fixed points that match one of its rows matter."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal

from fixsql._model.network import Variable
from fixsql._runtime.libraries import duckdb
from fixsql._sql.routes.mentions import Mention, shared_columns
from fixsql._sql.routes.views import Views
from fixsql._sql.syntax import tree
from fixsql._sql.syntax.scope import Scope, scoped
from fixsql._sql.syntax.tree import Node, is_a

_MOST_PARTNERS = 10_000


def keep_partners(mention: Mention, scope: Scope, views: Views) -> None:
    """Add a filter that says so, if the other table gives the same rows whenever it is read."""
    step = mention.steps[-1] if mention.steps else None
    if not (step and mention.is_plain and step.needs_partner):
        return
    pairs = list(_equalities(mention, scope, views))
    if not pairs:
        return
    variables, partners = zip(*pairs, strict=True)
    query = scope.around(tree.distinct(partners, step.other))
    if not _is_repeatable(step.other, scope, views):
        return
    try:
        sql = f"FROM ({views.parser.text(query)}) LIMIT {_MOST_PARTNERS + 1}"
        rows = views.parser.connection.execute(sql).fetchall()
    except (duckdb.ProgrammingError, duckdb.DataError):
        return  # It reads some other table's columns.
    is_numeric = all(isinstance(x, int | float | Decimal | None) for row in rows for x in row)
    if is_numeric and len(rows) <= _MOST_PARTNERS:
        network = views.network
        states = sorted(
            tuple(map(int, row))
            for row in rows
            if all(x in range(v.max_level + 1) for v, x in zip(variables, row, strict=True))
        )
        matches = (network.circuit.all_of(map(network.has_level, variables, s)) for s in states)
        mention.filters.append(network.circuit.any_of(matches))


def _equalities(mention: Mention, scope: Scope, views: Views) -> Iterator[tuple[Variable, Node]]:
    """Variables, each with the column of the other table that it must equal."""
    join = mention.steps[-1].join
    sides = [(tree.column(name),) * 2 for name in shared_columns(join, scope, views) or ()]
    for part in tree.conjuncts(join["condition"]):
        if is_a(part, "COMPARE_EQUAL") and all(
            is_a(part[s], "COLUMN_REF") for s in ("left", "right")
        ):
            for ours, theirs in ((part["left"], part["right"]), (part["right"], part["left"])):
                if not mention.columns_read([theirs]):
                    sides.append((ours, theirs))
    for ours, theirs in sides:
        column = views.in_variables(ours, mention.alias, mention.view.by_name)
        if column and is_a(column, "COLUMN_REF"):
            yield views.translator.variables(column)[0], theirs


def _is_repeatable(table: Node, scope: Scope, views: Views) -> bool:
    """Nor may it read ``fixed_points``, which nothing has replaced there yet."""
    for node, inner in scoped(table, scope):
        if inner.is_fixed_points(node):
            return False
        if (cte := inner.find(node)) and not _is_repeatable(cte[0]["query_node"], cte[1], views):
            return False
    readers = {id(node["function"]) for node in tree.walk(table) if is_a(node, "TABLE_FUNCTION")}
    return not any(
        node.get("sample")
        or node.get("distinct_on_targets")
        or is_a(node, "LIMIT_MODIFIER", "WINDOW", "PIVOT")
        or not (id(node) in readers or views.functions.is_plain(node))
        for node in tree.walk(table)
    )
