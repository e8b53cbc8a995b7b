"""``fixsql screen``."""

from __future__ import annotations

import click

from fixsql._api.candidates import Candidates
from fixsql._api.reading import Reading
from fixsql._api.screening import Design, run_screen
from fixsql._api.sources import Condition, Source
from fixsql._cli import gene_options, options
from fixsql._cli.terminal import Terminal
from fixsql._runtime.settings import Settings


@click.command()
@click.argument("model")
@options.where("Also count the fixed points with this phenotype")
@gene_options.candidates("all")
@click.option(
    "--depth", type=click.IntRange(1), default=1, metavar="N", help="Perturb sets of up to N genes."
)
@click.option("-o", "--output", metavar="DB", help="Also store the rows, as the table screen.")
@options.force
@options.resume
@options.scheduler
@options.reading
@options.settings
@options.row_terminal
def screen(
    model: str,
    where: Condition | None,
    candidates: Candidates,
    depth: int,
    output: str | None,
    force: bool,
    resume: bool,
    scheduler: str | None,
    reading: Reading,
    settings: Settings,
    terminal: Terminal,
) -> None:
    """Knock out and over-express genes, and count.

    \b
    Example:
      fixsql screen data/tlgl.poly --where Apoptosis
      fixsql screen data/tlgl.poly --where Apoptosis --genes JAK,PI3K,S1P --depth 2 -o pairs.duckdb
    """
    source, design = Source(model, reading), Design(where, candidates, depth)
    with terminal.working(settings) as workspace:
        rows = run_screen(source, design, workspace, scheduler, output, force=force, resume=resume)
        terminal.print_rows(rows)
