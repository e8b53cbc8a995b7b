"""``fixsql solve``."""

from __future__ import annotations

from pathlib import Path

import click

from fixsql._api.job import Job
from fixsql._api.solving import solve_to
from fixsql._api.summary import Summary, summarise
from fixsql._cli import options
from fixsql._cli.summary import print_summary
from fixsql._cli.terminal import Terminal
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
    model = str(job.source.model)
    output = output or f"{'model' if model == '-' else Path(model).stem}.duckdb"
    with job.offering_alternatives():
        solved = solve_to(job, output, materialize=materialize, force=force)
        summary = summarise(solved, [("Database", output)])
        print_summary(terminal, summary)
        if summary.count and not terminal.quiet:
            terminal.progress.say("\n  ".join(["\nNext, try:", *_next_steps(summary, output)]))


def _next_steps(summary: Summary, output: str) -> list[str]:
    database, table = shell_word(output), shell_word(str(Path(output).with_suffix(".parquet")))
    sample = " --sample 100000" if summary.count > SCANNABLE_ROWS else ""
    overview = summary.overview()
    return [
        f"fixsql count {database} --by {shell_word(','.join(overview.telling))}",
        *([f"fixsql query {database} --saved cycling"] if overview.has_cycling_inputs else []),
        f'fixsql query {database} "SELECT * FROM fixed_points LIMIT 10"',
        f"fixsql export {database} {table}{sample}",
    ]
