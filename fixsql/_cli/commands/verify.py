"""``fixsql verify``."""

from __future__ import annotations

import click

from fixsql._api import storing
from fixsql._api.job import Job
from fixsql._cli import options
from fixsql._cli.terminal import Terminal
from fixsql._runtime.errors import FixsqlError


@click.command()
@click.argument("db")
@click.option(
    "--max-rows",
    type=click.IntRange(0),
    default=storing.CHECKED_ROWS,
    metavar="N",
    help="Check every row up to this many, and a sample above it. Default: 30 million.",
)
@options.job("database", solves=False)
def verify(job: Job, terminal: Terminal, max_rows: int) -> None:
    """Check the stored fixed points against the stored rules.

    \b
    Example:
      fixsql example tlgl
      fixsql solve tlgl.poly --force
      fixsql verify tlgl.duckdb
    """
    verification = storing.verify(job, max_rows)
    terminal.print(str(verification))
    if not verification.passed:
        raise FixsqlError(f"{job.source.model} failed verification; solve the model again")
