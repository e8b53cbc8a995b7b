"""``fixsql count``."""

from __future__ import annotations

import click

from fixsql._api.counting import count_all, count_by
from fixsql._api.reading import Reading
from fixsql._api.sources import Condition, Source
from fixsql._cli import options
from fixsql._cli.terminal import Terminal
from fixsql._runtime.settings import Settings


@click.command()
@click.argument("source")
@options.where("Count only these fixed points")
@options.names("--by", "Give a count for each combination of these variables.")
@options.scheduler
@options.reading
@options.settings
@options.row_terminal
def count(
    source: str,
    where: Condition | None,
    by: list[str] | None,
    scheduler: str | None,
    reading: Reading,
    settings: Settings,
    terminal: Terminal,
) -> None:
    """Count the fixed points of a model or a database.

    \b
    Example:
      fixsql count data/tcell.poly
      fixsql count data/tlgl.poly --where "NOT Apoptosis" --by IL15,PDGF
    """
    chosen = Source(source, reading).where(where)
    with terminal.working(settings) as workspace:
        if by:
            terminal.print_rows(count_by(chosen, by, workspace, scheduler))
        else:
            terminal.print(str(count_all(chosen, workspace, scheduler)))
