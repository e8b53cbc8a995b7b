"""A user's SQL as text: check that it only reads, and let it use the model's true names."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

from fixsql._model.names import Names
from fixsql._runtime.errors import QueryError
from fixsql._runtime.templates import quote_name, quote_text

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection
    from sqlglot import exp

_READ_ONLY = "a query can only read: SELECT, FROM, WITH, PIVOT, DESCRIBE, SUMMARIZE or SHOW"


def check_reads_only(sql: str, connection: DuckDBPyConnection) -> None:
    """The database is attached read-only, but COPY or ATTACH could still write over its file."""
    statements = connection.extract_statements(sql)
    if len(statements) != 1:
        raise QueryError(f"give one SQL statement, not {len(statements)}")
    kind = statements[0].type.name
    if kind == "EXPLAIN":
        prefix = re.match(r"\s*explain\s+(analy[sz]e\s+)?", sql, re.IGNORECASE)
        if not prefix:
            raise QueryError(_READ_ONLY)
        check_reads_only(sql[prefix.end() :], connection)
    # A PIVOT is several statements to DuckDB, and COPY may also stand inside a WITH.
    elif not (kind == "SELECT" or (kind == "MULTI" and re.search(r"(?i)\bpivot", sql))):
        raise QueryError(_READ_ONLY)
    if re.search(r"(?i)\b(copy|query|json_execute_serialized_sql)\b", sql):
        query = f"SELECT json_serialize_sql({quote_text(sql)})"
        [(tree,)] = connection.execute(query).fetchall()
        runs_text = r'"function_name":"(query|json_execute_serialized_sql)"'
        if re.search(rf'(?i)^{{"error":true|"type":"COPY|{runs_text}', tree):
            raise QueryError(_READ_ONLY)


def parse(sql: str) -> exp.Expr | None:
    """None for DuckDB syntax that sqlglot does not know."""
    import sqlglot
    from sqlglot import exp

    try:
        statements = sqlglot.parse(sql, dialect="duckdb")
    except (sqlglot.errors.SqlglotError, RecursionError):
        return None
    trees = [tree for tree in statements if tree and not isinstance(tree, exp.Semicolon)]
    return trees[0] if len(trees) == 1 and not isinstance(trees[0], exp.Command) else None


def splice(sql: str, edits: Iterable[tuple[int, int, str]]) -> str:
    """Replace spans, each given by its first and last position, and keep the rest as written."""
    for first, last, text in sorted(edits, reverse=True):
        sql = sql[:first] + text + sql[last + 1 :]
    return sql


def with_column_names(sql: str, names: Names) -> str:
    """Replace names that clash by case with their columns'."""
    if not any(name.replace('"', '""') in sql for name in names.renamed):
        return sql
    from sqlglot import exp

    from fixsql._query.sql.shape import is_fixed_points

    tree = parse(sql)
    if tree is None:
        return sql
    derived = {cte.alias.lower() for cte in tree.find_all(exp.CTE)}
    tables = [t for t in tree.find_all(exp.Table) if t.name.lower() not in derived]
    foreign = {t.alias_or_name.lower() for t in tables if not is_fixed_points(t)}
    if not any(is_fixed_points(t) or t.name.lower().startswith("subsystem_") for t in tables):
        return sql

    def is_ours(node: exp.Identifier) -> bool:
        parent = node.parent
        if isinstance(parent, exp.Column):
            return node.arg_key == "this" and not (parent.table and parent.table.lower() in foreign)
        return isinstance(parent, exp.Alias) or node.arg_key in ("using", "columns")

    return splice(
        sql,
        (
            (node.meta["start"], node.meta["end"], quote_name(names.renamed[node.name]))
            for node in tree.find_all(exp.Identifier)
            if node.name in names.renamed and "start" in node.meta and is_ours(node)
        ),
    )


def with_true_names(headers: list[str], names: Names) -> list[str]:
    true_name = {column: name for name, column in names.renamed.items()}
    if not true_name:
        return headers
    pattern = re.compile(rf"(?<!\w)({'|'.join(map(re.escape, true_name))})(?!\w)")
    return [pattern.sub(lambda match: true_name[match[0]], header) for header in headers]
