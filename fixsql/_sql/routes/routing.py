"""Point each reference to a large set at something small enough for DuckDB."""

from __future__ import annotations

from fixsql._model.names import fold
from fixsql._query.selection import Selection
from fixsql._solver.counts import MAX_GROUPS, TooManyGroups
from fixsql._sql import advice
from fixsql._sql.pivots import as_grouping
from fixsql._sql.routes import Cutoffs
from fixsql._sql.routes.listing import Listing, allow_scan
from fixsql._sql.routes.needs import Needs
from fixsql._sql.routes.references import TableReference, references_in
from fixsql._sql.routes.translation import count_states
from fixsql._sql.routes.views import Views
from fixsql._sql.routes.weighted import Weights
from fixsql._sql.syntax import tree
from fixsql._sql.syntax.parser import Parser
from fixsql._sql.syntax.scope import NO_CTES, Scope, with_itself
from fixsql._sql.syntax.spelling import expand_stars
from fixsql._sql.syntax.tree import Node, is_a

_TAKE_TABLE_NAMES = ("query_table", "histogram", "histogram_values")


class Router:
    def __init__(self, selections: list[Selection], parser: Parser, cutoffs: Cutoffs) -> None:
        self._views = Views(selections, parser)
        self.weights = Weights(parser, selections[0].workspace, cutoffs)
        self._cutoffs = cutoffs
        self._used_ctes: list[Node] = []
        self._sets: list[Node] = []

    def route(self, query: Node, outer: Scope = NO_CTES, *, is_set: bool = False) -> None:
        """Outer queries go first, since they decide how much of the inner ones is needed.

        ``is_set`` says that whatever reads the query ignores repeated rows.
        """
        scope = outer.inside(query)
        if is_a(query, "SET_OPERATION_NODE"):
            for child in query["children"]:
                self.route(child, scope, is_set=not query["setop_all"])
        elif is_a(query, "RECURSIVE_CTE_NODE"):
            self.route(query["left"], scope)
            self.route(query["right"], with_itself(query, scope))
        else:
            self._select(query, scope, is_set)
        done = ("cte_map", "children", "left", "right")
        self._within([value for key, value in query.items() if key not in done], scope)
        for i in reversed(range(len(outer.ctes), len(scope.ctes))):
            cte = scope.ctes[i]["value"]
            if any(cte is used for used in self._used_ctes):
                self.route(cte["query_node"], Scope(scope.ctes[:i]))

    def _within(self, clauses: list[Node], scope: Scope) -> None:
        for node in tree.walk(clauses, lambda node: tree.is_query(node) or _is_described(node)):
            if is_a(node, "PIVOT"):
                as_grouping(node, scope, self._views)
            if node.get("subquery_type") in ("EXISTS", "ANY"):
                self._as_set(node)
            elif tree.is_query(node):
                self.route(node, scope, is_set=any(node is q for q in self._sets))
            elif found := scope.find(node):
                self._used_ctes.append(found[0])
            else:
                for name, view in self._views.stored.items():
                    if _scans(node, scope, name):
                        allow_scan(
                            view.translator.selection, self._cutoffs.max_rows, advice.WHOLE_TABLE
                        )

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
        if not (references := list(references_in(select["from_table"], scope, views))):
            return
        if _reads_rowid(select, references):
            for reference in references:
                allow_scan(reference.translator.selection, self._cutoffs.max_rows, advice.ROWID)
            return
        parts = tree.conjuncts(select["where_clause"])
        parts = expand_stars(parts, select["from_table"], scope, views.parser)
        select["where_clause"] = tree.all_of(parts)
        for reference in references:
            reference.push_down_filters(select)
        needs = Needs(select, scope, views.parser, is_set=is_set)
        obstacles = [self._obstacle(reference, references, needs) for reference in references]
        weighed = []
        for reference, obstacle in zip(references, obstacles, strict=True):
            if not obstacle:
                try:
                    table = self.weights.replace(reference, needs)
                    weighed += [] if reference.is_hidden else [table]
                    continue
                except TooManyGroups as error:
                    obstacle = f"{error}. {advice.MANY_GROUPS}"
            Listing(reference, needs, self._cutoffs.max_rows).replace(views.parser, obstacle)
        if weighed:
            self.weights.rewrite(needs.aggregates, weighed)

    def _obstacle(
        self, reference: TableReference, references: list[TableReference], needs: Needs
    ) -> str | None:
        """Why the table is not to be replaced by its groups, once a join has narrowed it."""
        obstacle = needs.obstacle_to_groups(reference, references)
        keys = [] if obstacle else reference.translator.variables(needs.keys(reference))
        if obstacle or count_states(keys) > self._cutoffs.few_groups:
            reference.semi_join()
        # Grouping by so many variables widens every join, and a few rows are soon read.
        few_rows = min(self._cutoffs.max_rows, MAX_GROUPS)
        if count_states(keys) > MAX_GROUPS and reference.rows().count <= few_rows:
            return advice.MANY_GROUPS
        return obstacle


def _is_described(node: Node) -> bool:
    return is_a(node, "SHOW_REF") and node["show_type"] != "SUMMARY"


def _scans(table: Node, scope: Scope, name: bytes) -> bool:
    if is_a(table, "TABLE_FUNCTION") and tree.called(table["function"]) in _TAKE_TABLE_NAMES:
        return name in fold(tree.essence(table))
    return scope.stored_name(table) == name


def _reads_rowid(select: Node, references: list[TableReference]) -> bool:
    """Only the stored table has the numbers of its rows."""
    is_named = any(tree.path_of(column)[-1] == b"rowid" for column in tree.columns_in(select))
    return is_named and any(b"rowid" not in reference.view.by_name for reference in references)
