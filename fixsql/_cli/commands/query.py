"""``fixsql query``."""

from __future__ import annotations

import click

from fixsql._api import querying
from fixsql._api.sources import Source
from fixsql._cli import options
from fixsql._cli.terminal import Terminal
from fixsql._runtime.settings import SCANNABLE_ROWS, Settings
from fixsql._runtime.templates import saved_queries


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
    help="Refuse to scan more fixed points than this. Default: 10^9.",
)
@options.settings
@options.row_terminal
def query(
    db: str,
    sql: str | None,
    saved: str | None,
    max_rows: int,
    settings: Settings,
    terminal: Terminal,
) -> None:
    """Run SQL on a result database, read-only.

    The table fixed_points has a row for each fixed point and a column for each variable. Counts,
    averages, groups, samples and first rows are exact at any size.

    \b
    Example:
      fixsql example tlgl
      fixsql solve tlgl.poly --force
      fixsql query tlgl.duckdb "SELECT IL15, avg(Apoptosis) FROM fixed_points GROUP BY IL15"
      fixsql query tlgl.duckdb --saved shares
    """
    with terminal.working(settings) as workspace:
        terminal.print_rows(querying.query(Source(db), sql, saved, workspace, max_rows))
