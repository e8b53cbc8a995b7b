"""Refuse SQL in which DuckDB would silently turn a count beyond 128 bits into a float."""

from __future__ import annotations

from collections.abc import Iterable

from sqlglot import exp

from fixsql._query.sql.shape import is_grouping_aggregate, reads_fixed_points
from fixsql._runtime.errors import QueryError

_EXACT = (
    *(exp.Add, exp.Sub, exp.Neg, exp.Paren, exp.Alias, exp.Filter, exp.Window, exp.Subquery),
    *(exp.Sum, exp.Min, exp.Max, exp.Coalesce, exp.Nullif, exp.Greatest, exp.Least),
    *(exp.Case, exp.If, exp.Lag, exp.Lead, exp.First, exp.Last, exp.AnyValue, exp.Distinct),
)
"""These keep a BIGNUM a BIGNUM."""
_MEANT_AS_FLOAT = (exp.Div, exp.Log, exp.Ln, exp.Avg, exp.Cast)
_ROUNDING = (exp.Mul, exp.Mod, exp.IntDiv, exp.Pow, exp.Func)


def refuse_rounding(
    tree: exp.Expr,
    counts: Iterable[exp.Expr],
    columns: set[str],
    weighted_sums: Iterable[exp.Expr] = (),
) -> None:
    """Follow the big ``counts``, and the ``columns`` that hold some, through the statement."""
    multiplying = {id(call) for call in weighted_sums if isinstance(call, exp.Sum)}
    pending, seen = [*counts, *_mentions(tree, columns)], set()
    if pending:
        pending += tree.find_all(exp.PositionalColumn, exp.Columns)
        if tree.find(exp.Pivot):
            pending += _derived_columns(tree)
    while pending:
        node = pending.pop()
        if id(node) in seen or (parent := node.parent) is None:
            continue
        seen.add(id(node))
        if id(parent) in multiplying or (not _keeps_bignum(parent) and _rounds(parent)):
            raise QueryError(
                "this count has more digits than DuckDB can multiply without rounding; compare, "
                "add, subtract or divide it, cast it to DOUBLE, or do the arithmetic outside SQL"
            )
        if isinstance(node, exp.Alias):
            # An aggregate's argument is never an alias from its own SELECT: sum(A) AS A.
            pending += (
                column
                for column in _mentions(tree, {node.alias.lower()})
                if column.parent_select is not parent or not _is_aggregated(column)
            )
        if _keeps_bignum(parent):
            pending.append(parent)
        elif isinstance(parent, exp.Select) and node.arg_key == "expressions":
            pending.append(parent)
            if node.find(exp.AggFunc) and not isinstance(node, exp.Alias):
                # DuckDB names it after its text, as in "count_star()".
                pending += (c for c in _derived_columns(tree) if "(" in c.name)
        elif isinstance(parent, exp.SetOperation | exp.Tuple):
            # It takes the name of some other expression.
            pending += (parent, *_derived_columns(tree))
        if isinstance(parent, exp.Subquery | exp.CTE):
            pending += _mentions(tree, {name.lower() for name in parent.alias_column_names})


def _keeps_bignum(node: exp.Expr) -> bool:
    if isinstance(node, exp.Cast):
        return node.to.sql("duckdb").upper() in ("BIGNUM", "VARINT")
    return isinstance(node, _EXACT)


def _is_aggregated(node: exp.Expr) -> bool:
    call = node.find_ancestor(exp.AggFunc, exp.Select)
    return call is not None and is_grouping_aggregate(call)


def _derived_columns(tree: exp.Expr) -> list[exp.Expr]:
    """Every column that could hold a count, for when we lose track of which does."""
    return [column for column in tree.find_all(exp.Column) if not reads_fixed_points(column)]


def _rounds(node: exp.Expr | None) -> bool:
    if not isinstance(node, _ROUNDING) or isinstance(node, (*_MEANT_AS_FLOAT, exp.Count)):
        return False
    while isinstance(node, exp.Mul | exp.Paren):
        node = node.parent
    return not isinstance(node, exp.Div)


def _mentions(tree: exp.Expr, names: set[str]) -> list[exp.Expr]:
    return [column for column in tree.find_all(exp.Column) if column.name.lower() in names]
