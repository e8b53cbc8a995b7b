"""``fixsql export``."""

from __future__ import annotations

import sys
from contextlib import nullcontext

import click

from fixsql._api.exporting import Request, export_to
from fixsql._api.job import Job
from fixsql._cli import options
from fixsql._cli.terminal import Terminal


@click.command()
@click.argument("source")
@click.argument("target")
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
@click.option("--table", help="The table to make, for a URL. Default: fixed_points or trap_spaces.")
@options.force
@options.resume
@options.scheduler
@options.job(filtered="Write only these fixed points", trap_spaces=True)
def export(
    job: Job,
    terminal: Terminal,
    target: str,
    columns: list[str] | None,
    limit: int | None,
    sample: int | None,
    seed: int,
    max_rows: int | None,
    table: str | None,
    force: bool,
    resume: bool,
    scheduler: str | None,
) -> None:
    """Write fixed points, or trap spaces, to a file or another database.

    TARGET is a .parquet, .csv, .tsv or .xlsx file, - for standard output, or a SQLAlchemy URL.
    With --scheduler it is a folder of Parquet parts.

    \b
    Example:
      fixsql example tcell
      fixsql export tcell.poly tcell.parquet
      fixsql export tcell.poly first.csv --limit 10
      fixsql export tcell.poly some.csv --sample 1000 --seed 7
      fixsql export tcell.poly sqlite:///states.db --where NFAT
    """
    if target == "-" and sys.stdout.isatty():
        terminal.progress.stop()
    request = Request(columns, limit, sample, seed, max_rows)
    needs_count = not request.is_first_rows or scheduler is not None
    with job.offering_alternatives() if needs_count else nullcontext():
        export_to(job, target, request, table=table, force=force, resume=resume, cluster=scheduler)
