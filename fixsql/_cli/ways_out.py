"""The commands to copy when a count or a solve does not end."""

from __future__ import annotations

import shlex
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager
from pathlib import Path

import click
from click.core import ParameterSource

from fixsql._api.ways_out import SUGGESTED_ROWS, offering
from fixsql._runtime.workspace import Workspace

_QUESTION = ("--where", "--set", "--inputs", "--from", "--config")
_RESOURCES = ("--threshold", "--memory-limit", "--threads", "--temp-dir")


def offering_commands(model: str, workspace: Workspace) -> AbstractContextManager[None]:
    """They ask about the same fixed points as the running command does."""
    target = f"{'model' if model == '-' else Path(model).stem.lstrip('-')}-first.csv"
    if model != "-" and model.startswith("-"):
        model = f"./{model}"
    shared = list(_typed((*_QUESTION, *_RESOURCES)))
    first = ["fixsql", "export", model, target, "--limit", str(SUGGESTED_ROWS), *shared]
    estimate = ["fixsql", "count", model, "--estimate", *shared, *_typed(["--scheduler"])]
    return offering(shlex.join(first), shlex.join(estimate), workspace)


def _typed(flags: Collection[str]) -> Iterator[str]:
    """Those of the options that the user gave, as arguments again."""
    context = click.get_current_context()
    for option in context.command.params:
        name, flag = option.name or "", option.opts[-1]
        if flag in flags and context.get_parameter_source(name) is ParameterSource.COMMANDLINE:
            values = context.params[name]
            for value in values if isinstance(values, list | tuple) else [values]:
                yield from (flag, str(value))
