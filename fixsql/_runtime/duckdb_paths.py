"""DuckDB takes a backslash in a path for a slash, and a question mark for a URL's query."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path

from fixsql._runtime.locks import PathLike


def is_misread(path: PathLike) -> bool:
    """Whether DuckDB would go wrong in writing a database there."""
    return "?" in os.fspath(path) or _has_backslash(path)


def readable(path: PathLike, folder: Callable[[], Path]) -> str:
    """A name by which DuckDB finds the file: if need be, a link in a temporary folder."""
    whole = Path(path).absolute()
    if not _has_backslash(whole):
        return str(whole)
    link = folder() / f"{os.urandom(8).hex()}.duckdb"
    link.symlink_to(whole)
    return str(link)


def log_of(database: Path) -> Path:
    """Where DuckDB keeps the changes that it has not yet written into a database."""
    before, mark, after = str(database).partition("?")
    return Path(f"{before}.wal{mark}{after}")


def _has_backslash(path: PathLike) -> bool:
    return os.sep == "/" and "\\" in os.fspath(path)
