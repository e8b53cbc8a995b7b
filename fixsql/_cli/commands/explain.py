"""``fixsql explain``."""

from __future__ import annotations

import click

from fixsql._api.explaining import explanation_of
from fixsql._api.job import Job
from fixsql._cli import options
from fixsql._cli.terminal import Terminal


@click.command()
@click.argument("model")
@click.option("--sql", is_flag=True, help="Print each join's SQL too.")
@options.job(trap_spaces=True)
def explain(job: Job, terminal: Terminal, sql: bool) -> None:
    """Show the method's four steps on a model.

    \b
    Example:
      fixsql example segments
      fixsql explain segments.bnet --sql
    """
    terminal.print(str(explanation_of(job, with_sql=sql)))
