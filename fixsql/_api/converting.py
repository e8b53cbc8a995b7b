"""Write a model file: another model's, or a generated one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Unpack

from fixsql._api.keywords import Limits, ModelOptions, Stored, settings_of, source_and_settings
from fixsql._api.reading import Model
from fixsql._api.sources import Source
from fixsql._formats import format_of_target, read_rules, write_model
from fixsql._model.generate import KINDS, MOST_IN_DEGREE, MOST_NODES, generate_rules
from fixsql._model.network import Network
from fixsql._runtime.staging import PathLike, staged
from fixsql._runtime.workspace import Workspace

__all__ = [
    "KINDS",
    "MOST_IN_DEGREE",
    "MOST_NODES",
    "Recipe",
    "convert",
    "generate",
    "write_converted",
    "write_generated",
]


@dataclass(frozen=True)
class Recipe:
    kind: str
    nodes: int
    seed: int
    in_degree: int | None
    community_size: int


def convert(
    model: Model | Stored,
    target: PathLike,
    *,
    single_equation: bool = False,
    force: bool = False,
    **options: Unpack[ModelOptions],
) -> None:
    """Write a model in the format that the target's extension names."""
    source, settings = source_and_settings(model, options)
    with Workspace(settings) as workspace:
        write_converted(source, target, workspace, single_equation=single_equation, force=force)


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
    """Write a seeded network: ``kind`` is "random", "communities" or "chain"."""
    recipe = Recipe(kind, nodes, seed, in_degree, community_size)
    with Workspace(settings_of(limits)) as workspace:
        write_generated(recipe, target, workspace, force=force)


def write_converted(
    source: Source, target: PathLike, workspace: Workspace, *, single_equation: bool, force: bool
) -> None:
    network = source.open(workspace).network
    _write(network, target, workspace, source.paths, single_equation=single_equation, force=force)


def write_generated(recipe: Recipe, target: PathLike, workspace: Workspace, *, force: bool) -> None:
    rules = generate_rules(
        recipe.kind, recipe.nodes, recipe.seed, recipe.in_degree, recipe.community_size
    )
    _write(read_rules(rules), target, workspace, [], single_equation=False, force=force)


def _write(
    network: Network,
    target: PathLike,
    workspace: Workspace,
    inputs: Sequence[PathLike],
    *,
    single_equation: bool,
    force: bool,
) -> None:
    model_format = format_of_target(target)
    with staged(target, force=force, inputs=inputs) as draft:
        text, remarks = write_model(network, model_format, single_equation=single_equation)
        draft.write_bytes(text.encode())
    for remark in remarks:
        workspace.listener.warn(remark)
