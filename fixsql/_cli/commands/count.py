"""``fixsql count``."""

from __future__ import annotations

import click

from fixsql._api.counting import count_all, count_by, estimate_count
from fixsql._api.job import Job
from fixsql._cli import options
from fixsql._cli.terminal import Terminal, command_on


@click.command()
@click.argument("source")
@options.names("--by", "Give a count for each combination of these variables.")
@click.option(
    "--estimate",
    is_flag=True,
    help="Give an estimate with a 95% interval, even of a model too hard to count. It stops "
    "within 10%, or at --timeout.",
)
@click.option("--seed", type=int, metavar="S", help="Chooses the estimate's draws. Default: 0.")
@options.scheduler
@options.job(filtered="Count only these fixed points", prints_rows=True, trap_spaces=True)
def count(
    job: Job,
    terminal: Terminal,
    by: list[str] | None,
    estimate: bool,
    seed: int | None,
    scheduler: str | None,
) -> None:
    """Count the fixed points of a model or a database.

    \b
    Example:
      fixsql example tlgl
      fixsql count tlgl.poly
      fixsql count tlgl.poly --where "NOT Apoptosis" --by IL15,PDGF
      fixsql count tlgl.poly --estimate
    """
    if estimate and by:
        raise click.UsageError("--estimate gives one number; estimate each group with --where")
    if seed is not None and not estimate:
        raise click.UsageError("--seed chooses the draws of --estimate; an exact count has none")
    if estimate:
        terminal.print_rows(estimate_count(job, seed or 0, scheduler))
        return
    with job.offering_alternatives():
        if by:
            terminal.print_rows(count_by(job, by, scheduler), job.null)
            return
        total = count_all(job, scheduler)
    terminal.print(str(total))
    if not total and terminal.is_read_by_a_person and not job.has_trap_spaces:
        terminal.note(f"to see which rules are the cause:\n  {command_on(job.source, 'why')}")
