"""Options that several commands share, each defined once."""

from __future__ import annotations

import csv
from collections.abc import Callable
from typing import Any, TypeVar

import click

from fixsql._formats import READ_FORMATS
from fixsql._model.network import INPUT_POLICIES
from fixsql._runtime.errors import FixsqlError
from fixsql._runtime.settings import DEFAULT_THRESHOLD, THRESHOLDS, parse_size

_Command = TypeVar("_Command", bound=Callable[..., Any])


def _together(*options: Callable[[Any], Any]) -> Callable[[_Command], _Command]:
    def apply(command: _Command) -> _Command:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def _levels(_context: object, _option: object, given: tuple[str, ...]) -> dict[str, int]:
    levels: dict[str, int] = {}
    for text in given:
        name, _, level = (part.strip() for part in text.rpartition("="))
        if not name or not level.isdecimal():
            raise click.BadParameter(f"'{text}' is not NAME=LEVEL, such as p53=0")
        if levels.setdefault(name, int(level)) != int(level):
            raise click.BadParameter(f"'{name}' is set to two different levels")
    return levels


def _size(_context: object, _option: object, text: str | None) -> str | None:
    try:
        return text if text is None or parse_size(text) else None
    except FixsqlError as error:
        raise click.BadParameter(str(error)) from error


def _names(_context: object, _option: object, given: tuple[str, ...]) -> list[str] | None:
    """Comma-separated, with double quotes around a name that holds a comma."""
    rows = csv.reader((text.replace("\n", ",") for text in given), skipinitialspace=True)
    names = [name.strip() for row in rows for name in row if name.strip()]
    if given and not names:
        raise click.BadParameter("name at least one variable")
    return names or None


def names(flag: str, purpose: str) -> Callable[[_Command], _Command]:
    return click.option(flag, metavar="A,B", multiple=True, callback=_names, help=purpose)


def where(purpose: str) -> Callable[[_Command], _Command]:
    return click.option(
        "--where", metavar="EXPR", help=f"{purpose}, such as 'A AND NOT B' or 'Rb >= 1'."
    )


model = _together(
    click.option(
        "--set",
        "levels",
        metavar="A=0",
        multiple=True,
        callback=_levels,
        help="Replace a rule with a level: an input, a knock-out, an over-expression. Repeatable.",
    ),
    click.option(
        "--inputs",
        type=click.Choice(INPUT_POLICIES),
        help="What a name with no rule is. Default: as the file's format has it, mostly free.",
    ),
    click.option(
        "--from",
        "model_format",
        type=click.Choice(READ_FORMATS, case_sensitive=False),
        metavar="FORMAT",
        help=f"The model's format, if its extension misleads: {', '.join(READ_FORMATS)}.",
    ),
)
threshold = click.option(
    "--threshold",
    type=click.IntRange(THRESHOLDS[0], THRESHOLDS[-1]),
    default=DEFAULT_THRESHOLD,
    show_default=True,
    metavar="T",
    help="The most variables in a subsystem. It never changes the answer.",
)
quiet = click.option("-q", "--quiet", is_flag=True, help="Show no progress and no notes.")
resources = _together(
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
    quiet,
)
solving = _together(model, threshold, resources)
row_format = click.option(
    "--format",
    "row_format",
    type=click.Choice(["table", "csv", "json"]),
    help="How to print rows. Default: table at a terminal, csv in a pipe.",
)
force = click.option("--force", is_flag=True, help="Replace the output if it exists.")
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
resume = click.option("--resume", is_flag=True, help="Continue an interrupted run.")
