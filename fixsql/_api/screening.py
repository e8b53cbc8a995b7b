"""Knock out and over-express genes, and count."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Unpack

from fixsql._api.candidates import candidates_of
from fixsql._api.keywords import ModelOptions, Stored, source_and_settings
from fixsql._api.reading import Model
from fixsql._api.rows import Rows, Stream
from fixsql._api.sources import Condition, Source
from fixsql._perturb.screen.design import Design
from fixsql._perturb.screen.effects import (
    Effect,
    Outcome,
    Phenotype,
    Ranking,
    Scale,
    effects,
    ranked,
    scales_of,
)
from fixsql._perturb.screen.mutants import Mutants
from fixsql._perturb.screen.run import Outcomes, Screen
from fixsql._perturb.screen.storing import store
from fixsql._runtime.errors import CallError
from fixsql._runtime.staging import PathLike
from fixsql._runtime.workspace import Workspace
from fixsql._workers import Cluster, open_pool

__all__ = ["Design", "Effect", "Outcome", "Ranking", "Scale", "Screened", "run_screen", "screen"]


def screen(
    model: Model | Stored,
    where: Condition | None = None,
    *,
    phenotypes: Mapping[str, Condition] | None = None,
    genes: Sequence[str] | None = None,
    exclude: Sequence[str] | None = None,
    only: str | None = None,
    depth: int = 1,
    mutants: Mutants | None = None,
    output: PathLike | None = None,
    force: bool = False,
    resume: bool = False,
    client: Cluster = None,
    **options: Unpack[ModelOptions],
) -> Rows:
    """Knock out and over-express each gene, each set of up to ``depth`` genes, or the ``mutants``.

    Rows have ``perturbation``, ``count``, ``matching`` if there is a ``where``, and a column for
    each of the ``phenotypes``. ``mutants`` is a file, or a list like ``[{"p53": 0, "NICD": 1}]``.
    """
    if not isinstance(phenotypes or {}, Mapping):
        raise CallError("phenotypes are a dict from each column's name to its condition")
    source, settings = source_and_settings(model, options)
    named = list((phenotypes or {}).items())
    design = Design(where, candidates_of(genes, exclude, only), depth, named, mutants)
    with Workspace(settings) as workspace:
        screened = run_screen(source, design, workspace, client, output, force=force, resume=resume)
        return Rows(*screened.stream())


@dataclass(frozen=True)
class Screened:
    """Usable while its workspace is open."""

    design: Design
    phenotypes: list[Phenotype]
    outcomes: Outcomes

    def stream(self) -> Stream:
        rows = ((label, *counts) for label, _, counts in self.outcomes())
        return Stream(self.design.columns, rows)

    def rankings(self, most: int) -> Iterator[tuple[Scale, Ranking]]:
        """The largest effects on each phenotype or, if there is none, on the count."""
        for scale in scales_of(next(self.outcomes()), self.phenotypes):
            yield scale, ranked(effects(self.outcomes(), scale, self.design.depth), most)


def run_screen(
    source: Source,
    design: Design,
    workspace: Workspace,
    cluster: Cluster,
    output: PathLike | None,
    *,
    force: bool,
    resume: bool,
) -> Screened:
    if resume and output is None:
        raise CallError("--resume needs -o, the database that the screen was writing")
    task = Screen(source.open(workspace), design)
    outcomes: Outcomes
    with open_pool(cluster, workspace) as pool:
        if output is None:
            outcomes = partial(task.outcomes, task.count(pool))
        else:
            listing = [design.mutants] if isinstance(design.mutants, str | os.PathLike) else []
            inputs = [*source.paths, *listing]
            outcomes = store(task, pool, output, inputs, force=force, resume=resume)
    return Screened(design, task.phenotypes, outcomes)
