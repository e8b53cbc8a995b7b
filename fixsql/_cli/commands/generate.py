"""``fixsql generate``."""

from __future__ import annotations

import click

from fixsql._api.converting import (
    KINDS,
    MOST_IN_DEGREE,
    MOST_NODES,
    generate_rules,
    read_rules,
    write_network,
)
from fixsql._api.job import Job
from fixsql._cli import options


@click.command()
@click.argument("target")
@click.option("--nodes", type=click.IntRange(1, MOST_NODES), required=True, metavar="N")
@click.option("--seed", type=int, default=0, metavar="S", help="Default: 0.")
@click.option(
    "--kind",
    type=click.Choice(KINDS),
    default="random",
    show_default=True,
    help="Regulators come from anywhere, from the node's community, or from its neighbours.",
)
@click.option(
    "--in-degree",
    type=click.IntRange(1, MOST_IN_DEGREE),
    metavar="K",
    help="Regulators of each node. Default: 2, or 5 in communities and 1 in a chain.",
)
@click.option(
    "--community-size", type=click.IntRange(1), default=15, show_default=True, metavar="N"
)
@options.force
@options.job("nothing", solves=False)
def generate(
    job: Job,
    target: str,
    nodes: int,
    seed: int,
    kind: str,
    in_degree: int | None,
    community_size: int,
    force: bool,
) -> None:
    """Make a random or community-like network.

    \b
    Example:
      fixsql generate random.bnet --nodes 200 --in-degree 3 --seed 1
      fixsql generate large.bnet --nodes 4500 --kind communities --seed 1
    """
    rules = generate_rules(kind, nodes, seed, in_degree, community_size)
    write_network(job, read_rules(rules), target, force=force)
