"""Refuse SQL in which DuckDB would silently turn a count beyond 128 bits into a float."""

from __future__ import annotations

from collections.abc import Iterable

from sqlglot import exp

from fixsql._errors import QueryError

_EXACT = (
    *(exp.Add, exp.Sub, exp.Neg, exp.Paren, exp.Alias, exp.Filter, exp.Window, exp.Subquery),
    *(exp.Sum, exp.Min, exp.Max, exp.Coalesce, exp.Nullif, exp.Greatest, exp.Least),
    *(exp.Case, exp.If, exp.Lag, exp.Lead, exp.First, exp.Last, exp.AnyValue, exp.Distinct),
)
"""These keep a BIGNUM a BIGNUM."""
_MEANT_AS_FLOAT = (exp.Div, exp.Log, exp.Ln, exp.Avg, exp.Cast)
_ROUNDING = (exp.Mul, exp.Mod, exp.IntDiv, exp.Pow, exp.Func)


def refuse_rounding(tree: exp.Expr, counts: Iterable[exp.Expr], columns: set[str]) -> None:
    """Follow the big ``counts``, and the ``columns`` that hold some, through the statement."""
    names = set(columns)
    pending = [*counts, *_mentions(tree, names)]
    while pending:
        node = pending.pop()
        while isinstance(node.parent, _EXACT):
            node = node.parent
            if isinstance(node, exp.Alias) and node.alias.lower() not in names:
                names.add(node.alias.lower())
                pending += _mentions(tree, {node.alias.lower()})
        parent = node.parent
        if isinstance(parent, exp.Select) and node.arg_key == "expressions":
            holder = parent.parent
            if isinstance(holder, exp.Subquery | exp.CTE):
                renamed = {name.lower() for name in holder.alias_column_names} - names
                names |= renamed
                pending += [holder, *_mentions(tree, renamed)]
        elif _rounds(parent):
            raise QueryError(
                "this count has more digits than DuckDB can multiply without rounding; compare, "
                "add, subtract or divide it, cast it to DOUBLE, or do the arithmetic outside SQL"
            )


def _rounds(node: exp.Expr | None) -> bool:
    if not isinstance(node, _ROUNDING) or isinstance(node, (*_MEANT_AS_FLOAT, exp.Count)):
        return False
    while isinstance(node, exp.Mul | exp.Paren):
        node = node.parent
    return not isinstance(node, exp.Div)


def _mentions(tree: exp.Expr, names: set[str]) -> list[exp.Expr]:
    return [column for column in tree.find_all(exp.Column) if column.name.lower() in names]
