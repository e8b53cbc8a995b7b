"""The views in one SELECT's FROM clause, and what the rest of the SELECT says of each."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from fixsql._model.names import fold
from fixsql._sql.routes.views import View, Views
from fixsql._sql.syntax import tree
from fixsql._sql.syntax.scope import Scope, alias_of, stand_in
from fixsql._sql.syntax.tree import Node, is_a

_PLAIN_JOINS = ("REGULAR", "CROSS", "NATURAL")
_KEPT_SIDES = {
    "INNER": (),
    "SEMI": (),
    "LEFT": ("left",),
    "ANTI": ("left",),
    "RIGHT": ("right",),
    "FULL": ("left", "right"),
}
"""The sides of a join whose rows are kept when they have no partner."""
_OTHER = {"left": "right", "right": "left"}


@dataclass(frozen=True)
class Step:
    """A join that a table takes part in."""

    join: Node
    side: str

    @property
    def other(self) -> Node:
        return dict(self.join[_OTHER[self.side]])

    @property
    def is_plain(self) -> bool:
        """Whether rows pair up by their values alone."""
        join = self.join
        is_known = join["ref_type"] in _PLAIN_JOINS and join["join_type"] in _KEPT_SIDES
        return is_known and not (join["alias"] or join["sample"])

    @property
    def needs_partner(self) -> bool:
        return self.side not in _KEPT_SIDES[self.join["join_type"]]

    @property
    def is_padded(self) -> bool:
        return _OTHER[self.side] in _KEPT_SIDES[self.join["join_type"]]


@dataclass(eq=False)
class Mention:
    table: Node
    view: View
    steps: tuple[Step, ...]
    """Outermost first."""
    filters: list[int]
    alias: bytes
    shared: set[bytes] | None = field(default_factory=set)
    """The columns that USING or NATURAL joins it on. None if they are unknown."""

    @property
    def is_plain(self) -> bool:
        return all(step.is_plain for step in self.steps) and not self.table.get("sample")

    @property
    def is_hidden(self) -> bool:
        """To the right of a SEMI or ANTI JOIN, a table only decides which rows are kept."""
        return any(
            s.side == "right" and s.join["join_type"] in ("SEMI", "ANTI") for s in self.steps
        )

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


def mentions_in(select: Node, scope: Scope, views: Views) -> list[Mention]:
    found = []
    for table, steps in _tables(select["from_table"], ()):
        if view := views.of_table(table, scope):
            mention = Mention(table, view, steps, list(view.filters), fold(alias_of(table)))
            shared = [shared_columns(step.join, scope, views) for step in steps]
            mention.shared = None if None in shared else {fold(c) for s in shared for c in s or ()}
            found.append(mention)
    return found


def shared_columns(join: Node, scope: Scope, views: Views) -> list[str] | None:
    if join["ref_type"] != "NATURAL":
        return list(join["using_columns"])
    left, right = (
        views.parser.bind(scope.around(tree.select([tree.star()], join[side]))) for side in _OTHER
    )
    if left is None or right is None:
        return None
    on_the_right = set(map(fold, right.columns))
    return [name for name in left.columns if fold(name) in on_the_right]


def take_filters(select: Node, mention: Mention, views: Views) -> None:
    """Move to the solver the parts of WHERE that read this table alone."""
    if not mention.is_plain or select["sample"] or mention.is_hidden or mention.shared is None:
        return
    if any(step.is_padded for step in mention.steps):
        return
    # A shared column has its value, and so its type, from the table on the left.
    is_first = all(step.side == "left" for step in mention.steps)
    borrowed = [] if is_first else [[name] for name in mention.shared]
    leftover = []
    for part in tree.conjuncts(select["where_clause"]):
        is_ours = not any(tree.path_of(column) in borrowed for column in tree.columns_in(part))
        condition = is_ours and views.in_variables(part, mention.alias, mention.view.by_name)
        if condition and (literal := views.translator.literal(condition)) is not None:
            mention.filters.append(literal)
        else:
            leftover.append(part)
    select["where_clause"] = tree.all_of(leftover)


def _tables(table: Node, steps: tuple[Step, ...]) -> Iterator[tuple[Node, tuple[Step, ...]]]:
    if is_a(table, "JOIN"):
        for side in _OTHER:
            yield from _tables(table[side], (*steps, Step(table, side)))
    else:
        yield table, steps
