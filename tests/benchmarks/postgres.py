"""Exporting to PostgreSQL, beside psql's COPY of the same rows from a finished CSV file."""

import os
import shutil
import subprocess
import time
from importlib import import_module

import fixsql
from tests.benchmarks.measure import check, command, report, timed
from tests.helpers import DATA

SIZES = (20_000, 200_000)


def postgres(_folder, scratch):
    url = os.environ.get("FIXSQL_POSTGRES_URL")
    if not url or not shutil.which("psql"):
        report("skipped", "this needs psql and FIXSQL_POSTGRES_URL; .ci/run shows a server")
        return

    def psql(*statements):
        each = [f"--command={statement}" for statement in statements]
        return subprocess.check_output(
            ["psql", "-XqtA", "-vON_ERROR_STOP=1", *each, url], text=True
        )

    def copy_by_psql():
        psql(
            "SET client_min_messages = error",
            "DROP TABLE IF EXISTS by_psql",
            "CREATE TABLE by_psql (LIKE by_fixsql)",
        )
        started = time.perf_counter()
        psql(f"\\copy by_psql FROM '{rows}' CSV HEADER")
        return time.perf_counter() - started

    def export_in_python(size):
        opened, started = fixsql.open(result), time.perf_counter()
        opened.export(url, limit=size, table="by_fixsql", force=True)
        return time.perf_counter() - started

    for library in ("duckdb", "psycopg", "sqlalchemy.dialects.postgresql"):
        import_module(library)
    result, rows = scratch / "cells.duckdb", scratch / "rows.csv"
    command("solve", DATA / "cells-228.bnet", "-o", result)
    for size in SIZES:
        command("export", result, rows, "--limit", size, "--force")
        export = ["export", result, url, "--limit", size, "--table", "by_fixsql", "--force"]
        runs = [
            (command(*export).seconds, timed(export_in_python, size).answer, copy_by_psql())
            for _ in range(3)
        ]
        whole, call, theirs = map(min, zip(*runs, strict=True))
        summary = "SELECT count(*), sum(hashtext(t::text)) FROM {} t"
        check(psql(summary.format("by_fixsql")) == psql(summary.format("by_psql")), "rows differ")
        for what, ours in (("export() against psql", call), ("the command, with start-up", whole)):
            ratio = f"{ours:.2f} s / {theirs:.2f} s = {ours / theirs:.2f}"
            report(f"{size:,} rows of 228 columns: {what}", ratio, "at most 2")
    psql("DROP TABLE by_fixsql, by_psql")


SECTIONS = [postgres]
