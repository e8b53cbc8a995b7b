"""Tell a database from a model file, without loading DuckDB."""

from __future__ import annotations

import os

from fixsql._runtime.duckdb_files import is_duckdb_file
from fixsql._runtime.errors import FixsqlError


def looks_like_database(path: str | os.PathLike[str]) -> bool:
    """By its content or, so that a damaged one is not read as a model, by its extension."""
    return os.fspath(path).lower().endswith((".duckdb", ".db")) or has_duckdb_header(path)


def has_duckdb_header(path: str | os.PathLike[str]) -> bool:
    if not os.path.isfile(path):
        return False
    try:
        return is_duckdb_file(path)
    except OSError as error:
        raise FixsqlError(f"cannot read {path}: {error.strerror}") from error
