"""Where a command's rows, notes and progress go."""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import click
from click.core import ParameterSource

from fixsql._api.job import SUGGESTED_ROWS, Alternative, Caller, Job, open_job
from fixsql._api.rows import Stream
from fixsql._api.sources import Source
from fixsql._cli.printing import fitted_table, print_json, wrapped
from fixsql._runtime.errors import CallError
from fixsql._runtime.settings import Settings
from fixsql._runtime.text import Mark, shell_word, write_csv

_SAME_SET = (
    "--where",
    "--set",
    "--inputs",
    "--from",
    "--config",
    "--sheet",
    "--trap-spaces",
    "--threshold",
    "--memory-limit",
    "--threads",
    "--temp-dir",
)


class Progress:
    """A line on standard error that says what long work is doing."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._is_stopped = False
        self._shown = 0

    def show(self, line: str) -> None:
        with self._lock:
            if not self._is_stopped:
                self._draw(line[: _error_width() - 1])

    def say(self, message: str) -> None:
        with self._lock:
            self._draw("")
            print(message, file=sys.stderr, flush=True)

    def clear(self) -> None:
        """Make room for other output. The line comes back at its next refresh."""
        with self._lock:
            self._draw("")

    def stop(self) -> None:
        self._is_stopped = True
        self.clear()

    def _draw(self, line: str) -> None:
        if line or self._shown:
            sys.stderr.write(f"\r{line.ljust(self._shown)}\r")
            sys.stderr.flush()
        self._shown = len(line)


class Terminal(Caller):
    def __init__(self, quiet: bool, row_format: str | None = None) -> None:
        super().__init__()
        self.quiet = quiet
        self.row_format = row_format
        self.progress = Progress()

    @property
    def format(self) -> str:
        return self.row_format or ("table" if sys.stdout.isatty() else "csv")

    @property
    def is_read_by_a_person(self) -> bool:
        return sys.stdout.isatty() and self.format == "table"

    @contextmanager
    def job(self, source: Source, settings: Settings) -> Iterator[Job]:
        with open_job(source, settings, self) as job:
            try:
                yield job
            except CallError as error:
                raise click.UsageError(str(error)) from error
            finally:
                self.progress.stop()

    def progress_line(self) -> Callable[[str], None] | None:
        return self.progress.show if sys.stderr.isatty() and not self.quiet else None

    def warn(self, message: str) -> None:
        self._remark(f"warning: {message}")

    def note(self, message: str, *, is_surprising: bool = False) -> None:
        if not self.quiet:
            self._remark(f"note: {message}")

    def _remark(self, message: str) -> None:
        # Later lines are commands to copy, and stay whole.
        first, *commands = message.split("\n")
        lines = wrapped(first, _error_width()) if sys.stderr.isatty() else [first]
        self.progress.say("\n".join([*lines, *commands]))

    def spell(self, alternative: Alternative, source: Source) -> str:
        if alternative == "estimate":
            return command_on(source, "count", "--estimate", *_typed("--scheduler"))
        target = f"{stem_of(source).lstrip('-')}-first.csv"
        return command_on(source, "export", target, "--limit", str(SUGGESTED_ROWS))

    def print_rows(self, stream: Stream, null: str = "") -> None:
        columns, rows = stream
        if self.format == "table":
            if null:
                rows = ([Mark(null) if x is None else x for x in row] for row in rows)
            self.print(*fitted_table(columns, rows))
            return
        if sys.stdout.isatty():
            self.progress.stop()
        if self.format == "json":
            print_json(columns, rows)
        else:
            write_csv(sys.stdout, columns, rows, self.note)

    def print(self, *lines: str) -> None:
        self.progress.stop()
        print(*lines, sep="\n")


def stem_of(source: Source) -> str:
    return "model" if source.model == "-" else Path(str(source.model)).stem


def command_on(source: Source, command: str, *words: str) -> str:
    """Another command on the set that the running one asks about, for the user to copy."""
    model = str(source.model)
    if model != "-" and model.startswith("-"):
        model = f"./{model}"
    return " ".join(map(shell_word, ["fixsql", command, model, *words, *_typed(*_SAME_SET)]))


def _error_width() -> int:
    with suppress(OSError):
        return os.get_terminal_size(sys.stderr.fileno()).columns or 80
    return 80


def _typed(*flags: str) -> list[str]:
    """Those of the options that the user gave, as arguments again."""
    context, words = click.get_current_context(), []
    for option in context.command.params:
        name, flag = option.name or "", option.opts[-1]
        if flag in flags and context.get_parameter_source(name) is ParameterSource.COMMANDLINE:
            values = context.params[name]
            for value in values if isinstance(values, list | tuple) else [values]:
                words += [flag] if value is True else [flag, str(value)]
    return words
