"""``fixsql export``."""

from __future__ import annotations

import sys
from contextlib import nullcontext

import click

from fixsql._api.exporting import DEFAULT_TABLE, Destination, Request, write_rows
from fixsql._api.reading import Reading
from fixsql._api.sources import Condition, Source
from fixsql._cli import options
from fixsql._cli.terminal import Terminal
from fixsql._cli.ways_out import offering_commands
from fixsql._runtime.settings import Settings


@click.command()
@click.argument("source")
@click.argument("target")
@options.where("Write only these fixed points")
@options.names(
    "--columns", "Write only these variables; there is still a row for each fixed point."
)
@click.option(
    "--limit",
    type=click.IntRange(0),
    metavar="N",
    help="Write the first N rows, even of a model too hard to count. They are no uniform sample.",
)
@click.option(
    "--sample", type=click.IntRange(0), metavar="N", help="Write N rows, drawn uniformly."
)
@click.option("--seed", type=int, default=0, metavar="S", help="Chooses the sample. Default: 0.")
@click.option(
    "--max-rows",
    type=click.IntRange(0),
    metavar="N",
    help="Refuse to write more rows than this. Default: 10^9, or no limit on a cluster.",
)
@click.option(
    "--table", default=DEFAULT_TABLE, show_default=True, help="The table to make, for a URL."
)
@options.force
@options.resume
@options.scheduler
@options.reading
@options.settings
@options.terminal
def export(
    source: str,
    target: str,
    where: Condition | None,
    columns: list[str] | None,
    limit: int | None,
    sample: int | None,
    seed: int,
    max_rows: int | None,
    table: str,
    force: bool,
    resume: bool,
    scheduler: str | None,
    reading: Reading,
    settings: Settings,
    terminal: Terminal,
) -> None:
    """Write fixed points to a file or another database.

    TARGET is a .parquet, .csv or .tsv file, - for standard output, or a SQLAlchemy URL. With
    --scheduler it is a folder of Parquet parts.

    \b
    Example:
      fixsql example tcell
      fixsql export tcell.poly tcell.parquet
      fixsql export tcell.poly first.csv --limit 10
      fixsql export tcell.poly some.csv --sample 1000 --seed 7
      fixsql export tcell.poly sqlite:///states.db --where NFAT
    """
    chosen = Source(source, reading).where(where)
    request = Request(columns, limit, sample, seed, max_rows)
    destination = Destination(target, table, force, resume)
    with terminal.working(settings) as workspace:
        if target == "-" and sys.stdout.isatty():
            terminal.progress.stop()
        needs_count = limit is None or sample is not None or scheduler is not None
        with offering_commands(source, workspace) if needs_count else nullcontext():
            write_rows(chosen, request, destination, workspace, scheduler)
