"""Knock out and over-express genes, and count."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Unpack

from fixsql._api.candidates import candidates_of
from fixsql._api.keywords import ModelOptions, Stored, source_and_settings
from fixsql._api.reading import Model
from fixsql._api.rows import Rows, Stream
from fixsql._api.sources import Condition, Source
from fixsql._perturb.screen.run import Design, Screen
from fixsql._runtime.errors import CallError
from fixsql._runtime.staging import PathLike
from fixsql._runtime.workspace import Workspace
from fixsql._workers import Cluster, open_pool

__all__ = ["Design", "run_screen", "screen"]


def screen(
    model: Model | Stored,
    where: Condition | None = None,
    *,
    genes: Sequence[str] | None = None,
    exclude: Sequence[str] | None = None,
    only: str | None = None,
    depth: int = 1,
    output: PathLike | None = None,
    force: bool = False,
    resume: bool = False,
    client: Cluster = None,
    **options: Unpack[ModelOptions],
) -> Rows:
    """Knock out and over-express each gene, or each set of up to ``depth`` genes.

    Rows have ``perturbation``, ``count`` and, given a phenotype in ``where``, ``matching``.
    """
    source, settings = source_and_settings(model, options)
    design = Design(where, candidates_of(genes, exclude, only), depth)
    with Workspace(settings) as workspace:
        return Rows(
            *run_screen(source, design, workspace, client, output, force=force, resume=resume)
        )


def run_screen(
    source: Source,
    design: Design,
    workspace: Workspace,
    cluster: Cluster,
    output: PathLike | None,
    *,
    force: bool,
    resume: bool,
) -> Stream:
    if resume and output is None:
        raise CallError("--resume needs -o, the database that the screen was writing")
    task = Screen(source.open(workspace), design)
    with open_pool(cluster, workspace) as pool:
        if output is None:
            return Stream(design.columns, task.run(pool))
        rows = task.store(pool, output, source.paths, force=force, resume=resume)
        return Stream(design.columns, rows)
