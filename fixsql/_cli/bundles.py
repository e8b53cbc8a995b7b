"""Several options that reach a command as one typed value."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from inspect import signature

Command = Callable[..., None]
Decorator = Callable[[Command], Command]


def together(*options: Decorator) -> Decorator:
    def apply(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def bundle(name: str, kind: Callable[..., object], *options: Decorator) -> Decorator:
    """The command gets one parameter, a ``kind`` made from the options that it has fields for."""

    def apply(command: Command) -> Command:
        @wraps(command)
        def call(**values: object) -> None:
            own = {key: values.pop(key) for key in signature(kind).parameters if key in values}
            command(**values, **{name: kind(**own)})

        return together(*options)(call)

    return apply
