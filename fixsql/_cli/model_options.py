"""The options that say how a model is read."""

from __future__ import annotations

import click

from fixsql._api.reading import INPUT_POLICIES, READ_FORMATS, Reading, pairs_in
from fixsql._cli.bundles import bundle
from fixsql._runtime.errors import QueryError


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


reading = bundle(
    "reading",
    Reading,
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
