"""``fixsql diff``."""

from __future__ import annotations

import click

from fixsql._api.comparing import CHANGES, changed_states, compare
from fixsql._api.job import Job
from fixsql._cli import options
from fixsql._cli.printing import printable
from fixsql._cli.terminal import Terminal


@click.command()
@click.argument("old")
@click.argument("new")
@click.option("--list", "change", type=click.Choice(CHANGES), help="Print these states instead.")
@click.option("--limit", type=click.IntRange(0), metavar="N", help="List no more than this many.")
@options.job(filtered="Compare only these states", prints_rows=True, trap_spaces=True)
def diff(job: Job, terminal: Terminal, new: str, change: str | None, limit: int | None) -> None:
    """Count the states that an edit keeps, loses and gains. OLD and NEW are models or databases.

    \b
    Example:
      fixsql example tlgl
      fixsql solve tlgl.poly --set Fas=0 -o no-fas.duckdb --force
      fixsql diff tlgl.poly no-fas.duckdb
    """
    if change:
        terminal.print_rows(*changed_states(job, new, change, limit))
        return
    found = compare(job, new, limit, explains=terminal.is_read_by_a_person)
    terminal.print_rows(found.stream())
    if found.explanation:
        terminal.print("", *map(printable, found.explanation.splitlines()))
