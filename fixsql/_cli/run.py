"""What every command does with the shared options."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from fixsql._cli.progress import Progress
from fixsql._runtime.settings import Settings
from fixsql._runtime.workspace import Workspace

if TYPE_CHECKING:
    from fixsql._api.sources import Source
    from fixsql._query.selection import Selection
    from fixsql._store.database import Database
    from fixsql._workers.pool import Pool

NO_FIXED_POINTS = "There are no fixed points, so the network has only cyclic attractors."


class Run:
    def __init__(self, given: dict[str, Any], workspace: Workspace, progress: Progress) -> None:
        self.workspace = workspace
        self.progress = progress
        self._given = given

    def warn(self, message: str) -> None:
        self.progress.say(f"warning: {message}")

    def note(self, message: str) -> None:
        if not self._given["quiet"]:
            self.progress.say(f"note: {message}")

    def source(self, path: str) -> Source:
        from fixsql._api.sources import Source

        given = self._given
        return Source(path, given["model_format"], given["levels"], given["inputs"])

    def open(self, path: str) -> Selection:
        return self.source(path).open(self.workspace, self.warn, self.note)

    def database(self, path: str) -> Database:
        from fixsql._store.database import Database

        return Database(path, self.workspace)

    @contextmanager
    def pool(self) -> Iterator[Pool]:
        from fixsql._workers import pool_for

        if self._given["scheduler"] is None:
            yield pool_for(None, self.workspace)
            return
        from fixsql._workers.cluster import connect

        self.workspace.report("connecting to the scheduler")
        with connect(self._given["scheduler"]) as client:
            yield pool_for(client, self.workspace)

    def print_rows(self, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        from fixsql._cli.printing import print_rows

        print_rows(columns, rows, self._given["row_format"], self.note, self.progress.stop)

    def print(self, *lines: str) -> None:
        self.progress.stop()
        print(*lines, sep="\n")


@contextmanager
def running(given: dict[str, Any]) -> Iterator[Run]:
    chosen = {field.name: given[field.name] for field in fields(Settings) if field.name in given}
    with Workspace(Settings(**chosen)) as workspace:
        progress = Progress(
            lambda: f"{workspace.seconds:.0f} s: {workspace.status}", quiet=given["quiet"]
        )
        try:
            yield Run(given, workspace, progress)
        finally:
            progress.stop()
