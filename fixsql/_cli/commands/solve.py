"""``fixsql solve``."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import click

from fixsql._api.job import Job
from fixsql._api.overview import Overview
from fixsql._api.storing import solve_to
from fixsql._cli import options
from fixsql._cli.overview import print_overview
from fixsql._cli.terminal import Terminal, command_on, stem_of
from fixsql._runtime.settings import SCANNABLE_ROWS
from fixsql._runtime.text import shell_word


@click.command()
@click.argument("model")
@click.option("-o", "--output", metavar="DB", help="Default: the model's name with .duckdb.")
@click.option("--materialize", is_flag=True, help="Store every row, not a view over the joins.")
@options.force
@options.job(prints_rows=True, trap_spaces=True)
def solve(job: Job, terminal: Terminal, output: str | None, materialize: bool, force: bool) -> None:
    """Solve a model to a DuckDB database.

    \b
    Example:
      fixsql example tlgl
      fixsql solve tlgl.poly --force
      fixsql solve tlgl.poly --set IL15=0 -o no-il15.duckdb
    """
    output = output or f"{stem_of(job.source)}.duckdb"
    with job.offering_alternatives():
        solved, _ = solve_to(job, output, materialize=materialize, force=force)
    overview = Overview(solved, lambda: job.on(output).database)
    print_overview(terminal, overview, [("Database", output)])
    if not terminal.quiet and (steps := list(_next_steps(job, overview, output))):
        terminal.progress.say("\n  ".join(["\nNext, try:", *steps]))


def _next_steps(job: Job, overview: Overview, output: str) -> Iterator[str]:
    database, stem = shell_word(output), Path(output).with_suffix("")
    if overview.count:
        table = overview.selection.network.kind.table
        sample = " --sample 100000" if overview.count > SCANNABLE_ROWS else ""
        yield f"fixsql count {database} --by {shell_word(','.join(overview.telling_names()))}"
        yield f'fixsql query {database} "SELECT * FROM {table} LIMIT 10"'
        yield f"fixsql export {database} {shell_word(f'{stem}.parquet')}{sample}"
    if overview.ends.cycling:
        yield f"fixsql query {database} --saved cycling"
    if overview.misses_cycles:
        yield command_on(job.source, "solve", "--trap-spaces", "-o", f"{stem}-trap-spaces.duckdb")
