"""``fixsql show``."""

from __future__ import annotations

import click

from fixsql._api.sources import Source
from fixsql._api.summary import describe
from fixsql._cli import options
from fixsql._cli.summary import print_summary
from fixsql._cli.terminal import Terminal
from fixsql._runtime.settings import Settings


@click.command()
@click.argument("db")
@options.limits
@options.row_terminal
def show(db: str, settings: Settings, terminal: Terminal) -> None:
    """Say what a result database holds.

    \b
    Example:
      fixsql example tlgl
      fixsql solve tlgl.poly --force
      fixsql show tlgl.duckdb
    """
    with terminal.working(settings) as workspace:
        print_summary(terminal, describe(Source(db), workspace))
