"""``fixsql why``."""

from __future__ import annotations

import click

from fixsql._api.comparing import reason
from fixsql._api.job import Job
from fixsql._cli import options
from fixsql._cli.printing import printable
from fixsql._cli.terminal import Terminal


@click.command()
@click.argument("source")
@click.option("--trap-spaces", is_flag=True, hidden=True)  # Taken, to be refused with a reason.
@options.job(filtered="What no fixed point satisfies", prints_rows=True)
def why(job: Job, terminal: Terminal) -> None:
    """Find the few rules that leave no fixed point with a condition, or none at all.

    \b
    Example:
      fixsql example tlgl
      fixsql why tlgl.poly --where "Apoptosis AND IL15"
    """
    found = reason(job)
    if not terminal.is_read_by_a_person:
        terminal.print_rows(found.stream())
    elif found:
        terminal.print(*map(printable, found.explanation.splitlines()))
