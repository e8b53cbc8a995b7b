"""Run SQL, or a saved query, on a result database."""

from __future__ import annotations

from fixsql._api.rows import Stream
from fixsql._api.sources import Source
from fixsql._query.selection import Selection
from fixsql._runtime.errors import CallError
from fixsql._runtime.settings import SCANNABLE_ROWS
from fixsql._runtime.workspace import Workspace
from fixsql._sql.routes import Cutoffs
from fixsql._sql.run import run_sql
from fixsql._sql.saved import saved_sql


def query(
    source: Source,
    sql: str | None,
    saved: str | None,
    workspace: Workspace,
    max_rows: int = SCANNABLE_ROWS,
) -> Stream:
    if (sql is None) == (saved is None):
        raise CallError("give either SQL or --saved NAME")
    database = source.database(workspace)
    selection = Selection.of_database(database, workspace)
    text = saved_sql(saved, selection) if saved else sql or ""
    return Stream(*run_sql(text, database, selection, Cutoffs(max_rows)))
