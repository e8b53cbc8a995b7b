"""``fixsql query``."""

from __future__ import annotations

import click

from fixsql._api import querying
from fixsql._api.sources import Source
from fixsql._cli import options
from fixsql._cli.terminal import Terminal
from fixsql._runtime.settings import SCANNABLE_ROWS, Settings
from fixsql._runtime.templates import saved_queries


@click.command(
    epilog="\b\nSaved queries:\n"
    + "\n".join(f"  {name:<10} {purpose}" for name, purpose in saved_queries().items())
)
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

    Counts, sums, averages, groups, DISTINCT and LIMIT on fixed_points are exact at any size.

    \b
    Example:
      fixsql query tcell.duckdb "SELECT NFAT, AP1, count(*) FROM fixed_points GROUP BY ALL"
      fixsql query tcell.duckdb --saved constants
    """
    with terminal.working(settings) as workspace:
        terminal.print_rows(querying.query(Source(db), sql, saved, workspace, max_rows))
