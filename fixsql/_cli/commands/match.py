"""``fixsql match``."""

from __future__ import annotations

import click

from fixsql._api import matching
from fixsql._api.reading import Reading
from fixsql._api.sources import Condition, Source
from fixsql._cli import options
from fixsql._cli.terminal import Terminal
from fixsql._runtime.settings import Settings


@click.command()
@click.argument("source")
@click.argument("samples")
@options.where("Compare only with these fixed points")
@click.option("-o", "--output", metavar="DB", help="Also store the rows, as the table matches.")
@options.force
@options.reading
@options.settings
@options.row_terminal
def match(
    source: str,
    samples: str,
    where: Condition | None,
    output: str | None,
    force: bool,
    reading: Reading,
    settings: Settings,
    terminal: Terminal,
) -> None:
    """Compare measured samples with the fixed points.

    SAMPLES is a CSV, TSV or Parquet table of levels, with samples in rows or genes in rows. For
    each sample, it prints how many fixed points agree with it, and where the nearest does not.

    \b
    Example:
      fixsql example tlgl
      printf 'sample,IL15,PDGF,Apoptosis\\nhealthy,0,,1\\npatient,1,1,1\\n' > samples.csv
      fixsql match tlgl.poly samples.csv
    """
    chosen = Source(source, reading).where(where)
    with terminal.working(settings) as workspace:
        terminal.print_rows(matching.match(chosen, samples, workspace, output, force=force))
