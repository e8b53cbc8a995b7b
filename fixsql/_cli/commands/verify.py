"""``fixsql verify``."""

from __future__ import annotations

import click

from fixsql._api import verifying
from fixsql._api.sources import Source
from fixsql._cli import options
from fixsql._cli.terminal import Terminal
from fixsql._runtime.errors import FixsqlError
from fixsql._runtime.settings import Settings


@click.command()
@click.argument("db")
@click.option(
    "--max-rows",
    type=click.IntRange(0),
    default=verifying.CHECKED_ROWS,
    metavar="N",
    help="Check every row up to this many, and a sample above it. Default: 30 million.",
)
@options.limits
@options.terminal
def verify(db: str, max_rows: int, settings: Settings, terminal: Terminal) -> None:
    """Check the stored fixed points against the stored rules.

    \b
    Example:
      fixsql example tlgl
      fixsql solve tlgl.poly --force
      fixsql verify tlgl.duckdb
    """
    with terminal.working(settings) as workspace:
        verification = verifying.verify(Source(db), workspace, max_rows)
        terminal.print(str(verification))
    if not verification.passed:
        raise FixsqlError(f"{db} failed verification; solve the model again")
