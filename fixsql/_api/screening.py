"""Knock out and over-express genes, and count."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Unpack

from fixsql._api.candidates import candidates_of
from fixsql._api.job import Job
from fixsql._api.public import ModelOptions, Stored, job_for, public
from fixsql._api.reading import Model
from fixsql._api.rows import Rows
from fixsql._api.sources import Condition
from fixsql._formats.mutants import Mutants
from fixsql._perturb.screen.design import Design
from fixsql._perturb.screen.effects import Effect, Outcome, Ranking, Results, Scale
from fixsql._perturb.screen.run import Screen
from fixsql._perturb.screen.stored import run_into
from fixsql._runtime.errors import CallError
from fixsql._runtime.staging import PathLike
from fixsql._workers import Cluster, open_pool

__all__ = ["Design", "Effect", "Outcome", "Ranking", "Results", "Scale", "run_screen", "screen"]


@public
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
    """Knock out and over-express genes, alone or in sets, and count the fixed points that remain.

    Args:
        where: A phenotype, such as "Apoptosis AND NOT EMT", to count in the column ``matching``.
        phenotypes: More of them, as a dict from each column's name to its condition.
        genes: The genes to perturb. The default is all, inputs included.
        exclude: Genes never to perturb.
        only: "knock-outs" or "over-expressions", for one kind alone.
        depth: Perturb every set of up to this many genes.
        mutants: The sets to screen, in place of the four choices above: a file, or a list such
            as [{"p53": 0, "NICD": 1}].
        output: A database to store the screen in, beside the unperturbed model's result.

    Returns:
        A row for each perturbation, with ``perturbation``, ``count`` and the columns that were
        asked for. The first is "none", the unperturbed model.

    Raises:
        LimitError: There are more than 20 million perturbations.

    Example:
        >>> rows = fixsql.screen({"A": "!B", "B": "!A"}, "B", genes=["A"])
        >>> [tuple(row.values()) for row in rows]
        [('none', 2, 1), ('A=0', 1, 1), ('A=1', 1, 0)]
    """
    if not isinstance(phenotypes or {}, Mapping):
        raise CallError("phenotypes are a dict from each column's name to its condition")
    named = list((phenotypes or {}).items())
    design = Design(where, candidates_of(genes, exclude, only), depth, named, mutants)
    with job_for(model, None, options) as job:
        results = run_screen(job, design, client, output, force=force, resume=resume)
        return Rows(results.columns, results.rows())


def run_screen(
    job: Job,
    design: Design,
    cluster: Cluster,
    output: PathLike | None,
    *,
    force: bool,
    resume: bool,
) -> Results:
    design.check()
    if resume and output is None:
        raise CallError("--resume needs -o, the database that the screen was writing")
    task = Screen(job.whole, design, job.source.reading.sheets)
    with open_pool(cluster, job.workspace) as pool:
        if output is None:
            return task.run(pool)
        listing = [design.mutants] if isinstance(design.mutants, str | os.PathLike) else []
        inputs = [*job.source.paths, *listing]
        return run_into(output, task, pool, inputs, force=force, resume=resume)
