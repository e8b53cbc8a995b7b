"""The list of commands. Each is imported when it is run, so that none waits for the others."""

from __future__ import annotations

from collections import UserDict
from copy import copy
from importlib import import_module
from typing import Any

import click

from fixsql._runtime.interpreter import collecting_rarely

_SUMMARIES = {
    "example": "Copy a model to try fixsql on into this folder.",
    "solve": "Solve a model to a DuckDB database.",
    "show": "Say what a result database holds.",
    "count": "Count the fixed points of a model or a database.",
    "query": "Run SQL on a result database, read-only.",
    "export": "Write fixed points to a file or another database.",
    "plot": "Draw a model, a result, a screen or interventions.",
    "report": "Write one web page for a colleague.",
    "screen": "Knock out and over-express genes, and count.",
    "intervene": "Find the minimal sets of genes that force a phenotype.",
    "match": "Compare measured samples with the fixed points.",
    "why": "Say which rules leave no fixed point of some kind.",
    "diff": "Count the states that an edit keeps, loses and gains.",
    "check": "Test a model against a table of known mutants.",
    "explain": "Show the method's four steps on a model.",
    "verify": "Check the stored rows against the stored rules.",
    "convert": "Write a model in another format.",
    "generate": "Make a random or community-like network.",
}
"""What ``fixsql --help`` lists, in the order of a first use."""


class _Commands(UserDict[str, Any]):
    def __getitem__(self, name: str) -> Any:
        super().__getitem__(name)
        with collecting_rarely():
            return getattr(import_module(f"fixsql._cli.commands.{name}"), name)


class Group(click.Group):
    def __init__(self, **attributes: Any) -> None:
        super().__init__(commands=_Commands(_SUMMARIES), **attributes)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_SUMMARIES.items()))

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, arguments = super().resolve_command(ctx, args)
        if command is not None:
            _refuse_repeats(click.Context(command, ctx, name, resilient_parsing=True), arguments)
        return name, command, arguments


def _refuse_repeats(context: click.Context, arguments: list[str]) -> None:
    """Click keeps only a repeated option's last value, so parse again as though it kept all."""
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
