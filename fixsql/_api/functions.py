"""The functions that take a model or open a result."""

from __future__ import annotations

import os
import shutil
import weakref
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack

from fixsql._api.results import Result, as_names, warn
from fixsql._api.rows import Rows
from fixsql._api.sources import Model, Source
from fixsql._perturb.screen import Design, Screen
from fixsql._query.cases import count_in_cases
from fixsql._runtime.errors import FixsqlError
from fixsql._runtime.settings import Settings
from fixsql._runtime.workspace import Workspace, new_folder
from fixsql._workers import pool_for

if TYPE_CHECKING:
    import distributed


class Limits(TypedDict, total=False):
    threshold: int
    memory_limit: str | None
    threads: int | None
    temp_dir: str | os.PathLike[str] | None
    timeout: float | None


class ModelOptions(Limits, total=False):
    set: Mapping[str, int] | None
    inputs: Literal["free", "0", "1", "error", 0, 1] | None
    format: str | None


def solve(
    model: Model,
    output: str | os.PathLike[str] | None = None,
    *,
    materialize: bool = False,
    force: bool = False,
    **options: Unpack[ModelOptions],
) -> Result:
    """Solve a model file, a dict of rules, or a minibn or mpbn network.

    With no ``output``, the database is a temporary file that lasts as long as the result.
    """
    source, settings = _split(model, options)

    def store(target: str | os.PathLike[str]) -> Result:
        with Workspace(settings) as workspace:
            source.store(target, workspace, warn, _ignore, materialize=materialize, force=force)
        return Result(target, settings)

    if output is not None:
        return store(output)
    folder = new_folder(settings.temp_dir)
    try:
        result = store(folder / "result.duckdb")
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    weakref.finalize(result, shutil.rmtree, folder, ignore_errors=True)
    return result


def open(path: str | os.PathLike[str], **limits: Unpack[Limits]) -> Result:
    """Open a result database."""
    return Result(path, _settings(dict(limits)))


def count(
    model: Model | Result,
    where: str | None = None,
    *,
    client: distributed.Client | None = None,
    **options: Unpack[ModelOptions],
) -> int:
    """Count fixed points without writing a database, here or through a Dask ``client``."""
    source, settings = _split(model, options)
    with Workspace(settings) as workspace:
        selection = source.open(workspace, warn, _ignore).where(where)
        if client is None:
            return selection.count
        return sum(n for _, n in count_in_cases(selection, [], pool_for(client, workspace)))


def screen(
    model: Model | Result,
    where: str | None = None,
    *,
    genes: Sequence[str] | None = None,
    depth: int = 1,
    output: str | os.PathLike[str] | None = None,
    force: bool = False,
    resume: bool = False,
    client: distributed.Client | None = None,
    **options: Unpack[ModelOptions],
) -> Rows:
    """Knock out and over-express each gene, or each set of up to ``depth`` genes.

    Rows have ``perturbation``, ``count`` and, given a phenotype in ``where``, ``matching``.
    """
    if resume and output is None:
        raise FixsqlError("resume needs the output that the screen was writing")
    source, settings = _split(model, options)
    design = Design(where, None if genes is None else as_names(genes), depth)
    with Workspace(settings) as workspace:
        task = Screen(source.open(workspace, warn, _ignore), design)
        pool = pool_for(client, workspace)
        if output is None:
            return Rows(design.columns, task.run(pool))
        rows = task.store(pool, output, source, force=force, resume=resume, note=_ignore)
        return Rows(design.columns, rows)


def _split(model: Model | Result, options: ModelOptions) -> tuple[Source, Settings]:
    inputs, levels = options.get("inputs"), dict(options.get("set") or {})
    for name, level in levels.items():
        if not isinstance(level, Integral):
            raise FixsqlError(f"'{name}' can be set to a whole number, not to {level!r}")
    source = Source(
        model.path if isinstance(model, Result) else model,
        options.get("format"),
        {name: int(level) for name, level in levels.items()},
        None if inputs is None else str(inputs),
    )
    own = ("set", "inputs", "format")
    return source, _settings({key: value for key, value in options.items() if key not in own})


def _settings(limits: dict[str, Any]) -> Settings:
    for key in limits.keys() - Limits.__annotations__:
        raise TypeError(f"unexpected keyword argument '{key}'")
    return Settings(**limits)


def _ignore(note: str) -> None:
    """What the command line prints as notes, a result has as properties."""
