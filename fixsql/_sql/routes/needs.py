"""What a SELECT needs of its rows: only their groups, only the first few, or every one.

When in doubt it is every one, which is always right and may be refused for its size.
"""

from __future__ import annotations

from functools import cached_property

from fixsql._model.names import fold
from fixsql._sql import advice
from fixsql._sql.routes.references import TableReference
from fixsql._sql.routes.statistics import IGNORING_REPEATS, WEIGHTED
from fixsql._sql.syntax import tree
from fixsql._sql.syntax.parser import Parser
from fixsql._sql.syntax.scope import Scope
from fixsql._sql.syntax.spelling import expand_stars
from fixsql._sql.syntax.tree import Node, is_a

_AFTER_GROUPING = ("select_list", "having", "qualify", "modifiers")
_BEFORE_GROUPING = ("from_table", "where_clause", "group_expressions")


class Needs:
    """Looks at a SELECT whose filters the solver has taken."""

    def __init__(self, select: Node, scope: Scope, parser: Parser, *, is_set: bool) -> None:
        self.select = select
        self._scope = scope
        self._parser = parser
        self._stands_alone: dict[int, bool] = {}
        nodes = list(tree.own_nodes(self._clauses(_AFTER_GROUPING)))
        self.has_window = any(is_a(node, "WINDOW") for node in nodes)
        self.is_grouped = bool(select["group_sets"] or select["having"]) or any(
            map(self._parser.is_aggregate, nodes)
        )
        is_distinct = tree.modifier(select, "DISTINCT") or (is_set and not select["modifiers"])
        if select["aggregate_handling"] == "FORCE_AGGREGATES":
            self.is_grouped |= any(is_a(node, "COLUMN_REF", "STAR") for node in nodes)
        self.only_groups = self.is_grouped or bool(is_distinct and not self.has_window)
        if self.only_groups or tree.modifier(select, "ORDER"):
            items, source = select["select_list"], select["from_table"]
            select["select_list"] = expand_stars(items, source, scope, parser)

    @cached_property
    def aggregates(self) -> list[Node]:
        nodes = tree.own_nodes(self._clauses(_AFTER_GROUPING))
        return [node for node in nodes if self._parser.is_aggregate(node)]

    def obstacle_to_groups(
        self, reference: TableReference, references: list[TableReference]
    ) -> str | None:
        """Why a row for each group, with its count, cannot stand for the table's rows."""
        if not reference.is_plain or self.select["sample"]:
            return advice.of_source(self.select, reference.table)
        if reference.is_hidden:
            clauses = [self.select["from_table"]]
            return self._unknown_call(clauses) or self._whole_row(clauses, reference)
        clauses = self._clauses(_AFTER_GROUPING + _BEFORE_GROUPING)
        if obstacle := self._unknown_call(clauses):
            return obstacle
        if not self.only_groups:
            return advice.WINDOW if self.has_window else advice.EVERY_ROW
        for call in self.aggregates:
            if not _can_be_weighted(call):
                return advice.of_aggregate(self._parser.text(call), tree.called(call))
            columns = tree.columns_in(call)
            is_ours = any(not r.is_hidden and _surely_reads(r, call) for r in references)
            if columns and not is_ours and not self._is_bound_by(self.select, call, self._scope):
                return advice.OUTER_AGGREGATE
        return self._hidden_aggregate() or self._whole_row(clauses, reference)

    def keys(self, reference: TableReference) -> list[Node]:
        """The view's columns that are read outside of aggregates."""
        if reference.is_hidden:
            return self.columns_read([self.select["from_table"]], reference)
        inside = {id(node) for call in self.aggregates for node in tree.walk(call)}
        nodes = self._nodes(self._clauses(_AFTER_GROUPING + _BEFORE_GROUPING))
        return self.columns_read(
            [n for n in nodes if id(n) not in inside and is_a(n, "COLUMN_REF")], reference
        )

    def columns_read(
        self, roots: list[Node], reference: TableReference, *, shared: bool = True
    ) -> list[Node]:
        joined = [tree.column(name.decode()) for name in sorted(reference.shared) if shared]
        return reference.columns_read([*self._nodes(roots), *joined])

    def row_limit(self, reference: TableReference) -> int | None:
        """How many rows are looked at, if each row of the answer comes from one of the table's."""
        limit = tree.modifier(self.select, "LIMIT")
        if not limit or not limit["limit"] or limit["limit_type"] != "ROW_COUNT":
            return None
        if self.is_grouped or self.has_window or tree.modifier(self.select, "DISTINCT"):
            return None
        if not reference.is_plain or self.select["sample"]:
            return None
        if (
            self._unknown_call(self.select["select_list"], allowing="random")
            or self._hidden_aggregate()
        ):
            return None
        sizes = [tree.whole_number(limit[key]) for key in ("limit", "offset") if limit[key]]
        return None if None in sizes else sum(size or 0 for size in sizes)

    def order(self) -> list[Node] | None:
        """The terms of ORDER BY, with positions, ALL and aliases replaced by what they mean."""
        clause, items = tree.modifier(self.select, "ORDER"), self.select["select_list"]
        if clause and any(is_a(node, "STAR") for node in tree.own_nodes(items)):
            items = []
        terms = []
        for term in clause["orders"] if clause else []:
            meant = [expression := term["expression"]]
            if _is_order_by_all(self.select):
                meant = items
            elif (position := tree.whole_number(expression)) is not None:
                meant = items[position - 1 : position]
            elif not items or is_a(expression, "CONSTANT", "COLLATE"):
                meant = []
            elif is_a(expression, "COLUMN_REF"):
                aliased = [i for i in items if [fold(i["alias"])] == tree.path_of(expression)]
                meant = (aliased or meant) if len(aliased) < 2 else []
            elif self._may_name_alias(expression):
                meant = []
            if not meant:
                return None
            terms += [{**term, "expression": item} for item in meant]
        return terms

    def deciding_columns(self, reference: TableReference, order: list[Node]) -> list[Node] | None:
        """The view's columns that decide whether a row is in the answer, and where."""
        clauses = [*self._clauses(("from_table", "where_clause")), *order]
        if self._unknown_call(clauses) or self._whole_row(clauses, reference):
            return None
        return None if self._may_name_alias(clauses) else self.columns_read(clauses, reference)

    def _may_name_alias(self, roots: Node | list[Node]) -> bool:
        aliases = [
            [fold(item["alias"])]
            for item in self.select["select_list"]
            if not is_a(item, "COLUMN_REF") or tree.path_of(item)[-1] != fold(item["alias"])
        ]
        return any(tree.path_of(column) in aliases for column in tree.columns_in(roots))

    def _clauses(self, keys: tuple[str, ...]) -> list[Node]:
        clauses = tree.children([self.select[key] for key in keys])
        is_all = _is_order_by_all(self.select)
        return [clause for clause in clauses if not (is_all and is_a(clause, "ORDER_MODIFIER"))]

    def _nodes(self, roots: list[Node]) -> list[Node]:
        """Without the insides of queries that read nothing of this one."""
        return list(tree.walk(roots, self._is_independent))

    def _is_independent(self, node: Node) -> bool:
        if tree.is_query(node) and id(node) not in self._stands_alone:
            self._stands_alone[id(node)] = self._parser.bind(node, self._scope) is not None
        return tree.is_query(node) and self._stands_alone[id(node)]

    def _unknown_call(self, roots: list[Node], allowing: str = "") -> str | None:
        for call in self._parser.not_plain(self._nodes(roots)):
            name = tree.called(call)
            # After grouping, unnest works on groups.
            is_harmless = name == allowing or (name == "unnest" and self.only_groups)
            if not (is_harmless or self._parser.is_aggregate(call)):
                return advice.of_function(str(name))
        return None

    def _whole_row(self, roots: list[Node], reference: TableReference) -> str | None:
        for node in tree.own_nodes(roots):
            if is_a(node, "STAR", "POSITIONAL_REFERENCE"):
                return advice.WHOLE_ROW
        for node in self._nodes(roots):
            if is_a(node, "COLUMN_REF") and not reference.columns_read([node]):
                if tree.path_of(node)[-1] == reference.alias:
                    return advice.WHOLE_ROW
            elif is_a(node, "STAR") and fold(node.get("relation_name", "")) == reference.alias:
                return advice.WHOLE_ROW
        return None

    def _hidden_aggregate(self) -> str | None:
        """In SQL, a subquery's aggregate of only outer columns belongs to the outer SELECT."""
        for query in self._nodes(self._clauses(_AFTER_GROUPING)):
            if tree.is_query(query) and not self._is_independent(query):
                scope = self._scope.inside(query)
                for call in filter(self._parser.is_aggregate, tree.own_nodes([*query.values()])):
                    if tree.columns_in(call) and not self._is_bound_by(query, call, scope):
                        return advice.OUTER_AGGREGATE
        return None

    def _is_bound_by(self, query: Node, call: Node, scope: Scope) -> bool:
        return self._parser.bind(tree.select([call], query.get("from_table")), scope) is not None


def _is_order_by_all(select: Node) -> bool:
    clause = tree.modifier(select, "ORDER")
    terms = [term["expression"] for term in clause["orders"]] if clause else []
    return list(map(tree.essence, terms)) == [tree.essence({**tree.star(), "columns": True})]


def _surely_reads(reference: TableReference, call: Node) -> bool:
    columns = (node for node in tree.own_nodes(call["arguments"]) if is_a(node, "COLUMN_REF"))
    return any(map(reference.in_variables, columns))


def _can_be_weighted(call: Node) -> bool:
    name = tree.called(call)
    if call["export_state"] or any(argument["name"] for argument in call["arguments"]):
        return False
    if name in IGNORING_REPEATS:  # A second argument, as in max(A, 2), asks for that many rows.
        return len(call["arguments"]) == 1
    return bool(call["distinct"] or (name in WEIGHTED and not call["order_bys"]["orders"]))
