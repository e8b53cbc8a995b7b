"""``fixsql example``."""

from __future__ import annotations

import click

from fixsql._api.examples import EXAMPLES, copy_example
from fixsql._api.sources import Source
from fixsql._cli import options
from fixsql._cli.terminal import Terminal
from fixsql._runtime.settings import Settings


@click.command(epilog=f"Models: {', '.join(EXAMPLES)}.")
@click.argument("name")
@options.force
@options.quiet
def example(name: str, force: bool, quiet: bool) -> None:
    """Copy a model to try fixsql on into this folder.

    \b
    Example:
      fixsql example segments
      fixsql count segments.bnet
    """
    with Terminal(quiet).job(Source({}), Settings()) as job:
        copy_example(job, name, force=force)
