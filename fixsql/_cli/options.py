"""Options that several commands share, each defined once."""

from __future__ import annotations

from functools import wraps
from inspect import signature
from typing import Any, Literal

import click

from fixsql._api.reading import Reading
from fixsql._api.sources import Source
from fixsql._cli import model_options
from fixsql._cli.bundles import Command, Decorator, bundle, together
from fixsql._cli.terminal import Terminal
from fixsql._runtime.errors import FixsqlError
from fixsql._runtime.settings import DEFAULT_THRESHOLD, THRESHOLDS, Settings, parse_size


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
_quiet = click.option("-q", "--quiet", is_flag=True, help="Show no progress and no notes.")
_resources = together(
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

terminal = bundle("terminal", Terminal, _quiet)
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

    def apply(command: Command) -> Command:
        @wraps(command)
        def call(settings: Settings, terminal: Terminal, **values: Any) -> None:
            parameters = click.get_current_context().command.params
            first = next(p.name for p in parameters if isinstance(p, click.Argument))
            model = {} if reads == "nothing" else values.pop(first or "")
            read_as = values.pop("reading", Reading())
            source = Source(model, read_as, trap_spaces=values.pop("trap_spaces", False))
            if filtered:
                source = source.where(values.pop("where"))
            if "terminal" in signature(command).parameters:
                values["terminal"] = terminal
            with terminal.job(source, settings) as opened:
                command(job=opened, **values)

        return together(
            *([where(filtered)] if filtered else []),
            *([_trap_spaces] if trap_spaces else []),
            *([model_options.reading] if reads == "model" else []),
            bundle("settings", Settings, *([_threshold] if solves else []), _resources),
            bundle("terminal", Terminal, *([_row_format] if prints_rows else []), _quiet),
        )(call)

    return apply
