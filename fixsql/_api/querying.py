"""Run SQL, or a saved query, on a result database."""

from __future__ import annotations

import re

from fixsql._api.job import Job
from fixsql._api.rows import Stream
from fixsql._export.rows import save_rows
from fixsql._runtime.errors import CallError
from fixsql._runtime.settings import SCANNABLE_ROWS
from fixsql._runtime.staging import PathLike
from fixsql._runtime.text import counted
from fixsql._sql.routes import Cutoffs
from fixsql._sql.run import Statement
from fixsql._sql.saved import noting_omitted_inputs, saved_sql

_FILE_NAME = re.compile(r"""'([^']+\.\w+)'|"([^"]+\.\w+)"|(\w+\.\w+)""")


def answer(job: Job, sql: str | None, saved: str | None, max_rows: int = SCANNABLE_ROWS) -> Stream:
    if (sql is None) == (saved is None):
        raise CallError("give either SQL or --saved NAME")
    database, selection = job.database, job.whole
    text = saved_sql(saved, selection) if saved else sql or ""
    columns, rows = Statement(text, database, selection, Cutoffs(max_rows)).run()
    return Stream(columns, noting_omitted_inputs(rows, selection) if saved == "inputs" else rows)


def save_answer(
    job: Job,
    sql: str | None,
    saved: str | None,
    output: PathLike,
    *,
    force: bool,
    max_rows: int = SCANNABLE_ROWS,
) -> None:
    """The output can replace neither the database nor a file that the statement names."""
    inputs = [*job.source.paths, *map("".join, _FILE_NAME.findall(sql or ""))]
    rows = save_rows(
        output, lambda: answer(job, sql, saved, max_rows), job.workspace, force=force, inputs=inputs
    )
    job.caller.note(f"wrote {counted(rows, 'row')} to {output}")
