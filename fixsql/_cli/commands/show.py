"""``fixsql show``."""

from __future__ import annotations

import click

from fixsql._api.job import Job
from fixsql._api.overview import Overview
from fixsql._cli import options
from fixsql._cli.overview import print_overview
from fixsql._cli.terminal import Terminal


@click.command()
@click.argument("db")
@options.job("database", solves=False, prints_rows=True)
def show(job: Job, terminal: Terminal) -> None:
    """Say what a result database holds.

    \b
    Example:
      fixsql example tlgl
      fixsql solve tlgl.poly --force
      fixsql show tlgl.duckdb
    """
    database = job.database  # A model is refused here, and not solved.
    overview = Overview(job.whole, lambda: database)
    print_overview(terminal, overview, overview.details(), with_states=True)
    if overview.misses_cycles:
        terminal.note("solve with --trap-spaces to see what oscillates")
