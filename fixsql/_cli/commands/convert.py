"""``fixsql convert``."""

from __future__ import annotations

import click

from fixsql._api.converting import write_converted
from fixsql._api.reading import Reading
from fixsql._api.sources import Source
from fixsql._cli import options
from fixsql._cli.terminal import Terminal
from fixsql._runtime.settings import Settings


@click.command()
@click.argument("model")
@click.argument("target")
@click.option(
    "--single-equation", is_flag=True, help="Write the whole system as m_f = 1, to a .poly file."
)
@options.force
@options.reading
@options.limits
@options.terminal
def convert(
    model: str,
    target: str,
    single_equation: bool,
    force: bool,
    reading: Reading,
    settings: Settings,
    terminal: Terminal,
) -> None:
    """Write a model in another format.

    TARGET ends in .bnet, .aeon, .sbml, .poly or .cnf.

    \b
    Example:
      fixsql example tlgl
      fixsql convert tlgl.poly tlgl.sbml
      fixsql convert tlgl.poly one.poly --single-equation
    """
    with terminal.working(settings) as workspace:
        source = Source(model, reading)
        write_converted(source, target, workspace, single_equation=single_equation, force=force)
