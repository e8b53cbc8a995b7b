"""``fixsql match``."""

from __future__ import annotations

import click

from fixsql._api.job import Job
from fixsql._api.matching import match_samples
from fixsql._cli import options
from fixsql._cli.terminal import Terminal


@click.command()
@click.argument("source")
@click.argument("samples")
@click.option("--names", metavar="COLUMN", help="The column that names the table's rows.")
@click.option("-o", "--output", metavar="DB", help="Also store the rows, as the table matches.")
@options.force
@options.job(filtered="Compare only with these fixed points", prints_rows=True, trap_spaces=True)
def match(
    job: Job, terminal: Terminal, samples: str, names: str | None, output: str | None, force: bool
) -> None:
    """Compare measured samples with the fixed points.

    SAMPLES is a CSV, TSV, Excel or Parquet table of levels, with samples or genes in its rows. For
    each sample, it prints how many fixed points agree with it, and where the nearest does not.

    \b
    Example, where samples.csv has the columns sample, IL15, PDGF and Apoptosis:
      fixsql example tlgl
      fixsql match tlgl.poly samples.csv
    """
    is_shown = terminal.is_read_by_a_person
    rows = match_samples(job, samples, output, names=names, force=force, is_for_a_person=is_shown)
    terminal.print_rows(rows)
