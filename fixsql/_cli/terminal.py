"""Where a command's rows, notes and progress go."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager

import click

from fixsql._api.rows import Stream
from fixsql._cli.printing import print_rows
from fixsql._cli.progress import Progress
from fixsql._runtime.errors import CallError
from fixsql._runtime.settings import Settings
from fixsql._runtime.workspace import Listener, Workspace


class Terminal(Listener):
    def __init__(self, quiet: bool, row_format: str | None = None) -> None:
        self.quiet = quiet
        self.row_format = row_format
        self.progress = Progress()

    @property
    def is_read_by_a_person(self) -> bool:
        return sys.stdout.isatty() and self.row_format in (None, "table")

    @contextmanager
    def working(self, settings: Settings) -> Iterator[Workspace]:
        with Workspace(settings, self) as workspace:
            if not self.quiet:
                self.progress.start(lambda: f"{workspace.seconds:.0f} s: {workspace.status}")
            try:
                yield workspace
            except CallError as error:
                raise click.UsageError(str(error)) from error
            finally:
                self.progress.stop()

    def warn(self, message: str) -> None:
        self.progress.say(f"warning: {message}")

    def note(self, message: str, *, is_surprising: bool = False) -> None:
        if not self.quiet:
            self.progress.say(f"note: {message}")

    def print_rows(self, stream: Stream) -> None:
        print_rows(stream.columns, stream.rows, self.row_format, self.note, self.progress.stop)

    def print(self, *lines: str) -> None:
        self.progress.stop()
        print(*lines, sep="\n")
