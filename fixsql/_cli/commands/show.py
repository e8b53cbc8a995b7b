"""``fixsql show``."""

from __future__ import annotations

import click

from fixsql._api.job import Job
from fixsql._api.summary import describe
from fixsql._cli import options
from fixsql._cli.summary import print_summary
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
    print_summary(terminal, describe(job))
