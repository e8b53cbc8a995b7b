"""``fixsql plot``."""

from __future__ import annotations

import click

from fixsql._api import plotting
from fixsql._api.job import Job
from fixsql._cli import options


@click.command()
@click.argument("source")
@click.argument("target")
@click.option(
    "--kind",
    type=click.Choice(plotting.KINDS),
    help="The fixed points (the default), the dependency graph or the join tree.",
)
@options.names("--columns", "Draw only these variables.")
@click.option("--title", metavar="TEXT", help="The heading. Default: the model's name.")
@click.option(
    "--state",
    type=click.IntRange(1),
    metavar="N",
    help="Colour the graph by one fixed point, as the states picture numbers them.",
)
@click.option(
    "--colour",
    "--color",
    type=click.Choice(plotting.COLOURS),
    help="Colour the graph by each variable's share (the default), or by subsystem.",
)
@options.force
@options.job(filtered="Draw only these fixed points", trap_spaces=True)
def plot(
    job: Job,
    target: str,
    kind: str | None,
    columns: list[str] | None,
    title: str | None,
    state: int | None,
    colour: str | None,
    force: bool,
) -> None:
    """Draw a model, a result, a screen or interventions.

    SOURCE is a model or a database. One that `screen -o` or `intervene -o` wrote is drawn as that
    screen or those interventions. TARGET ends in .svg, .png or .pdf; the graph can also be .dot or
    .graphml.

    \b
    Example:
      fixsql example tlgl
      fixsql plot tlgl.poly states.png
      fixsql plot tlgl.poly graph.svg --kind graph --where "NOT Apoptosis" --title "Survival"
      fixsql screen tlgl.poly --where Apoptosis -o screened.duckdb
      fixsql plot screened.duckdb screen.pdf
    """
    plotting.plot(job, target, plotting.Picture(kind, columns, title, colour, state), force=force)
