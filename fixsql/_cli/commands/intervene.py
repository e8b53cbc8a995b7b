"""``fixsql intervene``."""

from __future__ import annotations

from functools import partial

import click

from fixsql._api.candidates import Candidates
from fixsql._api.intervening import DEFAULT_SIZE, Aim, find_interventions
from fixsql._api.reading import Reading
from fixsql._api.sources import Condition, Source
from fixsql._cli import gene_options, options
from fixsql._cli.instalments import print_instalments
from fixsql._cli.terminal import Terminal
from fixsql._runtime.settings import Settings


@click.command()
@click.argument("model")
@options.where("The phenotype that every fixed point is to have", required=True)
@click.option(
    "--size",
    type=click.IntRange(0),
    default=DEFAULT_SIZE,
    show_default=True,
    metavar="N",
    help="Hold at most N genes.",
)
@gene_options.candidates("all but those that --where names")
@click.option("--counts", is_flag=True, help="Add the number of fixed points that remain.")
@click.option(
    "--every-input",
    is_flag=True,
    help="Every combination of the free inputs must keep a fixed point.",
)
@click.option(
    "-o", "--output", metavar="DB", help="Also store the rows, as the table interventions."
)
@options.force
@options.reading
@options.settings
@options.row_terminal
def intervene(
    model: str,
    where: Condition,
    size: int,
    candidates: Candidates,
    counts: bool,
    every_input: bool,
    output: str | None,
    force: bool,
    reading: Reading,
    settings: Settings,
    terminal: Terminal,
) -> None:
    """Find the smallest sets of genes that force a phenotype.

    An intervention knocks out (=0) or over-expresses some genes, so that a fixed point remains
    and every one satisfies --where. It does not rule out oscillations.

    \b
    Example:
      fixsql example tlgl
      fixsql intervene tlgl.poly --where Apoptosis
      fixsql intervene tlgl.poly --where Apoptosis --only knock-outs -o found.duckdb
    """
    source, aim = Source(model, reading), Aim(where, candidates, size, counts, every_input)
    with terminal.working(settings) as workspace:
        show = partial(print_instalments, terminal)
        find_interventions(source, aim, workspace, output, force=force, show=show)
