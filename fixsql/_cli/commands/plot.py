"""``fixsql plot``."""

from __future__ import annotations

import click

from fixsql._api import plotting
from fixsql._api.reading import Reading
from fixsql._api.sources import Source
from fixsql._cli import options
from fixsql._cli.terminal import Terminal
from fixsql._runtime.settings import Settings


@click.command()
@click.argument("source")
@click.argument("target")
@click.option(
    "--kind",
    type=click.Choice(plotting.KINDS),
    help="The fixed points (the default), the dependency graph or the join tree.",
)
@options.force
@options.reading
@options.settings
@options.terminal
def plot(
    source: str,
    target: str,
    kind: str | None,
    force: bool,
    reading: Reading,
    settings: Settings,
    terminal: Terminal,
) -> None:
    """Draw a model or a result.

    TARGET ends in .svg, .png or .pdf; the graph can also be .dot or .graphml.

    \b
    Example:
      fixsql plot tcell.duckdb states.png
      fixsql plot data/tcell.poly graph.svg --kind graph
    """
    with terminal.working(settings) as workspace:
        plotting.plot(Source(source, reading), target, kind, workspace, force=force)
