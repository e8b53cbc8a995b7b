"""``fixsql explain``."""

from __future__ import annotations

import click

from fixsql._api.explaining import explanation_of
from fixsql._api.reading import Reading
from fixsql._api.sources import Source
from fixsql._cli import options
from fixsql._cli.terminal import Terminal
from fixsql._runtime.settings import Settings


@click.command()
@click.argument("model")
@click.option("--sql", is_flag=True, help="Print each join's SQL too.")
@options.reading
@options.settings
@options.terminal
def explain(
    model: str, sql: bool, reading: Reading, settings: Settings, terminal: Terminal
) -> None:
    """Show the method's four steps on a model.

    \b
    Example:
      fixsql example segments
      fixsql explain segments.bnet --sql
    """
    with terminal.working(settings) as workspace:
        terminal.print(str(explanation_of(Source(model, reading), workspace, with_sql=sql)))
