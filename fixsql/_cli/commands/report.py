"""``fixsql report``."""

from __future__ import annotations

import click

from fixsql._api.job import Job
from fixsql._api.reporting import write_report
from fixsql._cli import options


@click.command()
@click.argument("source")
@click.argument("target", metavar="FILE.html")
@click.option("--title", metavar="TEXT", help="The heading. Default: the model's name.")
@options.force
@options.job(filtered="Report only these fixed points", trap_spaces=True)
def report(job: Job, target: str, title: str | None, force: bool) -> None:
    """Write one web page for a colleague. It needs no other file and no network.

    It has the overview, the pictures, the states or a sample of them, the rules, and any screen,
    interventions or matches that the database stores.

    \b
    Example:
      fixsql example tlgl
      fixsql report tlgl.poly tlgl.html
    """
    write_report(job, target, title, force=force)
