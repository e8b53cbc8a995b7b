"""``fixsql count``."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from fixsql._api.counting import count_all, count_by
from fixsql._api.reading import Reading
from fixsql._api.sources import Condition, Source
from fixsql._cli import options
from fixsql._cli.terminal import Terminal
from fixsql._cli.ways_out import offering_commands
from fixsql._runtime.libraries import Deferred
from fixsql._runtime.settings import Settings

if TYPE_CHECKING:
    from fixsql._api import estimating
else:
    estimating = Deferred("fixsql._api.estimating")


@click.command()
@click.argument("source")
@options.where("Count only these fixed points")
@options.names("--by", "Give a count for each combination of these variables.")
@click.option(
    "--estimate",
    is_flag=True,
    help="Give an estimate with a 95% interval, even of a model too hard to count. It stops "
    "within 10%, or at --timeout.",
)
@click.option("--seed", type=int, metavar="S", help="Chooses the estimate's draws. Default: 0.")
@options.scheduler
@options.reading
@options.settings
@options.row_terminal
def count(
    source: str,
    where: Condition | None,
    by: list[str] | None,
    estimate: bool,
    seed: int | None,
    scheduler: str | None,
    reading: Reading,
    settings: Settings,
    terminal: Terminal,
) -> None:
    """Count the fixed points of a model or a database.

    \b
    Example:
      fixsql example tlgl
      fixsql count tlgl.poly
      fixsql count tlgl.poly --where "NOT Apoptosis" --by IL15,PDGF
      fixsql count tlgl.poly --estimate
    """
    chosen = Source(source, reading).where(where)
    if estimate and by:
        raise click.UsageError("--estimate gives one number; estimate each group with --where")
    if seed is not None and not estimate:
        raise click.UsageError("--seed chooses the draws of --estimate; an exact count has none")
    with terminal.working(settings) as workspace:
        if estimate:
            rows = estimating.estimate_count(chosen, seed or 0, workspace, scheduler)
            terminal.print_rows(rows)
            return
        with offering_commands(source, workspace):
            if by:
                terminal.print_rows(count_by(chosen, by, workspace, scheduler))
            else:
                terminal.print(str(count_all(chosen, workspace, scheduler)))
