"""The views that one SELECT reads, and the filters that its WHERE and its joins put on each."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from fixsql._model.names import fold
from fixsql._model.network import Variable
from fixsql._query.selection import Levels, Selection
from fixsql._sql.routes.views import View, Views
from fixsql._sql.syntax import tree
from fixsql._sql.syntax.scope import Scope, alias_of, scoped, stand_in
from fixsql._sql.syntax.tree import Node, is_a

_PLAIN_JOINS = ("REGULAR", "CROSS", "NATURAL")
_PRESERVED_SIDES = {
    "INNER": (),
    "SEMI": (),
    "LEFT": ("left",),
    "ANTI": ("left",),
    "RIGHT": ("right",),
    "FULL": ("left", "right"),
}
"""The sides of a join whose rows are kept when nothing matches them."""
_OTHER = {"left": "right", "right": "left"}
_MOST_SEMI_JOIN_KEYS = 10_000


@dataclass(frozen=True)
class JoinSide:
    """A join that a table takes part in."""

    join: Node
    side: str

    @property
    def is_plain(self) -> bool:
        """Whether rows pair up by their values alone."""
        join = self.join
        is_known = join["ref_type"] in _PLAIN_JOINS and join["join_type"] in _PRESERVED_SIDES
        return is_known and not (join["alias"] or join["sample"])

    @property
    def is_preserved(self) -> bool:
        return self.side in _PRESERVED_SIDES[self.join["join_type"]]

    @property
    def is_padded(self) -> bool:
        return _OTHER[self.side] in _PRESERVED_SIDES[self.join["join_type"]]


class TableReference:
    """One place in a FROM clause where a view is read."""

    def __init__(
        self, table: Node, view: View, joins: tuple[JoinSide, ...], scope: Scope, views: Views
    ) -> None:
        self.table = table
        self.view = view
        self.translator = view.translator
        self.joins = joins
        """Outermost first."""
        self.filters = list(view.filters)
        self.alias = fold(alias_of(table))
        self._scope = scope
        self._views = views
        shared = [self._shared_columns(side.join) for side in joins]
        self.shared = {fold(column) for columns in shared for column in columns or ()}
        """The columns that USING or NATURAL joins it on."""
        self.is_plain = (
            None not in shared and all(side.is_plain for side in joins) and not table.get("sample")
        )
        self.is_hidden = any(
            s.side == "right" and s.join["join_type"] in ("SEMI", "ANTI") for s in joins
        )
        """To the right of a SEMI or ANTI JOIN, a table only decides which rows are kept."""

    def rows(self, *filters: int) -> Selection:
        return self.translator.rows([*self.filters, *filters])

    def rows_at(self, variables: list[Variable], levels: Levels) -> Selection:
        return self.rows(self.translator.has_any(variables, [levels]))

    def in_variables(self, expression: Node) -> Node | None:
        return self._views.in_variables(expression, self.alias, self.view.by_name)

    def columns_read(self, nodes: list[Node]) -> list[Node]:
        """Perhaps more than are, such as one that an alias hides, but never fewer."""
        names = []
        for path in (tree.path_of(node) for node in nodes if is_a(node, "COLUMN_REF")):
            names += path[:2] if path[0] == self.alias else path[:1]
        return [
            self.view.by_name[name] for name in dict.fromkeys(names) if name in self.view.by_name
        ]

    def replace(self, columns: list[Node], table: str) -> None:
        stand_in(self.table, tree.select(columns, tree.table(table)))

    def push_down_filters(self, select: Node) -> None:
        """Move to the solver the parts of WHERE that read this table alone."""
        if not self.is_plain or select["sample"] or self.is_hidden:
            return
        if any(side.is_padded for side in self.joins):
            return
        # A shared column has its value, and so its type, from the table on the left.
        is_first = all(side.side == "left" for side in self.joins)
        borrowed = [] if is_first else [[name] for name in self.shared]
        leftover = []
        for part in tree.conjuncts(select["where_clause"]):
            is_ours = not any(tree.path_of(column) in borrowed for column in tree.columns_in(part))
            condition = is_ours and self.in_variables(part)
            if condition and (literal := self.translator.literal(condition)) is not None:
                self.filters.append(literal)
            else:
                leftover.append(part)
        select["where_clause"] = tree.all_of(leftover)

    def semi_join(self) -> None:
        """Keep only the rows that match one of the joined table's, if it reads the same twice."""
        if not self.joins or not self.is_plain or self.joins[-1].is_preserved:
            return
        join, parser = self.joins[-1].join, self._views.parser
        other, pairs = join[_OTHER[self.joins[-1].side]], list(self._equalities(join))
        if not pairs or not _is_repeatable(other, self._scope, self._views):
            return
        variables, columns = zip(*pairs, strict=True)
        query = parser.text(self._scope.around(tree.distinct(columns, other)))
        keys = parser.rows(f"FROM ({query}) ORDER BY ALL LIMIT {_MOST_SEMI_JOIN_KEYS + 1}")
        if keys is None or len(keys) > _MOST_SEMI_JOIN_KEYS:
            return
        if all(isinstance(x, int | float | Decimal | None) for key in keys for x in key):
            matchable = (key for key in keys if None not in key)
            self.filters.append(self.translator.has_any(variables, matchable))

    def _equalities(self, join: Node) -> Iterator[tuple[Variable, Node]]:
        """Variables, each with the column of the other table that it must equal."""
        sides = [(tree.column(name),) * 2 for name in self._shared_columns(join) or ()]
        for part in tree.conjuncts(join["condition"]):
            if is_a(part, "COMPARE_EQUAL") and all(is_a(part[s], "COLUMN_REF") for s in _OTHER):
                ways = ((part[side], part[other]) for side, other in _OTHER.items())
                sides += [way for way in ways if not self.columns_read([way[1]])]
        for ours, theirs in sides:
            if (column := self.in_variables(ours)) and is_a(column, "COLUMN_REF"):
                yield self.translator.variables(column)[0], theirs

    def _shared_columns(self, join: Node) -> list[str] | None:
        """None if they are unknown."""
        if join["ref_type"] != "NATURAL":
            return list(join["using_columns"])
        left, right = (self._views.parser.bind(join[side], self._scope) for side in _OTHER)
        if left is None or right is None:
            return None
        on_the_right = set(map(fold, right.columns))
        return [name for name in left.columns if fold(name) in on_the_right]


def references_in(
    table: Node, scope: Scope, views: Views, joins: tuple[JoinSide, ...] = ()
) -> Iterator[TableReference]:
    if is_a(table, "JOIN"):
        for side in _OTHER:
            yield from references_in(table[side], scope, views, (*joins, JoinSide(table, side)))
    elif view := views.of_table(table, scope):
        yield TableReference(table, view, joins, scope, views)


def _is_repeatable(table: Node, scope: Scope, views: Views) -> bool:
    """Nor may it read a large set, which nothing has replaced there yet."""
    for node, inner in scoped(table, scope):
        if inner.stored_name(node) in views.stored:
            return False
        if (cte := inner.find(node)) and not _is_repeatable(cte[0]["query_node"], cte[1], views):
            return False
    nodes = list(tree.walk(table))
    return not views.parser.not_plain(nodes) and not any(
        node.get("sample")
        or node.get("distinct_on_targets")
        or is_a(node, "LIMIT_MODIFIER", "WINDOW", "PIVOT")
        for node in nodes
    )
