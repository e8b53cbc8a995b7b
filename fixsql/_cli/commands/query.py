"""``fixsql query``."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from fixsql._api.job import Job
from fixsql._api.querying import answer, save_answer
from fixsql._cli import options
from fixsql._cli.terminal import Terminal
from fixsql._runtime.libraries import Deferred
from fixsql._runtime.settings import SCANNABLE_ROWS
from fixsql._runtime.templates import saved_queries

if TYPE_CHECKING:
    from fixsql._api import screening
else:
    screening = Deferred("fixsql._api.screening")


def _saved_help() -> str:
    entries = (
        click.wrap_text(purpose, 76, f"  {name:<10} ", " " * 13)
        for name, purpose in saved_queries().items()
    )
    return "\n".join(["\b", "Saved queries:", *entries])


@click.command(epilog=_saved_help())
@click.argument("db")
@click.argument("sql", required=False)
@click.option("--saved", type=click.Choice(list(saved_queries())), help="Run a saved query.")
@click.option(
    "--max-rows",
    type=click.IntRange(0),
    default=SCANNABLE_ROWS,
    metavar="N",
    help="Refuse to scan more rows than this. Default: 10^9.",
)
@click.option(
    "-o", "--output", metavar="FILE", help="Write the answer as .csv, .tsv, .parquet or .xlsx."
)
@options.force
@options.job("database", prints_rows=True)
def query(
    job: Job,
    terminal: Terminal,
    sql: str | None,
    saved: str | None,
    max_rows: int,
    output: str | None,
    force: bool,
) -> None:
    """Run SQL on a result database, read-only.

    The table fixed_points has a row for each fixed point and a column for each variable. A result
    of --trap-spaces also has trap_spaces, where a variable that oscillates is NULL. Counts,
    averages, groups, samples and first rows are exact at any size.

    \b
    Example:
      fixsql example tlgl
      fixsql solve tlgl.poly --force
      fixsql query tlgl.duckdb "SELECT IL15, avg(Apoptosis) FROM fixed_points GROUP BY IL15"
      fixsql query tlgl.duckdb --saved shares -o shares.csv --force
    """
    if output is not None:
        save_answer(job, sql, saved, output, force=force, max_rows=max_rows)
        return
    stream = answer(job, sql, saved, max_rows)
    if saved == "hits" and terminal.is_read_by_a_person:
        stream = screening.marked_hits(job, stream)
    terminal.print_rows(stream, job.null)
