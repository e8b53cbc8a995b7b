"""Options that several commands share, each defined once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import wraps
from inspect import signature
from typing import Any, Literal

import click

from fixsql._api.reading import INPUT_POLICIES, READ_FORMATS, Reading, pairs_in
from fixsql._api.sources import Source
from fixsql._cli.terminal import Terminal
from fixsql._runtime.errors import FixsqlError, QueryError
from fixsql._runtime.settings import DEFAULT_THRESHOLD, THRESHOLDS, Settings, parse_size

Command = Callable[..., None]
Decorator = Callable[[Command], Command]


def _size(_context: object, _option: object, text: str | None) -> str | None:
    try:
        return text if text is None or parse_size(text) else None
    except FixsqlError as error:
        raise click.BadParameter(str(error)) from error


def _names(_context: object, _option: object, given: tuple[str, ...]) -> list[str] | None:
    """The lists stay whole, because only the model knows whether a comma is part of a name."""
    if not all(text.strip(", \t\n") for text in given):
        raise click.BadParameter("name at least one variable")
    return list(given) or None


def _typed_levels(_context: object, _option: object, given: tuple[str, ...]) -> tuple[str, ...]:
    """Only the form is checked here. The names are found once the model is read."""
    levels: dict[str, int] = {}
    for text in given:
        try:
            pairs = list(pairs_in(text, lambda name: False))
        except QueryError as error:
            raise click.BadParameter(str(error)) from None
        if not pairs:
            raise click.BadParameter(f"'{text}' is not NAME=LEVEL, such as p53=0")
        for name, level in pairs:
            if levels.setdefault(name, level) != level:
                raise click.BadParameter(f"'{name}' is set to two different levels")
    return given


def names(flag: str, purpose: str) -> Decorator:
    return click.option(flag, metavar="A,B", multiple=True, callback=_names, help=purpose)


def where(purpose: str, *, required: bool = False) -> Decorator:
    return click.option(
        "--where",
        metavar="EXPR",
        multiple=True,
        required=required,
        callback=lambda _context, _option, given: given or None,
        help=f'{purpose}, such as "A AND NOT B" or "Rb >= 1". If repeated, all must hold.',
    )


def candidates(default: str, kinds: Sequence[str]) -> Decorator:
    """--genes, --exclude and --only, which choose what is perturbed."""
    return _together(
        names("--genes", f"The genes to perturb. Default: {default}."),
        names("--exclude", "Never perturb these."),
        click.option("--only", type=click.Choice(kinds), help="One kind of perturbation alone."),
    )


def _together(*options: Decorator) -> Decorator:
    def apply(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


_threshold = click.option(
    "--threshold",
    type=click.IntRange(THRESHOLDS[0], THRESHOLDS[-1]),
    default=DEFAULT_THRESHOLD,
    show_default=True,
    metavar="T",
    help="The most variables in a subsystem. It never changes the answer.",
)
_trap_spaces = click.option(
    "--trap-spaces",
    is_flag=True,
    help="Ask about the minimal trap spaces, which include what oscillates, in place of the fixed "
    "points.",
)
_READING = (
    click.option(
        "--set",
        "typed_levels",
        metavar="A=0,B=1",
        multiple=True,
        callback=_typed_levels,
        help="Replace a rule with a level: an input, a knock-out, an over-expression. Repeatable.",
    ),
    click.option(
        "--inputs",
        type=click.Choice(INPUT_POLICIES),
        help="What a name with no rule is; 'initial' is the start value that the file gives it. "
        "Default: as the file's format has it, mostly free.",
    ),
    click.option(
        "--config",
        "configs",
        metavar="FILE",
        multiple=True,
        help="A MaBoSS .cfg file of parameters. Repeatable. Default: the one named like the model.",
    ),
    click.option(
        "--sheet",
        "sheets",
        metavar="NAME",
        multiple=True,
        help="The sheet to read, where several of a workbook fit. Repeatable, for two workbooks.",
    ),
    click.option(
        "--from",
        "format",
        type=click.Choice(READ_FORMATS, case_sensitive=False),
        metavar="FORMAT",
        help=f"The model's format, if its extension misleads: {', '.join(READ_FORMATS)}.",
    ),
)
_LIMITS = (
    click.option(
        "--memory-limit",
        metavar="SIZE",
        callback=_size,
        help="Spill to disk above this, as in 2GB.",
    ),
    click.option(
        "--threads", type=click.IntRange(1), metavar="N", help="Cores to use. Default: all."
    ),
    click.option("--temp-dir", metavar="DIR", help="Where to spill. Default: the system's."),
    click.option(
        "--timeout",
        type=click.FloatRange(0, min_open=True),
        metavar="SECONDS",
        help="Stop after this long.",
    ),
)
_row_format = click.option(
    "--format",
    "row_format",
    type=click.Choice(["table", "csv", "json"]),
    help="How to print rows. Default: table at a terminal, csv in a pipe.",
)

quiet = click.option("-q", "--quiet", is_flag=True, help="Show no progress and no notes.")
force = click.option("--force", is_flag=True, help="Replace the output if it exists.")
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
resume = click.option("--resume", is_flag=True, help="Continue an interrupted run.")


def job(
    reads: Literal["model", "database", "nothing"] = "model",
    *,
    filtered: str | None = None,
    solves: bool = True,
    prints_rows: bool = False,
    trap_spaces: bool = False,
) -> Decorator:
    """Add the shared options, and run the command in the job that they describe.

    The command's first argument is the source, unless it ``reads`` nothing. It gets ``job`` and,
    if it has such a parameter, ``terminal``. ``filtered`` is the help of a --where that narrows
    the job's selection.
    """

    shared: list[Decorator] = []
    if filtered:
        shared.append(where(filtered))
    if trap_spaces:
        shared.append(_trap_spaces)
    if reads == "model":
        shared += _READING
    if solves:
        shared.append(_threshold)
    shared += _LIMITS
    if prints_rows:
        shared.append(_row_format)
    shared.append(quiet)

    def apply(command: Command) -> Command:
        @wraps(command)
        def call(**values: Any) -> None:
            settings = Settings(**_take_fields(Settings, values))
            terminal = Terminal(values.pop("quiet"), values.pop("row_format", None))
            source = Source(
                {} if reads == "nothing" else values.pop(_first_argument()),
                Reading(**_take_fields(Reading, values)),
                trap_spaces=values.pop("trap_spaces", False),
            )
            if filtered:
                source = source.where(values.pop("where"))
            if "terminal" in signature(command).parameters:
                values["terminal"] = terminal
            with terminal.job(source, settings) as opened:
                command(job=opened, **values)

        return _together(*shared)(call)

    return apply


def _take_fields(kind: type[Settings | Reading], values: dict[str, Any]) -> dict[str, Any]:
    return {field.name: values.pop(field.name) for field in fields(kind) if field.name in values}


def _first_argument() -> str:
    parameters = click.get_current_context().command.params
    return next(str(each.name) for each in parameters if isinstance(each, click.Argument))
