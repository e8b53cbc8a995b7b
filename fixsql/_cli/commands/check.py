"""``fixsql check``."""

from __future__ import annotations

import sys

import click

from fixsql._api.comparing import check_table
from fixsql._api.job import Job
from fixsql._cli import options
from fixsql._cli.printing import printable
from fixsql._cli.terminal import Terminal
from fixsql._runtime.errors import FixsqlError
from fixsql._runtime.text import counted


@click.command()
@click.argument("source")
@click.argument("table")
@options.job(prints_rows=True, trap_spaces=True)
def check(job: Job, terminal: Terminal, table: str) -> None:
    """Test a model against a TABLE of known mutants. The status is 1 if any row fails.

    The table has a column `expect`, with a condition. It may also have `mutant` (genes to hold),
    `given` (a condition on the inputs) and `holds` (all, some or none).

    \b
    Example:
      fixsql example p53
      fixsql example p53-known
      fixsql check p53.bnet p53-known.csv --trap-spaces
    """
    found = check_table(job, table)
    try:
        terminal.print_rows(found.stream())
        sys.stdout.flush()
    except BrokenPipeError:
        # A reader that stops early must not turn a failure into success.
        if not found.explanation:
            raise
    for reason in found.explanation.splitlines():
        terminal.note(printable(reason))
    if failed := sum(not row["passed"] for row in found):
        raise FixsqlError(f"{failed} of {counted(len(found), 'row')} failed")
