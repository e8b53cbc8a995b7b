"""What a warning, a refusal or an error says: why, and the nearest form that works."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator

from fixsql._model.names import Names
from fixsql._model.network import suggestion
from fixsql._query.selection import Selection
from fixsql._sql.syntax import tree
from fixsql._sql.syntax.tree import Node, is_a

_SAMPLED = "FROM (FROM fixed_points WHERE ... ORDER BY random() LIMIT 10000)"
_GROUPED = "SELECT A, B, count(*) FROM fixed_points GROUP BY ALL"

EVERY_ROW = (
    "it asks for every row. Add LIMIT 10 or USING SAMPLE 10, or count the combinations of some "
    f"columns: {_GROUPED}"
)
WINDOW = (
    "a window function (OVER) reads every row. Use it on grouped counts: "
    "SELECT A, count(*) / sum(count(*)) OVER () FROM fixed_points GROUP BY A"
)
WHOLE_ROW = f"it reads whole rows, or columns by position. Name the columns: {_GROUPED}"
WHOLE_TABLE = (
    "it hands the whole table to UNPIVOT, PIVOT or a table function. Group first, in a subquery: "
    "UNPIVOT (SELECT avg(COLUMNS(*)) FROM fixed_points) ON COLUMNS(*)"
)
OUTER_AGGREGATE = (
    "an aggregate in a subquery may belong to the query around it. Write it in the SELECT whose "
    "table it reads, or use a join with GROUP BY"
)
LIMIT = (
    "too many columns decide which rows come first. Sort by plain columns or sums of them, as in "
    "ORDER BY A, B + C LIMIT 10, and join or filter by fewer"
)
MANY_GROUPS = (
    "Each aggregate may read its own few variables, so write avg(A) + avg(B) for avg(A + B); "
    "to compare samples of many genes, use `fixsql match`"
)
LONG_LIMIT = "so many rows do not fit in memory. Ask for fewer, or write them with `fixsql export`"
ROWID = "rowid numbers the stored rows. Leave it out; LIMIT and OFFSET also pick rows by number"

_NOT_LOGIC = {
    "~": "flips bits, so ~A is never 0; write NOT A",
    "^": "is a power; for exclusive or, write (A > 0) <> (B > 0)",
    "&": "works on bits and binds more tightly than =; write AND",
    "|": "works on bits and binds more tightly than =; write OR",
}
"""Operators that are logic in a condition, and arithmetic in SQL."""
_SPREAD = re.compile(r"median|mode|mad|entropy|histogram.*|.*quantile.*")
_MADE_BY = {
    "screen": "`fixsql screen -o`",
    "intervention": "`fixsql intervene -o`",
    "match": "`fixsql match -o`",
    "trap_space": "`fixsql solve` with --trap-spaces",
}
"""The command that stores the tables whose names begin so."""


def on_operators(query: Node, names: Names) -> Iterator[str]:
    """A warning for each sign that is applied to variables and does not mean what it seems to."""
    signs = {tree.called(node) for node in tree.walk(query) if _is_meant_as_logic(node, names)}
    yield from (f"in SQL, {x} {meaning}" for x, meaning in _NOT_LOGIC.items() if x in signs)
    # DuckDB refuses this itself, except on a column that is all NULL, where it finds no row.
    if any(_compares_with_star(node, names) for node in tree.walk(query)):
        yield "'*' is only how a table shows an oscillation; in SQL, write A IS NULL"


def _compares_with_star(node: Node, names: Names) -> bool:
    sides = tree.children(node) if is_a(node, "COMPARISON", "COMPARE_IN", "COMPARE_NOT_IN") else []
    has_star = any(is_a(x, "CONSTANT") and x["literal"].get("text") == "*" for x in sides)
    return has_star and any(
        is_a(x, "COLUMN_REF") and names.find(x["column_names"][-1]) for x in sides
    )


def _is_meant_as_logic(node: Node, names: Names) -> bool:
    if tree.called(node) not in _NOT_LOGIC:
        return False
    operands = tree.arguments(node)
    read = [names.find(column["column_names"][-1]) for column in tree.columns_in(operands)]
    variables = [variable for variable in read if variable]
    if tree.called(node) == "~":
        return len(operands) == 1 and bool(variables)
    has_number = any(is_a(operand, "CONSTANT") for operand in operands)
    if tree.called(node) == "^":
        return bool(variables) and not has_number
    # A = 1 & B = 1 reads as A = (1 & B) = 1.
    return any(has_number or variable.max_level > 1 for variable in variables)


def of_aggregate(call: str, name: str | None) -> str:
    if _SPREAD.fullmatch(name or ""):
        nearest = "See the whole distribution with SELECT A, count(*) FROM fixed_points GROUP BY A"
    else:
        nearest = (
            f"Use count, sum, avg, min, max, stddev or corr, or take it of a sample: {_SAMPLED}"
        )
    return f"{call} cannot be worked out from counts. {nearest}"


def of_function(name: str) -> str:
    if name == "random":
        return "random() differs from row to row. Draw rows with ORDER BY random() LIMIT 100"
    return f"{name}() may need every row. Apply it to grouped counts: FROM ({_GROUPED})"


def of_source(select: Node, table: Node) -> str:
    if select["sample"] or table.get("sample"):
        return (
            "only a number of rows can be drawn, and only before a join. Write "
            "FROM (FROM fixed_points USING SAMPLE 100)"
        )
    return f"this kind of join reads every row. Join grouped counts instead: FROM ({_GROUPED})"


def explained(message: str, selection: Selection, tables: Collection[str]) -> str:
    """DuckDB's message, or ours where we know better."""
    if ours := re.search(r"QueryError: (.*)", message):
        return ours[1]
    if missing := re.search(r'Table with name "?(.+?)"? does not exist', message):
        return _missing_table(missing[1], tables)
    if "name oscillates does not exist" in message:
        return "oscillates() belongs to --where; in SQL, write A IS NULL on the table trap_spaces"
    unknown = re.search(
        r'(?:Referenced column|have a column named) "(.+?)"(?: not| was|\n|$)', message
    )
    name = unknown[1] if unknown and selection.names.find(unknown[1]) is None else None
    if name and (nearest := suggestion(name, selection.names.column)):
        return f"no column is called '{name}'{nearest}"
    # DuckDB says so too of a refusal by error(), as in some saved queries.
    return message.removeprefix("Invalid Input Error: ")


def _missing_table(name: str, tables: Collection[str]) -> str:
    others = sorted(t for t in tables if t != "fixed_points" and not re.search(r"_\d+$", t))
    for prefix, command in _MADE_BY.items():
        if name.lower().startswith(prefix) and not any(t.startswith(prefix) for t in others):
            return f"this database has no table '{name}'; {command} stores one"
    return (
        f"no table is called '{name}'. The fixed points are in fixed_points, and the other tables "
        f"are {', '.join(others)}. A file of your own is named in quotes, as in FROM 'mine.csv'"
    )
