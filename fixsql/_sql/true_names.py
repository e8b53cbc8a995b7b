"""Let SQL use the model's true names, also those that differ only by case, as wg and WG do."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from typing import Any

from fixsql._model.names import Names, fold
from fixsql._runtime.templates import quote_text
from fixsql._sql.syntax import tree
from fixsql._sql.syntax.parser import Parser
from fixsql._sql.syntax.scope import alias_of, foreign_tables, scoped, stand_in
from fixsql._sql.syntax.tree import Node, is_a

_HOLDS_VARIABLES = re.compile(rb"fixed_points|trap_spaces|subsystem_.*")
_LISTS_OF_NAMES = ("using_columns", "column_name_alias", "aliases", "exclude_list", "groups")


def use_column_names(query: Node, names: Names, parser: Parser, stored: Collection[str]) -> bool:
    """Spell each such name as its column is, in the statement and in the user's own tables.

    True if that changed anything.
    """
    read = (scope.stored_name(node) for node, scope in scoped(query))
    if not names.renamed or not any(map(_HOLDS_VARIABLES.fullmatch, read)):
        return False
    places = list(_places_of_names(query))
    spelled = {holder[key] for holder, key in places}
    unpivots = [node for node in tree.walk(query) if is_a(node, "PIVOT") and node["unpivot_names"]]
    matches_names = any(
        node.get("ref_type") == "NATURAL" or node.get("setop_type") == "UNION_BY_NAME"
        for node in tree.walk(query)
    )
    stars = [node for node in tree.walk(query) if is_a(node, "STAR")]
    choosers = [star for star in stars if _match_true_names(star, names, parser)]
    if not (unpivots or matches_names or choosers or spelled & names.renamed.keys()):
        return False

    foreign = {
        fold(alias_of(table)): _rename_columns(table, names, spelled, parser)
        for table in list(foreign_tables(query, stored))
    }
    not_ours = {
        id(column["column_names"])
        for column in tree.columns_in(query)
        if len(path := tree.path_of(column)) > 1
        and column["column_names"][-1] not in foreign.get(path[-2], names.renamed)
    }
    for holder, key in places:
        if id(holder) not in not_ours:
            holder[key] = names.renamed.get(holder[key], holder[key])
    for unpivot in reversed(unpivots):
        _restore_values(unpivot, names, parser)
    return True


def with_true_names(headers: list[str], names: Names) -> list[str]:
    true_name = {column: name for name, column in names.renamed.items()}
    if not true_name:
        return headers
    pattern = re.compile(rf"(?<![^\W_])({'|'.join(map(re.escape, true_name))})(?!\w)")
    return [
        header if header in names.column else pattern.sub(lambda m: true_name[m[0]], header)
        for header in headers
    ]


def _places_of_names(query: Node) -> Iterator[tuple[Any, Any]]:
    """Wherever a column is named: a list or a dict, and the index into it."""
    for node in tree.walk(query):
        if is_a(node, "COLUMN_REF"):
            yield node["column_names"], -1
        elif is_a(node, "FUNCTION") and node["schema"]:  # wg.abs()
            yield from ((node, "schema"), (node["qualified_name"]["path"], -2))
        elif is_a(node, "STAR") and tree.called(node["expr"] or {}) == "list_value":
            listed = tree.arguments(node["expr"])
            yield from (
                (name["literal"], "text") for name in listed if is_a(name, "VALUE_CONSTANT")
            )
        yield from ((item, "alias") for item in node.get("select_list", ()))
        yield from ((node[k], i) for k in _LISTS_OF_NAMES for i in range(len(node.get(k, ()))))
        yield from ((entry, "key") for entry in node.get("replace_list", ()))
        yield from ((entry, "column") for entry in node.get("qualified_exclude_list", ()))
        for entry in node.get("rename_list", ()):
            yield from ((entry["key"], "column"), (entry, "value"))


def _match_true_names(star: Node, names: Names, parser: Parser) -> bool:
    """Let the pattern or lambda of COLUMNS see true names. True if it had to."""
    chooser = star["expr"]
    if not chooser or re.search(r"__\d", tree.essence(chooser)):
        return False
    cases = (f"WHEN {quote_text(c)} THEN {quote_text(n)}" for n, c in names.renamed.items())
    true_name = f"CASE $1 {' '.join(cases)} ELSE $1 END"
    if is_a(chooser, "VALUE_CONSTANT"):
        tests = (
            f"regexp_matches({quote_text(name)}, $1) = regexp_matches({quote_text(column)}, $1)"
            for name, column in names.renamed.items()
        )
        is_alike = parser.text(parser.expression(" AND ".join(tests), chooser))
        if parser.rows(f"SELECT {is_alike}") != [(False,)]:
            return False
        as_lambda = parser.expression("COLUMNS(lambda c: regexp_matches(c, $1))", chooser)
        star["expr"] = as_lambda["expr"]
    function = next((node for node in tree.walk(star["expr"]) if is_a(node, "LAMBDA")), None)
    if not function or not is_a(function["lhs"], "COLUMN_REF"):
        return False
    for column in tree.columns_in(function["expr"]):
        if tree.path_of(column) == tree.path_of(function["lhs"]):
            tree.become(column, parser.expression(true_name, column))
    return True


def _rename_columns(table: Node, names: Names, spelled: set[str], parser: Parser) -> set[str]:
    """Gives the true names that the table has as columns."""
    relation = parser.bind(table)
    columns = relation.columns if relation is not None else []
    true_names = []
    for i, column in enumerate(columns):
        # DuckDB reads a header of wg,WG as wg and WG_1.
        stem = re.sub(r"_\d+$", "", column)
        is_numbered = stem in names.renamed and fold(stem) in map(fold, columns[:i])
        true_names.append(stem if is_numbered and column not in spelled else column)
    found = set(true_names) & names.renamed.keys()
    if found:
        renamed = [names.renamed.get(name, name) for name in true_names]
        stand_in(table, tree.select([tree.star()], tree.copied(table)))
        table["column_name_alias"] = renamed
    return found


def _restore_values(unpivot: Node, names: Names, parser: Parser) -> None:
    """UNPIVOT turns the names of columns into values."""
    [key] = unpivot["pivots"][0]["unpivot_names"]
    value = tree.column(key)
    for name, column in names.renamed.items():
        pattern = quote_text(rf"(^|\W){re.escape(column)}(\W|$)")
        restored = quote_text(r"\1" + name.replace("\\", r"\\") + r"\2")
        value = parser.expression(f"regexp_replace($1, {pattern}, {restored}, 'g')", value)
    item = {**tree.star(), "replace_list": [{"key": key, "value": value}]}
    aliases = unpivot["column_name_alias"]
    stand_in(unpivot, tree.select([item], {**unpivot, "column_name_alias": []}))
    unpivot["column_name_alias"] = aliases
