"""Let a statement read, and write nothing.

The database is attached read-only, but other files are not. DuckDB's settings are the first
defence. None of them allows a file to be read and forbids writing it, so the tree is the second.
"""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from fixsql._runtime.errors import QueryError
from fixsql._sql.pivots import with_markers
from fixsql._sql.syntax import tree
from fixsql._sql.syntax.parser import Parser
from fixsql._sql.syntax.tree import Node, is_a

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_READ_ONLY = "a query can only read: SELECT, FROM, WITH, PIVOT, DESCRIBE, SUMMARIZE or SHOW"
_EXPLAIN = re.compile(r"\s*explain\s+(analy[sz]e\s+)?", re.IGNORECASE)
_READING_QUERIES = ("SELECT_NODE", "SET_OPERATION_NODE", "RECURSIVE_CTE_NODE")
_READING_TABLE_FUNCTIONS = re.compile(
    r"(read|parquet|duckdb|pragma|test)_\w+|range|generate_series|unnest|repeat(_row)?|glob"
    r"|json_(each|tree)|sniff_csv|sqlite_scan|summary|histogram(_values)?|query_table"
    r"|pg_timezone_names|icu_calendar_names"
)
_BINDS_TEXT = "json_serialize_plan"


def parse_reading(sql: str, parser: Parser) -> tuple[str, Node]:
    """Any EXPLAIN that opens the statement, and the query that follows."""
    statements = parser.connection.extract_statements(sql)
    if len(statements) != 1:
        raise QueryError(f"give one SQL statement, not {len(statements)}")
    explain = match[0] if (match := _EXPLAIN.match(sql)) else ""
    text = sql.removeprefix(explain)
    query = parser.parse(text) or parser.parse(with_markers(text, parser))
    if query is None:
        raise QueryError(_READ_ONLY)
    for node in tree.walk(query):
        if tree.is_query(node) and not is_a(node, *_READING_QUERIES):
            raise QueryError(_READ_ONLY)
        name = tree.called(node["function"] if is_a(node, "TABLE_FUNCTION") else node) or ""
        if name == _BINDS_TEXT or (
            is_a(node, "TABLE_FUNCTION") and not _READING_TABLE_FUNCTIONS.fullmatch(name)
        ):
            raise QueryError(
                f"a query can only read, and {name}() is not a function that is known to; "
                "your own tables are read by their file names, read_csv() or read_parquet()"
            )
    return explain, query


def lock(connection: DuckDBPyConnection, *, reads_files: bool) -> None:
    """For good. Logs and profiles, which are written to files, need a change of settings."""
    if not reads_files:
        # DuckDB exempts its spill folder and the attached database.
        connection.execute("SET enable_external_access = false")
    connection.execute("SET lock_configuration = true")
