"""``fixsql convert``."""

from __future__ import annotations

import click

from fixsql._api.converting import write_network
from fixsql._api.job import Job
from fixsql._cli import options


@click.command()
@click.argument("model")
@click.argument("target")
@click.option(
    "--single-equation", is_flag=True, help="Write the whole system as m_f = 1, to a .poly file."
)
@options.force
@options.job(solves=False)
def convert(job: Job, target: str, single_equation: bool, force: bool) -> None:
    """Write a model in another format.

    TARGET ends in .bnet, .aeon, .sbml, .mnet, .poly or .cnf.

    \b
    Example:
      fixsql example tlgl
      fixsql convert tlgl.poly tlgl.sbml
      fixsql convert tlgl.poly one.poly --single-equation
    """
    write_network(
        job, job.whole.network.model, target, single_equation=single_equation, force=force
    )
