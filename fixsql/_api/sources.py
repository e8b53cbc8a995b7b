"""From what a user hands over, a model or a result database, to the set that it means."""

from __future__ import annotations

import os
import weakref
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fixsql._api.reading import Model, Reading
from fixsql._model.network import Network
from fixsql._query.conditions import Condition, text_of
from fixsql._query.selection import Selection
from fixsql._runtime.duckdb_files import is_written_here
from fixsql._runtime.errors import FixsqlError
from fixsql._runtime.libraries import Deferred, shutil
from fixsql._runtime.staging import PathLike
from fixsql._runtime.workspace import Workspace, new_folder
from fixsql._store.recognise import looks_like_database

if TYPE_CHECKING:
    from fixsql._store import database as stored
    from fixsql._store.write import Written
else:
    stored = Deferred("fixsql._store.database")

__all__ = ["Condition", "Snapshot", "Source"]


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A result database as it was when Python opened it."""

    path: Path
    network: Network
    run: dict[str, Any]
    is_temporary: bool = False
    """Whether the file's folder is this snapshot's own, and goes when it does."""
    written: tuple[object, Written] | None = None
    """What a temporary file holds, for as long as it has this stamp."""

    @classmethod
    def of(cls, database: stored.Database) -> Snapshot:
        return cls(Path(database.path).absolute(), database.network, database.run)

    def __post_init__(self) -> None:
        if self.is_temporary:
            weakref.finalize(self, _remove, self.path.parent, os.getpid())

    def __deepcopy__(self, _memo: object) -> Snapshot:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """A temporary file may be gone before a pickle is read, so the pickle holds it."""
        if self.is_temporary:
            return _restored, (self.path.read_bytes(), self.network, self.run)
        return Snapshot, (self.path, self.network, self.run)


def stamp_of(path: PathLike) -> object:
    """It changes when the file does."""
    with suppress(OSError):
        status = os.stat(path)
        return status.st_ino, status.st_size, status.st_mtime_ns, is_written_here(path)
    return None


def _restored(content: bytes, network: Network, run: dict[str, Any]) -> Snapshot:
    snapshot = Snapshot(new_folder(None) / "result.duckdb", network, run, is_temporary=True)
    snapshot.path.write_bytes(content)
    return snapshot


def _remove(folder: Path, owner: int) -> None:
    # A forked process has its parent's objects, but does not own their files.
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)


@dataclass(frozen=True)
class Source:
    model: Model
    reading: Reading = field(default_factory=Reading)
    conditions: tuple[Condition, ...] = ()
    snapshot: Snapshot | None = None
    trap_spaces: bool = False

    @property
    def path(self) -> PathLike | None:
        return self.model if isinstance(self.model, str | os.PathLike) else None

    @property
    def paths(self) -> list[PathLike]:
        """Files that an output must not replace."""
        return [] if self.path is None else [self.path, *self.reading.files_beside(self.path)]

    @property
    def condition_text(self) -> str | None:
        return text_of(self.conditions) if self.conditions else None

    def where(self, condition: Condition | None) -> Source:
        if condition is None:
            return self
        return replace(self, conditions=(*self.conditions, condition))

    @cached_property
    def is_database(self) -> bool:
        return self.path is not None and looks_like_database(self.path)

    def open(self, workspace: Workspace, database: stored.Database | None = None) -> Selection:
        if not self.is_database:
            whole = Selection(self.reading.read(self.model, workspace), workspace)
        elif self.reading != Reading():
            raise FixsqlError(
                f"{self.model} is already solved, and --set, --inputs, --config and --from change "
                "a model; give the model file, or filter the rows with --where"
            )
        else:
            whole = Selection.of_database(database or self.database(workspace), workspace)
        return (whole.trap_spaces() if self.trap_spaces else whole).where(self.conditions)

    def database(self, workspace: Workspace) -> stored.Database:
        """For operations that take a result database, and no model."""
        path, known = self.path or "", None
        if self.snapshot and self.snapshot.written and self.snapshot.written[0] == stamp_of(path):
            known = self.snapshot.written[1]
        database = stored.Database(path, workspace, known)
        if self.snapshot:
            if database.run != self.snapshot.run:
                raise FixsqlError(f"{self.model} was replaced by another result; open it again")
            database.network = self.snapshot.network
        return database
