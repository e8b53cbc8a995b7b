"""Keep DuckDB from rounding a BIGNUM, which it turns into a float for most arithmetic."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import Any

from fixsql._runtime.errors import QueryError
from fixsql._runtime.text import from_digits
from fixsql._sql.routes import statistics
from fixsql._sql.syntax import tree
from fixsql._sql.syntax.parser import Parser
from fixsql._sql.syntax.scope import foreign_tables, stand_in
from fixsql._sql.syntax.tree import Node, is_a

_SINGLES = ("FLOAT", "REAL", "FLOAT4")
_FLOATS = ("DOUBLE", "FLOAT8", *_SINGLES)
_ROOMY_DOUBLE = 10**75
"""A DOUBLE holds a product of four such counts."""
_MEANT_AS_FLOAT = ("/", "ln", "log", "log2", "log10", "sqrt", "avg", "mean")


def refuse_rounding(query: Node, parser: Parser, stored: Collection[str]) -> None:
    """Look in DuckDB's plan for a cast to a float that the statement does not ask for."""
    probe = tree.copied(query)
    for cast in [node for node in tree.walk(probe) if tree.cast_type(node) in _FLOATS]:
        cast["child"] = {**parser.expression("$1::VARCHAR", tree.star()), "child": cast["child"]}
    # DuckDB cannot show a plan that has a BIGNUM constant, or that reads a file. A NULL in the
    # constant's place would be folded away, together with the arithmetic on it.
    for node in list(tree.walk(probe)):
        is_cast = tree.cast_type(node) == "BIGNUM" and is_a(node["child"], "CONSTANT")
        if is_cast or abs(tree.whole_number(node) or 0) >= 1 << 128:
            tree.become(node, parser.expression("random()::VARCHAR::BIGNUM"))
    for table in list(foreign_tables(probe, stored)):
        if (relation := parser.bind(table)) is not None:
            nulls = (parser.expression(f"NULL::{kind}") for kind in relation.types)
            stand_in(table, tree.select(map(tree.named, nulls, relation.columns)))
    pending: list[tuple[Node, tuple[Node, ...]]] = [(parser.plan(probe), ())]
    while pending:
        node, callers = pending.pop()
        if _is_bound(node) and _rounds(node) and callers and not _is_meant(callers):
            raise QueryError(
                f"this count has more digits than DuckDB can put through {_name(callers[-1])} "
                "without rounding; compare, add, subtract or divide it, cast it as in "
                "count(*)::DOUBLE, or do the arithmetic outside SQL"
            )
        if _is_bound(node) and _name(node) == "median" and _has_type(node, "BIGNUM"):
            raise QueryError(
                "DuckDB's median of counts this large is not the midpoint of the middle two; "
                "cast them, as in median(count(*)::DOUBLE) OVER ()"
            )
        inner = (*callers, node) if _is_bound(node) else callers
        pending += ((child, inner) for child in tree.children(node))


def divide_exactly(query: Node, parser: Parser, largest: int | None) -> None:
    """A share of counts is a modest number even where the counts overflow a float."""
    fits_double = largest is not None and largest < _ROOMY_DOUBLE
    if fits_double and not any(tree.cast_type(node) in _SINGLES for node in tree.walk(query)):
        return
    in_pivots = {id(n) for p in tree.walk(query) for n in tree.walk(p.get("aggregates", []))}
    divisions = [n for n in tree.walk(query) if tree.called(n) == "/" and id(n) not in in_pivots]
    for division in reversed(divisions):
        above, below = (list(_factors(side)) for side in tree.arguments(division))
        places = [f"${i + 2}" for i in range(len(above) + len(below))]
        types = ", ".join(f"typeof({place})" for place in places)
        texts = [f"{place}::VARCHAR" for place in places]
        sides = f"[{', '.join(texts[: len(above)])}], [{', '.join(texts[len(above) :])}]"
        exact = f'cast_to_type("#quotient"({sides}), $1)'
        template = f"CASE WHEN 'BIGNUM' IN ({types}) THEN {exact} ELSE $1 END"
        tree.become(division, parser.expression(template, division, *above, *below))


def define_quotient(parser: Parser) -> None:
    parser.define("#quotient", statistics.quotient, ["TEXT[]", "TEXT[]"], "TEXT")


def with_integers(value: Any, kind: Any) -> Any:
    """DuckDB hands a BIGNUM to Python as text, also inside a list, a struct or a map."""
    if value is None or kind.id == "bignum":
        return value and from_digits(value)
    if kind.id in ("list", "array"):
        return [with_integers(item, kind.children[0][1]) for item in value]
    if kind.id == "map" and isinstance(value, dict):
        (_, keys), (_, items) = kind.children
        return {with_integers(k, keys): with_integers(v, items) for k, v in value.items()}
    if kind.id == "struct" and isinstance(value, dict):
        return {name: with_integers(value[name], part) for name, part in kind.children}
    return value


def _factors(node: Node) -> Iterator[Node]:
    if tree.called(node) == "*":
        for factor in tree.arguments(node):
            yield from _factors(factor)
    elif tree.cast_type(node) in _FLOATS and not node["try_cast"]:
        yield from _factors(node["child"])
    else:
        yield node


def _name(bound: Node) -> str:
    return str(bound["qname"]["path"][-1]) if "qname" in bound else "this expression"


def _has_type(bound: Node, *kinds: str) -> bool:
    """Also inside a list or a struct."""
    kind = bound["value"]["type"] if "value" in bound else bound.get("return_type", {})
    return any(node.get("id") in kinds for node in tree.walk(kind))


def _rounds(bound: Node) -> bool:
    is_to_float = is_a(bound, "OPERATOR_CAST") and _has_type(bound, *_FLOATS)
    return (
        is_to_float and not _has_type(bound, "BIGNUM") and _has_type(bound["children"][0], "BIGNUM")
    )


def _is_meant(callers: tuple[Node, ...]) -> bool:
    """Whether a count is a factor of something fractional, or is mixed with a fraction."""
    for caller in reversed(callers):
        operands = (n for n in tree.walk(list(caller.values()), _is_bound) if _is_bound(n))
        if _name(caller) in _MEANT_AS_FLOAT or any(map(_is_fraction, operands)):
            return True
        if _name(caller) != "*":
            break
    return False


def _is_bound(node: Node) -> bool:
    return "expression_class" in node


def _is_fraction(bound: Node) -> bool:
    if _name(bound) == "*":
        return any(map(_is_fraction, bound["children"]))
    if is_a(bound, "OPERATOR_CAST") and not _has_type(bound["children"][0], "VARCHAR"):
        return _is_fraction(bound["children"][0])
    return bound["expression_class"] != "BOUND_AGGREGATE" and _has_type(bound, "DECIMAL", *_FLOATS)
