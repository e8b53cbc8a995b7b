"""Write a model file: another model's, or a generated one."""

from __future__ import annotations

from typing import Unpack

from fixsql._api.job import Job
from fixsql._api.public import Limits, ModelOptions, Stored, job_for, public
from fixsql._api.reading import Model
from fixsql._formats import format_of_target, read_rules, write_model
from fixsql._model.generate import KINDS, MOST_IN_DEGREE, MOST_NODES, generate_rules
from fixsql._model.network import Network
from fixsql._runtime.staging import PathLike, staged

__all__ = ["KINDS", "MOST_IN_DEGREE", "MOST_NODES", "generate_rules", "read_rules"]


@public
def convert(
    model: Model | Stored,
    target: PathLike,
    *,
    single_equation: bool = False,
    force: bool = False,
    **options: Unpack[ModelOptions],
) -> None:
    """Write a model in another format, with the same number of fixed points.

    Args:
        target: The new file. Its extension names the format, such as .bnet or .sbml.
        single_equation: Whether to write the whole system as m_f = 1, to a .poly file.

    Raises:
        FixsqlError: The format cannot hold the model's levels.

    Example:
        >>> fixsql.convert({"A": "!B", "B": "!A"}, "switch.sbml")
        >>> fixsql.count("switch.sbml")
        2
    """
    with job_for(model, None, options) as job:
        write_network(
            job, job.whole.network.model, target, single_equation=single_equation, force=force
        )


@public
def generate(
    target: PathLike,
    *,
    nodes: int,
    seed: int = 0,
    kind: str = "random",
    in_degree: int | None = None,
    community_size: int = 15,
    force: bool = False,
    **limits: Unpack[Limits],
) -> None:
    """Write a made-up network.

    Args:
        target: The new file. Its extension names the format, such as .bnet or .sbml.
        nodes: How many variables it has.
        seed: The same seed gives the same network.
        kind: Regulators come from anywhere ("random"), from the node's own community
            ("communities"), or from its neighbours ("chain").
        in_degree: Regulators of each node. The default is 2, or 5 in communities and 1 in a chain.
        community_size: Nodes in each community.

    Example:
        >>> fixsql.generate("random.bnet", nodes=20, seed=1)
        >>> len(fixsql.solve("random.bnet").variables)
        20
    """
    with job_for({}, None, limits) as job:
        rules = generate_rules(kind, nodes, seed, in_degree, community_size)
        write_network(job, read_rules(rules), target, force=force)


def write_network(
    job: Job, network: Network, target: PathLike, *, force: bool, single_equation: bool = False
) -> None:
    model_format = format_of_target(target)
    with staged(target, force=force, inputs=job.source.paths) as draft:
        text, remarks = write_model(network, model_format, single_equation=single_equation)
        draft.write_bytes(text.encode())
    for remark in remarks:
        job.caller.warn(remark)
