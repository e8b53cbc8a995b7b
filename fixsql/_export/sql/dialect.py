"""DuckDB for SQLAlchemy: PostgreSQL's SQL, with reflection from DuckDB's own catalogue.

duckdb-engine cannot reflect under SQLAlchemy 2.1. duckdb-sqlalchemy 1.5.6.5 requires a DuckDB
below 2. Forced onto 2.0, it rounds ``//``, fails on XOR and on counts beyond 64 bits in pandas,
and answers from the old file after a result is replaced.
"""

from __future__ import annotations

import re
from functools import cache
from typing import Any

import duckdb
from sqlalchemy import URL, Connection, exc, types
from sqlalchemy.dialects.postgresql.base import PGCompiler, PGDialect, PGIdentifierPreparer
from sqlalchemy.engine import Inspector
from sqlalchemy.engine.default import DefaultDialect

from fixsql._export.sql import driver
from fixsql._runtime.templates import quote_text

_TYPES: dict[str, type[types.TypeEngine[Any]]] = {
    **dict.fromkeys(("TINYINT", "UTINYINT", "SMALLINT"), types.SmallInteger),
    **dict.fromkeys(("USMALLINT", "INTEGER"), types.Integer),
    **dict.fromkeys(("UINTEGER", "BIGINT"), types.BigInteger),
    "BLOB": types.LargeBinary,
    "BOOLEAN": types.Boolean,
    "DATE": types.Date,
    "DECIMAL": types.Numeric,
    "DOUBLE": types.Double,
    "FLOAT": types.Float,
    "TIME": types.Time,
    "TIMESTAMP": types.DateTime,
    "VARCHAR": types.String,
}
"""Other types, such as counts beyond 64 bits, stay unknown, so that nothing casts their values."""
_IN_SCHEMA = "database_name = current_database() AND schema_name = coalesce($1, current_schema())"
_OF_TABLE = f"{_IN_SCHEMA} AND lower(table_name) = lower($2)"


@cache
def _keywords() -> set[str]:
    with duckdb.connect() as connection:
        sql = "SELECT keyword_name FROM duckdb_keywords() WHERE keyword_category <> 'unreserved'"
        return {word for (word,) in connection.execute(sql).fetchall()}


class _Preparer(PGIdentifierPreparer):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.reserved_words = self.reserved_words | _keywords()


class _Compiler(PGCompiler):
    """The operators that DuckDB spells, or means, otherwise."""

    def _filled(self, template: str, binary: Any, **options: Any) -> str:
        sides = (self.process(side, **options) for side in (binary.left, binary.right))
        return template.format(*sides)

    def visit_floordiv_binary(self, binary: Any, operator: Any, **options: Any) -> str:
        """``floor`` would round a large integer, and ``//`` keeps the fraction of anything else."""
        sides = (binary.left.type, binary.right.type)
        if all(isinstance(side, types.Integer) for side in sides):
            return self._filled("{} // {}", binary, **options)
        if all(isinstance(side, types.Integer | types.NullType) for side in sides):
            return self._filled("(({0}) - ({0}) % ({1})) // ({1})", binary, **options)
        return self._filled("floor({} / {})", binary, **options)

    def visit_bitwise_xor_op_binary(self, binary: Any, operator: Any, **options: Any) -> str:
        return self._filled("xor({}, {})", binary, **options)

    def _regexp_match(self, base_op: str, binary: Any, operator: Any, options: Any) -> str:
        """DuckDB's ``~`` must match the whole text."""
        flags = quote_text(binary.modifiers["flags"] or "")
        negation = "NOT " if base_op.startswith("!") else ""
        return negation + self._filled("regexp_matches({}, {}, ", binary, **options) + f"{flags})"


class Dialect(PGDialect):
    name = "duckdb"
    driver = "fixsql"
    preparer = _Preparer
    statement_compiler = _Compiler
    inspector = Inspector  # type: ignore[assignment]
    default_paramstyle = "numeric_dollar"
    max_identifier_length = 9999
    div_is_floordiv = False
    supports_native_decimal = True
    supports_sane_rowcount = supports_sane_multi_rowcount = False
    supports_statement_cache = True
    _backslash_escapes = False

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"paramstyle": self.default_paramstyle, **options})  # type: ignore[no-untyped-call]

    @classmethod
    def import_dbapi(cls) -> Any:
        return duckdb

    def create_connect_args(self, url: URL) -> Any:
        return [url.database or ":memory:", dict(url.query)], {}

    def connect(self, *arguments: Any, **options: Any) -> Any:
        return driver.Connection(*arguments, **options)

    def initialize(self, connection: Connection) -> None:
        self.server_version_info = tuple(map(int, re.findall(r"\d+", duckdb.__version__)))
        self.default_schema_name = "main"
        self.default_isolation_level = self.get_isolation_level(None)

    def get_isolation_level(self, dbapi_connection: Any) -> Any:
        """DuckDB has only snapshots, which is what PostgreSQL means by this."""
        return "REPEATABLE READ"

    def get_isolation_level_values(self, dbapi_connection: Any) -> Any:
        return ["REPEATABLE READ"]

    def set_isolation_level(self, dbapi_connection: Any, level: Any) -> None:
        pass

    def get_schema_names(self, connection: Connection, **_: Any) -> Any:
        sql = "SELECT schema_name FROM duckdb_schemas() WHERE database_name = current_database()"
        return _names(connection, sql)

    def get_table_names(self, connection: Connection, schema: Any = None, **_: Any) -> Any:
        return _names(
            connection, f"SELECT table_name FROM duckdb_tables() WHERE {_IN_SCHEMA}", schema
        )

    def get_view_names(self, connection: Connection, schema: Any = None, **_: Any) -> Any:
        return _names(
            connection, f"SELECT view_name FROM duckdb_views() WHERE {_IN_SCHEMA}", schema
        )

    def has_table(
        self, connection: Connection, table_name: str, schema: Any = None, **_: Any
    ) -> bool:
        names = self.get_table_names(connection, schema) + self.get_view_names(connection, schema)
        return table_name.lower() in map(str.lower, names)

    def get_view_definition(
        self, connection: Connection, view_name: str, schema: Any = None, **_: Any
    ) -> Any:
        sql = f"SELECT sql FROM duckdb_views() WHERE {_IN_SCHEMA} AND lower(view_name) = lower($2)"
        return _about(connection, sql, view_name, schema)[0][0]

    def get_columns(
        self, connection: Connection, table_name: str, schema: Any = None, **_: Any
    ) -> Any:
        sql = (
            "SELECT column_name, data_type, is_nullable, column_default, comment "
            f"FROM duckdb_columns() WHERE {_OF_TABLE} ORDER BY column_index"
        )
        return [
            {
                "name": name,
                "type": _type(kind),
                "nullable": nullable,
                "default": default,
                "comment": comment,
            }
            for name, kind, nullable, default, comment in _about(
                connection, sql, table_name, schema
            )
        ]

    def get_pk_constraint(
        self, connection: Connection, table_name: str, schema: Any = None, **_: Any
    ) -> Any:
        sql = (
            "SELECT unnest(constraint_column_names) FROM duckdb_constraints() "
            f"WHERE {_OF_TABLE} AND constraint_type = 'PRIMARY KEY'"
        )
        return {"name": None, "constrained_columns": _names(connection, sql, schema, table_name)}

    def get_table_comment(
        self, connection: Connection, table_name: str, schema: Any = None, **_: Any
    ) -> Any:
        sql = f"SELECT comment FROM duckdb_tables() WHERE {_OF_TABLE}"
        return {"text": next(iter(_names(connection, sql, schema, table_name)), None)}

    def _none(self, *_: Any, **__: Any) -> Any:
        """A result database has none of these."""
        return []

    get_foreign_keys = get_indexes = get_unique_constraints = get_check_constraints = _none
    get_materialized_view_names = get_sequence_names = _none
    get_temp_table_names = get_temp_view_names = _none

    def get_table_options(self, *_: Any, **__: Any) -> Any:
        return {}


# PostgreSQL reflects many tables at once from its own catalogue; the default asks for each in turn.
for _method in vars(DefaultDialect):
    if _method.startswith(("get_multi_", "has_multi_")):
        setattr(Dialect, _method, getattr(DefaultDialect, _method))


def _names(connection: Connection, sql: str, *parameters: str | None) -> list[Any]:
    return list(connection.exec_driver_sql(sql, parameters).scalars())


def _about(connection: Connection, sql: str, table: str, schema: str | None) -> list[Any]:
    if rows := list(connection.exec_driver_sql(sql, (schema, table))):
        return rows
    raise exc.NoSuchTableError(table)


def _type(name: str) -> types.TypeEngine[Any]:
    kind = None if name.endswith("]") else _TYPES.get(name.partition("(")[0])
    return (kind or types.NullType)(*map(int, re.findall(r"\d+", name) if kind else ()))
