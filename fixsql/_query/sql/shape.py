"""What a SELECT needs from ``fixed_points``: which filter, which columns and how many rows.

When in doubt this says "every row", which is always right and may be refused for its size.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from sqlglot import exp

from fixsql._model.names import Names
from fixsql._model.network import Variable
from fixsql._query.sql.translation import Translator
from fixsql._runtime.errors import QueryError

WEIGHTED = (exp.Count, exp.CountIf, exp.Sum, exp.Avg)
"""Aggregates that a row's multiplicity changes, and that weights can stand in for."""
UNWEIGHTED = (exp.Min, exp.Max, exp.LogicalAnd, exp.LogicalOr)


def is_fixed_points(table: exp.Table) -> bool:
    if not isinstance(table.this, exp.Identifier) or table.name.lower() != "fixed_points":
        return False
    if table.db:
        return table.db.lower() in ("main", "result")
    # A CTE of the same name hides the table, except from its own definition and earlier ones.
    node: exp.Expr = table
    while node.parent:
        parent, clause = node.parent, node.parent.args.get("with_")
        visible = parent.expressions[: node.index] if isinstance(parent, exp.With) else []
        if clause and clause is not node:
            visible = clause.expressions
        if any(cte.alias.lower() == "fixed_points" for cte in visible):
            return False
        node = parent
    return True


@dataclass
class Shape:
    filters: list[int] = field(default_factory=list)
    """Literals for the parts of WHERE that the solver takes."""
    leftover: list[exp.Expr] = field(default_factory=list)
    """The other parts of WHERE."""
    limit: int | None = None
    """Any this many rows will do."""
    keys: list[Variable] | None = None
    """If set, rows matter only by these variables and by what the aggregates read."""
    aggregates: list[tuple[exp.Expr, list[Variable]]] = field(default_factory=list)


class Analyser:
    """Looks at the SELECT that reads one mention of ``fixed_points``."""

    def __init__(self, table: exp.Table, names: Names, is_per_row: Callable[[str], bool]) -> None:
        self._table = table
        self._names = names
        self._is_per_row = is_per_row
        is_direct = isinstance(table.parent, exp.From | exp.Join)
        owner = table.parent.parent if table.parent and is_direct else None
        self.select = owner if isinstance(owner, exp.Select) else None

    def shape(self, translator: Translator) -> Shape:
        shape, select = Shape(), self.select
        if select is None or not self._rows_pass_through(select):
            return shape
        for condition in _conjuncts(select.args.get("where")):
            try:
                if all(map(self._variable, condition.find_all(exp.Column))):
                    shape.filters.append(translator.literal(condition))
                    continue
            except QueryError:
                pass
            shape.leftover.append(condition)

        nodes = list(self._own_nodes(select, shape))
        if not all(map(self._is_understood, nodes)) or self._hides_aggregate(select, shape):
            return shape
        aggregates = [node for node in nodes if is_grouping_aggregate(node)]
        if any(map(self._may_be_outer, aggregates)):
            return shape
        has_window = any(isinstance(node, exp.Window) for node in nodes)
        is_grouped = bool(aggregates) or _has_group_keys(select)
        if is_grouped or (select.args.get("distinct") and not has_window):
            if all(map(_is_supported, aggregates)) and not any(map(self._reads_whole_row, nodes)):
                self._add_groups(shape, select, aggregates)
        elif not (has_window or shape.leftover or any(isinstance(n, exp.Explode) for n in nodes)):
            shape.limit = _row_limit(select)
        return shape

    def _rows_pass_through(self, select: exp.Select) -> bool:
        """Whether each result row comes from one real row of the table, under its own names."""
        table = self._table
        extras = {key for key, value in table.args.items() if value} - {"this", "alias", "db"}
        if extras - {"catalog"} or table.alias_column_names or select.args.get("sample"):
            return False
        for join in select.args.get("joins") or []:
            is_padded = join.side == "LEFT" or join.kind in ("SEMI", "ANTI")
            if (
                join.side in ("RIGHT", "FULL")
                or join.method not in ("", "NATURAL")
                or join.args.get("pivots")
                or (is_padded and join.this is table)
            ):
                return False
        return not select.args.get("pivots")

    def _own_nodes(self, select: exp.Select, shape: Shape) -> Iterator[exp.Expr]:
        """Those of this SELECT, without the filter that the solver takes and nested queries."""
        for part in self._parts(select, shape):
            yield from part.walk(prune=lambda node: isinstance(node, exp.Query))

    def _parts(self, select: exp.Select, shape: Shape) -> list[exp.Expr]:
        parts = [x for x in select.iter_expressions() if x.arg_key not in ("where", "with_")]
        return parts + shape.leftover

    def _is_understood(self, node: exp.Expr) -> bool:
        """A function that we do not know may be an aggregate, or differ from call to call."""
        if isinstance(node, exp.Dot):  # In A.abs(), sqlglot does not see that A is a column.
            return False
        if not isinstance(node, exp.Func) or isinstance(node, exp.AggFunc | exp.Connector):
            return True
        if isinstance(node.parent, exp.Table | exp.Window):
            return True
        called = node.sql("duckdb").partition("(")[0].strip('"').lower()
        return called != "unlist" and (not called.isidentifier() or self._is_per_row(called))

    def _hides_aggregate(self, select: exp.Select, shape: Shape) -> bool:
        """In SQL, a subquery's aggregate over only this row's columns is this SELECT's own."""
        queries = (q for part in self._parts(select, shape) for q in part.find_all(exp.Select))
        for column in (column for query in queries for column in query.find_all(exp.Column)):
            if self._reads_whole_row(column):
                return True
            if self._variable(column) and not reads_fixed_points(column):
                node: exp.Expr | None = column
                while node and node is not select:
                    if isinstance(node, exp.AggFunc) or not self._is_understood(node):
                        return True
                    node = node.parent
        return False

    def _may_be_outer(self, aggregate: exp.Expr) -> bool:
        """By the same rule, an aggregate that reads no variable may be an enclosing SELECT's."""
        columns = list(aggregate.find_all(exp.Column))
        if not columns or any(map(self._variable, columns)):
            return False
        node: exp.Expr | None = self.select
        while node:
            if isinstance(node.parent, exp.Select) and node.arg_key not in ("from_", "with_"):
                return True
            node = node.parent
        return False

    def _reads_whole_row(self, node: exp.Expr) -> bool:
        if isinstance(node, exp.Star):
            return not isinstance(node.parent, exp.Count)
        if isinstance(node, exp.Join):
            return node.method == "NATURAL"
        if isinstance(node, exp.Column):
            return node.name.lower() == self._table.alias_or_name.lower()
        return isinstance(node, exp.Columns | exp.PositionalColumn)

    def _add_groups(self, shape: Shape, select: exp.Select, aggregates: list[exp.Expr]) -> None:
        calls = [a.parent if isinstance(a.parent, exp.Filter) else a for a in aggregates]
        parts = self._parts(select, shape)
        inside = {id(call) for call in calls}
        outside = (n for part in parts for n in part.walk(prune=lambda n: id(n) in inside))
        shape.keys = self._variables(outside)
        shape.aggregates = [(call, self._variables(call.walk())) for call in calls]

    def _variables(self, nodes: Iterator[exp.Expr]) -> list[Variable]:
        """Perhaps more than are needed, such as one that an alias hides, but never fewer."""
        found = []
        for node in nodes:
            if isinstance(node, exp.Column):
                is_nested = node.parent_select is not self.select
                if not (is_nested and not node.table and reads_fixed_points(node)):
                    found.append(self._variable(node))
            elif isinstance(node, exp.Identifier) and node.arg_key == "using":
                found.append(self._names.find(node.name))
        return list(dict.fromkeys(variable for variable in found if variable))

    def _variable(self, column: exp.Column) -> Variable | None:
        if column.table and column.table.lower() != self._table.alias_or_name.lower():
            return None
        return self._names.find(column.name)


def reads_fixed_points(node: exp.Expr) -> bool:
    """Whether the node's own SELECT has a ``fixed_points`` that its names would find first."""
    select = node.parent_select
    source = select.args.get("from_") if select else None
    is_qualified = isinstance(node, exp.Column) and bool(node.table)
    if source is None or is_qualified or not isinstance(source.this, exp.Table):
        return False
    return is_fixed_points(source.this)


def _conjuncts(where: exp.Where | None) -> list[exp.Expr]:
    found, pending = [], [where.this] if where else []
    while pending:
        node = pending.pop()
        if isinstance(node, exp.And):
            pending += (node.expression, node.this)
        elif isinstance(node, exp.Paren) and isinstance(node.this, exp.And | exp.Paren):
            pending.append(node.this)
        else:
            found.append(node)
    return found


def is_grouping_aggregate(node: exp.Expr) -> bool:
    if not isinstance(node, exp.AggFunc) or isinstance(node, exp.Grouping):
        return False
    while isinstance(node.parent, exp.Filter | exp.IgnoreNulls) and node.arg_key == "this":
        node = node.parent
    return not (isinstance(node.parent, exp.Window) and node.arg_key == "this")


def _is_supported(aggregate: exp.Expr) -> bool:
    # A second argument, as in max(A, 2), asks for that many rows.
    if len(list(aggregate.iter_expressions())) > 1 or isinstance(aggregate.this, exp.Order):
        return False
    return isinstance(aggregate, WEIGHTED + UNWEIGHTED)


def _has_group_keys(select: exp.Select) -> bool:
    return select.args.get("group") is not None


def _row_limit(select: exp.Select) -> int | None:
    if any(select.args.get(key) for key in ("order", "joins", "qualify", "having")):
        return None
    limit, offset = select.args.get("limit"), select.args.get("offset")
    if not isinstance(limit, exp.Limit) or limit.args.get("limit_options"):
        return None
    sizes = [clause.expression for clause in (limit, offset) if clause]
    if all(isinstance(size, exp.Literal) and size.is_int for size in sizes):
        return sum(int(size.this) for size in sizes)
    return None
