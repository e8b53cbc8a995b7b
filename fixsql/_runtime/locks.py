"""Moved to duckdb_files.py."""

from fixsql._runtime.duckdb_files import is_duckdb_file

__all__ = ["is_duckdb_file"]
