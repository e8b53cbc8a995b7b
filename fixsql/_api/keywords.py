"""The keyword arguments that the public functions share, and their typed values."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from pathlib import Path
from typing import Any, Literal, TypedDict

from fixsql._api.reading import Model, Reading
from fixsql._api.sources import Source
from fixsql._runtime.errors import FixsqlError, QueryError
from fixsql._runtime.settings import DEFAULT_THRESHOLD, Settings


class Limits(TypedDict, total=False):
    threshold: int
    memory_limit: str | None
    threads: int | None
    temp_dir: str | os.PathLike[str] | None
    timeout: float | None


class ModelOptions(Limits, total=False):
    set: Mapping[str, int] | None
    inputs: Literal["free", "0", "1", "initial", "error", 0, 1] | None
    config: str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | None
    format: str | None


class Stored:
    """A result, which can stand wherever a model can."""

    path: Path
    """The DuckDB file."""


def settings_of(limits: Limits, accepted: type = Limits) -> Settings:
    for key in limits.keys() - accepted.__annotations__:
        raise TypeError(f"unexpected keyword argument '{key}'")
    return Settings(
        threshold=limits.get("threshold", DEFAULT_THRESHOLD),
        memory_limit=limits.get("memory_limit"),
        threads=limits.get("threads"),
        temp_dir=limits.get("temp_dir"),
        timeout=limits.get("timeout"),
    )


def source_and_settings(model: Model | Stored, options: ModelOptions) -> tuple[Source, Settings]:
    inputs = options.get("inputs")
    reading = Reading(
        options.get("format"),
        _as_levels(options.get("set")),
        None if inputs is None else str(inputs),
        _as_paths(options.get("config")),
    )
    source = Source(model.path if isinstance(model, Stored) else model, reading)
    return source, settings_of(options, ModelOptions)


def as_names(names: str | Sequence[str]) -> list[str]:
    if not isinstance(names, Iterable):
        raise QueryError(f"give a name or a list of names, not {names!r}")
    return [names] if isinstance(names, str) else list(names)


def _as_levels(given: Any) -> dict[str, int]:
    try:
        levels = {} if given is None else dict(given)
    except (TypeError, ValueError):
        raise FixsqlError(
            f'set takes a dict of levels, such as {{"p53": 0}}, not {given!r}'
        ) from None
    for name, level in levels.items():
        if not isinstance(level, Integral):
            raise FixsqlError(f"'{name}' can be set to a whole number, not to {level!r}")
    return {str(name): int(level) for name, level in levels.items()}


def _as_paths(given: object) -> tuple[str, ...]:
    paths: Sequence[Any] = (
        given if isinstance(given, list | tuple) else [] if given is None else [given]
    )
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise FixsqlError(f"config is a path or a list of paths, not {given!r}")
    return tuple(map(os.fspath, paths))
