"""``fixsql example``."""

from __future__ import annotations

import click

from fixsql._api.examples import EXAMPLES, copy_example
from fixsql._api.job import Job
from fixsql._cli import options


@click.command(epilog=f"Models: {', '.join(EXAMPLES)}.")
@click.argument("name")
@options.force
@options.job("nothing", solves=False)
def example(job: Job, name: str, force: bool) -> None:
    """Copy a model to try fixsql on into this folder.

    \b
    Example:
      fixsql example segments
      fixsql count segments.bnet
    """
    copy_example(job, name, force=force)
