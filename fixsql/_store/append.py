"""Add tables to a result database that is written but still staged."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from fixsql._runtime.settings import Settings
from fixsql._runtime.templates import quote_text
from fixsql._runtime.workspace import Workspace
from fixsql._store.checksums import table_checksum
from fixsql._store.write import Appendix, insert


def append_tables(path: Path, appendix: Appendix, settings: Settings) -> None:
    """No deadline applies, since this is how rows that were found before one are kept."""
    with Workspace(replace(settings, timeout=None)) as workspace:
        workspace.report("finishing the database")
        connection = workspace.connect()
        connection.execute(f"ATTACH {quote_text(str(path))} AS result; USE result")
        connection.execute(appendix.schema)
        version = f"greatest(format_version, {appendix.format_version})"
        connection.execute(f"UPDATE run SET format_version = {version}")
        connection.execute("DELETE FROM checksums WHERE table_name = 'run'")
        for table, rows in {"run": [], **appendix.rows}.items():
            insert(connection, table, rows)
            insert(connection, "checksums", [(table, table_checksum(connection, table))])
        connection.execute("CHECKPOINT result; USE memory; DETACH result")
