"""What the public functions share: their options, the help on those, and Python's words."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import wraps
from inspect import Parameter, cleandoc, signature
from numbers import Integral
from pathlib import Path
from typing import Any, Literal, ParamSpec, TypedDict, TypeVar

from fixsql._api.job import SUGGESTED_ROWS, Alternative, Caller, Job, open_job
from fixsql._api.reading import Model, Reading
from fixsql._api.sources import Condition, Snapshot, Source
from fixsql._runtime.errors import FixsqlError, ModelError, QueryError
from fixsql._runtime.settings import DEFAULT_THRESHOLD, Settings

_Arguments = ParamSpec("_Arguments")
_Value = TypeVar("_Value")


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
    sheet: str | Sequence[str] | None


class SetOptions(ModelOptions, total=False):
    trap_spaces: bool


class Stored:
    """A result, which can stand wherever a model can."""

    _snapshot: Snapshot

    @property
    def path(self) -> Path:
        """The DuckDB file."""
        return self._snapshot.path


_DEFAULTS = {"threshold": DEFAULT_THRESHOLD, "trap_spaces": False}
_SHARED_PARAMETERS = {
    "model": "The path of a model or a database, a dict of rules, a minibn or mpbn network, or a "
    "Result.",
    "where": 'A condition, such as "A AND NOT B" or {"A": 1, "B": 0}.',
    "force": "Whether to replace an output that exists.",
    "resume": "Whether to continue an interrupted run.",
    "client": "A Dask client, or a scheduler's address, to run on.",
    "trap_spaces": "Whether to ask about the minimal trap spaces, not the fixed points.",
    "set": 'Genes to hold at a level in place of their rules, such as {"p53": 0}.',
    "inputs": 'What a name with no rule is: "free", 0, 1, "initial" or "error".',
    "config": "A MaBoSS .cfg file of parameters, or a list of them.",
    "format": "The model's format, where its extension misleads.",
    "sheet": "The sheet to read, where a workbook has several that fit.",
    "threshold": "The most variables in a subsystem, from 3 to 26. It never changes the answer.",
    "memory_limit": 'Tables spill to disk above this size, such as "2GB".',
    "threads": "How many cores to use. The default is all.",
    "temp_dir": "Where tables spill to. The default is the system's folder.",
    "timeout": "Stop after this many seconds.",
}
_SHARED_ERRORS = {
    "model": "ModelError: The model is malformed, or has no exact meaning.",
    "where": "QueryError: A condition or a name cannot be understood.",
    "force": "FixsqlError: The output exists already, or cannot be written.",
    "timeout": "LimitError: The time or the memory ran out.",
}
"""What a function can raise if it has this parameter."""
_SECTIONS = ("Args", "Returns", "Raises", "Example")


def public(function: Callable[_Arguments, _Value]) -> Callable[_Arguments, _Value]:
    """Make a function or a method fit for users.

    ``help`` shows each of its ``**options`` and explains the shared parameters. A user's mistake
    is told in Python's words, without fixsql's own frames.
    """
    declared = signature(function)
    parameters = {
        parameter.name: parameter
        for given in declared.parameters.values()
        for parameter in _unpacked(given, function.__globals__)
    }

    @wraps(function)
    def call(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Value:
        __tracebackhide__ = True  # IPython and pytest leave such a frame out.
        if unknown := min(keywords.keys() - parameters.keys(), default=None):
            raise TypeError(f"{function.__name__}() got an unexpected keyword argument '{unknown}'")
        try:
            return function(*arguments, **keywords)
        except FixsqlError as error:
            if os.environ.get("FIXSQL_DEBUG"):
                raise reworded(error) from error
            raise reworded(error) from None

    vars(call)["__signature__"] = declared.replace(parameters=list(parameters.values()))
    call.__doc__ = _completed(function.__doc__ or "", parameters)
    return call


def _unpacked(parameter: Parameter, names: Mapping[str, Any]) -> list[Parameter]:
    """``**options: Unpack[Limits]`` stands for a keyword for each field of ``Limits``."""
    if parameter.kind is not Parameter.VAR_KEYWORD:
        return [parameter]
    fields = names[parameter.annotation.removeprefix("Unpack[").removesuffix("]")].__annotations__
    return [
        Parameter(name, Parameter.KEYWORD_ONLY, default=_DEFAULTS.get(name))
        for name in _SHARED_PARAMETERS
        if name in fields
    ]


def _completed(docstring: str, parameters: Iterable[str]) -> str:
    opening, *rest = re.split(rf"\n\n({'|'.join(_SECTIONS)}):\n", cleandoc(docstring))
    sections = dict(zip(rest[::2], rest[1::2], strict=True))
    own = re.findall(r"(?m)^    (\w+): (.*(?:\n     .*)*)", sections.get("Args", ""))
    texts = _SHARED_PARAMETERS | dict(own)
    errors = [f"    {text}" for name, text in _SHARED_ERRORS.items() if name in parameters]
    sections["Args"] = "\n".join(f"    {x}: {texts[x]}" for x in parameters if x in texts)
    sections["Raises"] = "\n".join(filter(None, [sections.get("Raises"), *errors]))
    return "\n\n".join([opening, *(f"{x}:\n{sections[x]}" for x in _SECTIONS if sections.get(x))])


def job_for(
    model: Model | Stored, where: Condition | None, options: Mapping[str, Any]
) -> AbstractContextManager[Job]:
    """Open the job that a public function's arguments describe."""
    return python_job(source_of(model, options).where(where), settings_of(options), options)


def python_job(
    source: Source, settings: Settings, options: Mapping[str, object]
) -> AbstractContextManager[Job]:
    return open_job(source, settings, _Python(options))


def settings_of(options: Mapping[str, Any]) -> Settings:
    return Settings(**{key: options[key] for key in Limits.__annotations__ if key in options})


def source_of(model: Model | Stored, options: Mapping[str, Any]) -> Source:
    inputs = options.get("inputs")
    reading = Reading(
        options.get("format"),
        _as_levels(options.get("set")),
        None if inputs is None else str(inputs),
        _as_paths(options.get("config")),
        sheets=tuple(as_names(options.get("sheet") or ())),
    )
    path = model.path if isinstance(model, Stored) else model
    return Source(path, reading, trap_spaces=bool(options.get("trap_spaces")))


def as_names(names: str | Sequence[str]) -> list[str]:
    if not isinstance(names, Iterable):
        raise QueryError(f"give a name or a list of names, not {names!r}")
    return [names] if isinstance(names, str) else list(names)


def names_or_none(names: str | Sequence[str] | None) -> list[str] | None:
    return None if names is None else as_names(names)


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
    if given is None:
        return ()
    paths: Sequence[Any] = given if isinstance(given, list | tuple) else [given]
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise FixsqlError(f"config is a path or a list of paths, not {given!r}")
    return tuple(map(os.fspath, paths))


class _Python(Caller):
    def __init__(self, options: Mapping[str, object]) -> None:
        super().__init__()
        self._options = options

    def warn(self, message: str) -> None:
        super().warn(in_python(message))

    def in_own_words(self, message: str) -> str:
        return in_python(message)

    def spell(self, alternative: Alternative, source: Source) -> str:
        model = "model" if source.path is None else repr(os.fspath(source.path))
        where = source.conditions[0] if len(source.conditions) == 1 else source.conditions or None
        keywords = [
            f"{key}={os.fspath(value) if isinstance(value, os.PathLike) else value!r}"
            for key, value in {"where": where, **self._options, "timeout": None}.items()
            if value is not None
        ]
        size = [str(SUGGESTED_ROWS)] if alternative == "first" else []
        return f"fixsql.{alternative}({', '.join([model, *size, *keywords])})"


_KEYWORDS = {
    "-o": "output",
    "--from": "format",
    "--scheduler": "client",
    "--phenotype": "phenotypes",
    "--by": "count_by()",
    "--estimate": "fixsql.estimate()",
}
"""Flags whose keyword is not simply their own name."""
_METHODS = ("query", "export", "match", "plot", "verify")
_SWITCHES = ("force", "resume", "materialize", "counts", "every_input", "trap_spaces")
_COMMAND_LINE_WORDS = r"""(?x)
        (?<!\w)'[^'\n]*' | "[^"\n]*" | (?m:^LINE\ \d+:.*)  # The user's own text stays.
      | `fixsql\ (?P<command>\w+) (?P<arguments>[^`]*) `
      | (?<![^\s(]) (?P<flag>--[a-z]+(?:-[a-z]+)* | -o) (?![\w/\\-]|\.\w)
        (?:\ (?P<value>\d(?:\.?\w)* | (?<=--saved\ )\w+ | \w+(?=[);]|$)))?"""


def in_python(message: str) -> str:
    """Messages are written once, with flags. This gives them keywords instead."""

    def translate(found: re.Match[str]) -> str:
        command, flag, value = found["command"], found["flag"], found["value"]
        if command:
            arguments = re.findall('"[^"]*"', found["arguments"]) or ["..."]
            arguments += ["output=..."] if " -o" in found["arguments"] else []
            owner = "result" if command in _METHODS else "fixsql"
            return f"`{owner}.{command}({', '.join(arguments)})`"
        if not flag:
            return found[0]
        keyword = _KEYWORDS.get(flag, flag[2:].replace("-", "_"))
        if keyword in _SWITCHES:
            return f"`{keyword}=True`{f' {value}' if value else ''}"
        if value is None or (value.isalpha() and value.isupper()):
            return f"`{keyword}`"
        return f"`{keyword}={value}`" if value.isdigit() else f'`{keyword}="{value}"`'

    return re.sub(_COMMAND_LINE_WORDS, translate, message)


def reworded(error: FixsqlError) -> FixsqlError:
    """A new error of the same public kind, which so has none of the old one's frames."""
    if isinstance(error, ModelError):
        return ModelError(in_python(error.cause), error.file, error.line)
    kind = next(x for x in type(error).__mro__ if x.__module__ == FixsqlError.__module__)
    new: FixsqlError = kind(in_python(str(error)))
    vars(new).update(vars(error))
    return new
