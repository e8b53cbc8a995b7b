"""Click keeps only the last value of a repeated option. We refuse, so that none is lost."""

from __future__ import annotations

from copy import copy

import click


class Group(click.Group):
    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, arguments = super().resolve_command(ctx, args)
        if command is not None:
            _refuse_repeats(click.Context(command, ctx, name, resilient_parsing=True), arguments)
        return name, command, arguments


def _refuse_repeats(context: click.Context, arguments: list[str]) -> None:
    """Parse once more, as though every option could be repeated."""
    options = [p for p in context.command.params if isinstance(p, click.Option)]
    repeatable: list[click.Parameter] = [copy(option) for option in options]
    for option in repeatable:
        option.multiple = True
    parser = click.Command(None, params=repeatable).make_parser(context)
    given, _, _ = parser.parse_args(list(arguments))
    for option in options:
        values = given.get(option.name or "")
        if not option.multiple and isinstance(values, list) and len(set(values)) > 1:
            flag, spelled = max(option.opts, key=len), " and ".join(f"'{x}'" for x in values)
            raise click.UsageError(f"{flag} takes one value, and was given {spelled}", context)
