"""Commands that write a model file: convert and generate."""

from __future__ import annotations

from typing import Any

import click

from fixsql._cli import options
from fixsql._cli.run import Run, running
from fixsql._formats import format_of_target, read_rules, write_model
from fixsql._model.network import Network


@click.command()
@click.argument("model")
@click.argument("target")
@click.option(
    "--single-equation", is_flag=True, help="Write the whole system as m_f = 1, to a .poly file."
)
@options.force
@options.model
@options.quiet
def convert(model: str, target: str, single_equation: bool, force: bool, **given: Any) -> None:
    """Write a model in another format.

    TARGET ends in .bnet, .aeon, .sbml, .poly or .cnf.

    \b
    Example:
      fixsql convert data/tlgl.poly tlgl.sbml
      fixsql convert data/tlgl.poly one.poly --single-equation
    """
    with running(given) as run:
        _write(run, run.open(model).network, target, force, [model], single_equation)


@click.command()
@click.argument("target")
@click.option("--nodes", type=click.IntRange(1, 1_000_000), required=True, metavar="N")
@click.option("--seed", type=int, default=0, metavar="S", help="Default: 0.")
@click.option(
    "--kind",
    type=click.Choice(["random", "communities", "chain"]),
    default="random",
    show_default=True,
    help="Regulators come from anywhere, from the node's community, or from its neighbours.",
)
@click.option(
    "--in-degree",
    type=click.IntRange(1, 100),
    metavar="K",
    help="Regulators of each node. Default: 2, or 5 in communities and 1 in a chain.",
)
@click.option(
    "--community-size", type=click.IntRange(1), default=15, show_default=True, metavar="N"
)
@options.force
@options.quiet
def generate(
    target: str,
    nodes: int,
    seed: int,
    kind: str,
    in_degree: int | None,
    community_size: int,
    force: bool,
    **given: Any,
) -> None:
    """Make a random or community-like network.

    \b
    Example:
      fixsql generate random.bnet --nodes 200 --in-degree 3 --seed 1
      fixsql generate large.bnet --nodes 4500 --kind communities --seed 1
    """
    from fixsql._model.generate import generate_rules

    with running(given) as run:
        rules = generate_rules(kind, nodes, seed, in_degree, community_size)
        _write(run, read_rules(rules), target, force, [], single_equation=False)


def _write(
    run: Run, network: Network, target: str, force: bool, inputs: list[str], single_equation: bool
) -> None:
    from fixsql._runtime.staging import staged

    model_format = format_of_target(target)
    with staged(target, force=force, inputs=inputs) as draft:
        text, remarks = write_model(network, model_format, single_equation=single_equation)
        draft.write_bytes(text.encode())
    for remark in remarks:
        run.warn(remark)
