"""Tables that have one row for each of some solutions.

``fixed_points`` and ``trap_spaces`` are such views. So is a CTE or a subquery that only filters
one, or picks, renames or computes its columns. What can be asked of one can be asked of all.
"""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from fixsql._model.names import fold
from fixsql._query.selection import Selection
from fixsql._sql.routes.translation import Translator
from fixsql._sql.syntax import tree
from fixsql._sql.syntax.parser import Parser
from fixsql._sql.syntax.scope import Scope, alias_of
from fixsql._sql.syntax.spelling import expand_stars
from fixsql._sql.syntax.tree import Node, is_a

_CLAUSES = ("modifiers", "group_expressions", "group_sets", "having", "qualify", "sample")


@dataclass(frozen=True)
class View:
    translator: Translator
    """Of the stored set that it shows."""
    columns: Sequence[Node]
    """Expressions of that set's columns, each with its name as its alias."""
    filters: tuple[int, ...] = ()

    @cached_property
    def by_name(self) -> dict[bytes, Node]:
        return {fold(column["alias"]): column for column in self.columns}


class Views:
    """Recognises the views of some stored sets."""

    def __init__(self, selections: Iterable[Selection], parser: Parser) -> None:
        self.parser = parser
        self.stored: dict[bytes, View] = {}
        for selection in selections:
            columns = [tree.named(tree.column(c), c) for c in selection.names.column.values()]
            view = View(Translator(selection, parser), columns)
            self.stored[fold(selection.network.kind.table)] = view

    def of_table(self, table: Node, scope: Scope) -> View | None:
        if table.get("at_clause"):
            return None
        view = self.stored.get(scope.stored_name(table))
        if is_a(table, "SUBQUERY"):
            view = self._of_query(table["subquery"]["node"], scope)
        elif found := scope.find(table):
            cte, outer = found
            view = _renamed(self._of_query(cte["query_node"], outer), cte.get("aliases"))
        return _renamed(view, table.get("column_name_alias"))

    def in_variables(
        self, expression: Node, alias: bytes, columns: Mapping[bytes, Node]
    ) -> Node | None:
        """The expression in terms of the stored set, if it reads nothing but these columns."""
        if not self.parser.is_of_the_row(expression):
            return None
        copy = tree.copied(expression)
        for column in tree.columns_in(copy):
            *qualifier, name = tree.path_of(column)
            if qualifier not in ([], [alias]) or name not in columns:
                return None
            tree.become(column, tree.copied(columns[name]))
        return copy

    def _of_query(self, query: Node, outer: Scope) -> View | None:
        if not is_a(query, "SELECT_NODE") or any(query[clause] for clause in _CLAUSES):
            return None
        source, scope = query["from_table"], outer.inside(query)
        if query["aggregate_handling"] != "STANDARD_HANDLING" or source.get("sample"):
            return None
        if not (inner := self.of_table(source, scope)):
            return None
        alias = fold(alias_of(source))
        own: dict[bytes, Node] = {}
        visible = ChainMap(inner.by_name, own)
        for item in expand_stars(query["select_list"], source, scope, self.parser):
            if not (column := self.in_variables(item, alias, visible)):
                return None
            if is_a(column, "CONSTANT"):  # As a column it has a type, and no longer adapts.
                column = self.parser.expression("CASE WHEN true THEN $1 END", column)
            name = item["alias"] or visible[tree.path_of(item)[-1]]["alias"]
            if fold(name) in own:
                return None
            own[fold(name)] = tree.named(column, name)
        filters = list(inner.filters)
        for part in expand_stars(tree.conjuncts(query["where_clause"]), source, scope, self.parser):
            condition = self.in_variables(part, alias, visible)
            if not condition or (literal := inner.translator.literal(condition)) is None:
                return None
            filters.append(literal)
        return View(inner.translator, list(own.values()), tuple(filters))


def _renamed(view: View | None, names: Sequence[str] | None) -> View | None:
    if not view or not names:
        return view
    columns = [*map(tree.named, view.columns, names), *view.columns[len(names) :]]
    renamed = View(view.translator, columns, view.filters)
    return renamed if len(renamed.by_name) == len(columns) else None
