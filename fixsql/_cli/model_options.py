"""The options that say how a model is read."""

from __future__ import annotations

import re
from collections.abc import Iterator

import click

from fixsql._api.reading import INPUT_POLICIES, READ_FORMATS, Reading, TypedLevels
from fixsql._cli.bundles import bundle

_SETTING = re.compile(
    r"""\s*+(?: "(?P<quoted>(?:[^"]|"")++)" \s*+=\s*+ (?P<after>\d{1,100}+)
             | "(?P<cell>(?:[^"]|"")+)   =\s*+ (?P<within>\d{1,100}+) \s*+"
             | (?P<bare>.+?)             =\s*+ (?P<level>\d{1,100}+) )
        (?:[,\s]++(?!=)|\Z)""",
    re.VERBOSE,
)
"""A comma or a space ends a setting only after its level, so 'Cln1,2=0' needs no quotes."""


def _typed_levels(
    _context: object, _option: object, given: tuple[str, ...]
) -> tuple[TypedLevels, ...]:
    settings = tuple(TypedLevels(text, tuple(_pairs(text))) for text in given)
    levels: dict[str, int] = {}
    for name, level in (pair for setting in settings for pair in setting.pairs):
        if levels.setdefault(name, level) != level:
            raise click.BadParameter(f"'{name}' is set to two different levels")
    return settings


def _pairs(text: str) -> Iterator[tuple[str, int]]:
    position = 0
    while position < len(text) or not position:
        setting = _SETTING.match(text, position)
        if setting is None:
            raise click.BadParameter(f"'{text[position:]}' is not NAME=LEVEL, such as p53=0")
        written, level = filter(None, setting.groups())
        yield (setting["bare"] or written.replace('""', '"')).strip(), int(level)
        position = setting.end()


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
        "--from",
        "format",
        type=click.Choice(READ_FORMATS, case_sensitive=False),
        metavar="FORMAT",
        help=f"The model's format, if its extension misleads: {', '.join(READ_FORMATS)}.",
    ),
)
