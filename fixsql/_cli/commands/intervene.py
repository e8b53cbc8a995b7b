"""``fixsql intervene``."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import click

from fixsql._api.intervening import DEFAULT_SIZE, KINDS, Aim, Candidates, find_interventions
from fixsql._api.job import Job
from fixsql._api.rows import Stream
from fixsql._api.sources import Condition
from fixsql._cli import options
from fixsql._cli.printing import Cells, fitted_table
from fixsql._cli.terminal import Terminal
from fixsql._runtime.text import write_csv


@click.command()
@click.argument("model")
@options.where("The phenotype to force", required=True)
@click.option(
    "--size",
    type=click.IntRange(0),
    default=DEFAULT_SIZE,
    show_default=True,
    metavar="N",
    help="Hold at most N genes.",
)
@options.candidates("all but those that --where names", KINDS)
@click.option("--counts", is_flag=True, help="Add the number of fixed points or trap spaces left.")
@click.option(
    "--every-input",
    is_flag=True,
    help="Every combination of the free inputs must keep a fixed point.",
)
@click.option(
    "-o", "--output", metavar="DB", help="Also store the rows, as the table interventions."
)
@options.force
@options.job(prints_rows=True, trap_spaces=True)
def intervene(
    job: Job,
    terminal: Terminal,
    where: Condition,
    size: int,
    genes: list[str] | None,
    exclude: list[str] | None,
    only: str | None,
    counts: bool,
    every_input: bool,
    output: str | None,
    force: bool,
) -> None:
    """Find the minimal sets of genes that force a phenotype.

    An intervention knocks out (=0) or over-expresses some genes, so that a fixed point remains
    and every one satisfies --where. That can leave an oscillation without the phenotype. With
    --trap-spaces, every minimal trap space must satisfy it, which is the safer question.

    \b
    Example:
      fixsql example tlgl
      fixsql intervene tlgl.poly --where Apoptosis --trap-spaces
      fixsql intervene tlgl.poly --where Apoptosis --only knock-outs -o found.duckdb
    """
    aim = Aim(where, Candidates(genes, exclude, only), size, counts, every_input)
    show, is_read = partial(_print_by_size, terminal, aim.columns), terminal.is_read_by_a_person
    find_interventions(job, aim, output, force=force, show=show, with_cautions=is_read)


def _print_by_size(terminal: Terminal, columns: Sequence[str], sizes: Iterable[Stream]) -> None:
    """Print each size when it is finished: CSV and JSON as one document, tables one by one."""
    if terminal.format == "json":
        terminal.print_rows(Stream(columns, _flushing(sizes)))
        return
    is_first = True
    for size in sizes:
        if sys.stdout.isatty():
            terminal.progress.clear()
        if terminal.format == "csv":
            write_csv(sys.stdout, size.columns if is_first else None, size.rows, terminal.note)
        else:
            if not is_first:
                print()
            print(*fitted_table(*size), sep="\n")
        sys.stdout.flush()
        is_first = False
    if is_first:
        terminal.print_rows(Stream(columns, []))


def _flushing(sizes: Iterable[Stream]) -> Iterator[Cells]:
    for size in sizes:
        yield from size.rows
        sys.stdout.flush()
