"""Point each mention of a large ``fixed_points`` at something small enough for DuckDB."""

from __future__ import annotations

from math import prod

from fixsql._query.selection import Selection
from fixsql._solver.counts import MAX_GROUPS, TooManyGroups
from fixsql._sql import advice
from fixsql._sql.routes.listing import Listing
from fixsql._sql.routes.mentions import Mention, mentions_in, take_filters
from fixsql._sql.routes.partners import keep_partners
from fixsql._sql.routes.pivots import as_grouping
from fixsql._sql.routes.shape import Shape
from fixsql._sql.routes.views import Views
from fixsql._sql.routes.weighted import Weights
from fixsql._sql.syntax import tree
from fixsql._sql.syntax.parser import Parser
from fixsql._sql.syntax.scope import Scope, with_itself
from fixsql._sql.syntax.spelling import expand_stars
from fixsql._sql.syntax.tree import Node, is_a

_FEW_GROUPS = 1 << 12
"""Counting this many is quicker than finding out which of them a join needs."""
_TAKE_TABLE_NAMES = ("query_table", "histogram", "histogram_values")


class Router:
    def __init__(self, selection: Selection, parser: Parser, max_rows: int) -> None:
        self._views = Views(selection, parser)
        self.weights = Weights(selection, self._views)
        self._listing = Listing(self._views, selection.workspace, max_rows)
        self._count = selection.count
        self._max_rows = max_rows
        self._used_ctes: list[Node] = []
        self._sets: list[Node] = []

    def route(self, query: Node) -> None:
        """Outer queries go first, since they decide how much of the inner ones is needed."""
        self._query(query, Scope(), is_set=False)

    def _query(self, query: Node, outer: Scope, *, is_set: bool) -> None:
        """``is_set`` says that whatever reads the query ignores repeated rows."""
        scope = outer.inside(query)
        if is_a(query, "SET_OPERATION_NODE"):
            for child in query["children"]:
                self._query(child, scope, is_set=not query["setop_all"])
        elif is_a(query, "RECURSIVE_CTE_NODE"):
            self._query(query["left"], scope, is_set=False)
            self._query(query["right"], with_itself(query, scope), is_set=False)
        else:
            self._select(query, scope, is_set)
        done = ("cte_map", "children", "left", "right")
        self._within([value for key, value in query.items() if key not in done], scope)
        for i in reversed(range(len(outer.ctes), len(scope.ctes))):
            cte = scope.ctes[i]["value"]
            if any(cte is used for used in self._used_ctes):
                self._query(cte["query_node"], Scope(scope.ctes[:i]), is_set=False)

    def _within(self, clauses: list[Node], scope: Scope) -> None:
        for node in tree.walk(clauses, lambda node: tree.is_query(node) or _is_described(node)):
            if is_a(node, "PIVOT"):
                as_grouping(node, scope, self._views)
            if node.get("subquery_type") in ("EXISTS", "ANY"):
                self._as_set(node)
            elif tree.is_query(node):
                self._query(node, scope, is_set=any(node is q for q in self._sets))
            elif found := scope.find(node):
                self._used_ctes.append(found[0])
            elif self._count > self._max_rows and _scans(node, scope):
                raise advice.too_many_to_scan(self._count, self._max_rows, advice.WHOLE_TABLE)

    def _as_set(self, test: Node) -> None:
        """EXISTS and IN ask only which rows there are, and EXISTS not even what is in them."""
        query = test["subquery"]["node"]
        self._sets.append(query)
        items = list(map(tree.essence, query.get("select_list", ())))
        is_bare = items == [tree.essence(tree.star())] and not query["modifiers"]
        if test["subquery_type"] == "EXISTS" and is_bare:
            query["select_list"] = [tree.number(1)]

    def _select(self, select: Node, scope: Scope, is_set: bool) -> None:
        views = self._views
        if not (mentions := mentions_in(select, scope, views)):
            return
        if _reads_rowid(select, mentions):
            if self._count > self._max_rows:
                raise advice.too_many_to_scan(self._count, self._max_rows, advice.ROWID)
            return
        parts = tree.conjuncts(select["where_clause"])
        parts = expand_stars(parts, select["from_table"], scope, views.parser)
        select["where_clause"] = tree.all_of(parts)
        for mention in mentions:
            take_filters(select, mention, views)
        shape = Shape(select, scope, views, is_set=is_set)
        obstacles = [self._obstacle(mention, mentions, shape, scope) for mention in mentions]
        weighed = []
        for mention, obstacle in zip(mentions, obstacles, strict=True):
            if not obstacle:
                try:
                    table = self.weights.replace(mention, shape)
                    weighed += [] if mention.is_hidden else [table]
                    continue
                except TooManyGroups as error:
                    obstacle = f"{error}. {advice.MANY_GROUPS}"
            self._listing.replace(mention, shape, obstacle)
        if weighed:
            self.weights.rewrite(shape.aggregates, weighed)

    def _obstacle(
        self, mention: Mention, mentions: list[Mention], shape: Shape, scope: Scope
    ) -> str | None:
        """Why the table is not to be replaced by its groups, once a join has narrowed it."""
        views, obstacle = self._views, shape.obstacle_to_groups(mention, mentions)
        keys = [] if obstacle else views.translator.variables(shape.keys(mention))
        combinations = prod(key.max_level + 1 for key in keys)
        if obstacle or combinations > _FEW_GROUPS:
            keep_partners(mention, scope, views)
        # Grouping by so many variables widens every join, and a few rows are soon read.
        few_rows = min(self._max_rows, MAX_GROUPS)
        if combinations > MAX_GROUPS and views.rows(mention.filters).count <= few_rows:
            return advice.MANY_GROUPS
        return obstacle


def _is_described(node: Node) -> bool:
    return is_a(node, "SHOW_REF") and node["show_type"] != "SUMMARY"


def _scans(table: Node, scope: Scope) -> bool:
    if is_a(table, "TABLE_FUNCTION") and tree.called(table["function"]) in _TAKE_TABLE_NAMES:
        return "fixed_points" in tree.essence(table).lower()
    return scope.is_fixed_points(table)


def _reads_rowid(select: Node, mentions: list[Mention]) -> bool:
    """Only the stored table has the numbers of its rows."""
    return any(tree.path_of(column)[-1] == b"rowid" for column in tree.columns_in(select)) and any(
        b"rowid" not in mention.view.by_name for mention in mentions
    )
