"""The errors that users see. Anything else that escapes is a bug."""

from __future__ import annotations


class FixsqlError(Exception):
    """Something could not be done; the message says why."""

    def _render_traceback_(self) -> list[str]:
        """IPython shows this. The calls that led here are ours, and no help to a user."""
        return [f"{type(self).__name__}: {self}"]


class ModelError(FixsqlError):
    """A model is malformed or means something that has no exact answer."""

    def __init__(self, cause: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, file, line)
        self.cause = cause
        self.file = file
        self.line = line

    def __str__(self) -> str:
        place = [self.file, None if self.line is None else f"line {self.line}"]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.cause}" if where else self.cause


class QueryError(FixsqlError):
    """A filter, a name or a SQL statement failed or was refused."""


class LimitError(FixsqlError):
    """Work was stopped or refused at a limit on time, memory or rows."""


class CallError(FixsqlError):
    """Arguments that do not go together. To the command line it is a wrong call."""
