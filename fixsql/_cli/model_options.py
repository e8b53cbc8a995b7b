"""The options that say how a model is read."""

from __future__ import annotations

import click

from fixsql._api.reading import INPUT_POLICIES, READ_FORMATS, Reading
from fixsql._cli.bundles import bundle


def _levels(_context: object, _option: object, given: tuple[str, ...]) -> dict[str, int]:
    levels: dict[str, int] = {}
    for text in given:
        name, _, level = (part.strip() for part in text.rpartition("="))
        if not name or not level.isdecimal():
            raise click.BadParameter(f"'{text}' is not NAME=LEVEL, such as p53=0")
        if levels.setdefault(name, int(level)) != int(level):
            raise click.BadParameter(f"'{name}' is set to two different levels")
    return levels


reading = bundle(
    "reading",
    Reading,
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
        "format",
        type=click.Choice(READ_FORMATS, case_sensitive=False),
        metavar="FORMAT",
        help=f"The model's format, if its extension misleads: {', '.join(READ_FORMATS)}.",
    ),
)
