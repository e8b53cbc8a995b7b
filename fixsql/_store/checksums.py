"""Checksums of stored tables. They are ours, because DuckDB's hash() varies between versions."""

from __future__ import annotations

import hashlib
import re
import zlib
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fixsql._model.network import UNSTEADY
from fixsql._runtime.templates import quote_name
from fixsql._solution.listing import arrow_batches
from fixsql._trap_spaces import TRAP_SPACES

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_FETCHED_ROWS = 20_000
_INTEGER_TABLES = re.compile(r"(subsystem|bridge)_\d+|fixed_points|trap_spaces")
_DESCRIPTIVE_TABLES = ("run", "variables", "subsystems", "plan", "layout", "screen", "screen_run")


def must_have_checksum(table: str) -> bool:
    """A user may have added tables of their own."""
    return table in _DESCRIPTIVE_TABLES or bool(_INTEGER_TABLES.fullmatch(table))


class Checksum:
    """Of a table of integers, fed in batches of any size, in its stored order."""

    def __init__(self, columns: Sequence[str]) -> None:
        self._columns = list(columns)
        self._sums = [0] * len(columns)

    def add(self, columns: Iterable[NDArray[Any]]) -> None:
        for i, values in enumerate(columns):
            self._sums[i] = zlib.crc32(np.ascontiguousarray(values).data, self._sums[i])

    @property
    def digest(self) -> str:
        return _digest([self._columns, self._sums])


def table_checksum(connection: DuckDBPyConnection, table: str) -> str:
    """Read a stored table and sum it up."""
    sql = f"FROM {quote_name(table)}"
    if not _INTEGER_TABLES.fullmatch(table):
        # In pieces, to the same digest as the text of a list of all the rows.
        digest, opening = hashlib.sha256(), "["
        connection.execute(sql)
        while some := connection.fetchmany(_FETCHED_ROWS):
            digest.update((opening + ascii(some)[1:-1]).encode())
            opening = ", "
        digest.update(b"[]" if opening == "[" else b"]")
        return digest.hexdigest()
    checksum = Checksum(connection.sql(sql).columns)
    for batch in arrow_batches(connection.sql(with_unsteady(table)), 1 << 16):
        checksum.add(batch)
    return checksum.digest


def with_unsteady(table: str) -> str:
    """SQL for a table of integers as arrays hold it. Only a trap space may have a NULL."""
    filled = f"SELECT coalesce(COLUMNS(*), ({UNSTEADY})::TINYINT) AS '\\0' "
    return f"{filled * (table == TRAP_SPACES.table)}FROM {quote_name(table)}"


def _digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()
