"""The finished cases of a screen, kept beside its output so that it can be resumed."""

from __future__ import annotations

import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from fixsql._runtime.errors import FixsqlError
from fixsql._runtime.staging import PathLike


class Journal:
    """A header line, then a line for each case: its checksum, number and counts in hexadecimal."""

    _file: TextIO

    def __init__(self, target: PathLike, fingerprint: str) -> None:
        self._target = target
        self._path = Path(f"{os.fspath(target)}.resume")
        self._fingerprint = fingerprint
        self.entries: dict[int, tuple[int, ...]] = {}
        """What an earlier run finished."""

    @property
    def exists(self) -> bool:
        return self._path.is_file()

    @property
    def was_forced(self) -> bool:
        """Whether the interrupted run was allowed to replace its output."""
        with open(self._path, encoding="ascii", errors="replace") as file:
            return file.readline().endswith(" force\n")

    @contextmanager
    def opened(self, *, resume: bool, force: bool) -> Iterator[None]:
        is_continued = resume and self.exists and self._read()
        if self.exists and not resume and not force:
            raise FixsqlError(
                f"a screen to {self._target} was interrupted; use --resume to continue it, "
                "or --force to start again"
            )
        with open(self._path, "a" if is_continued else "w", buffering=1) as self._file:
            header = f"fixsql-screen-1 {self._fingerprint}{' force' * force}\n"
            self._file.write("\n" if is_continued else header)
            yield

    def add(self, number: int, counts: tuple[int, ...]) -> None:
        entry = " ".join(f"{value:x}" for value in (number, *counts))
        self._file.write(f"{_checksum(entry)} {entry}\n")

    def remove(self) -> None:
        self._path.unlink(missing_ok=True)

    def _read(self) -> bool:
        """False if the run was stopped before it had written its header."""
        header, *lines = self._path.read_text(encoding="ascii", errors="replace").split("\n")
        if not lines:
            return False
        if header.split()[:2] != ["fixsql-screen-1", self._fingerprint]:
            raise FixsqlError(
                f"cannot resume {self._target}: it was started with another model or other settings"
            )
        for line in lines:
            checksum, _, entry = line.partition(" ")
            # A line cut short by a crash would otherwise read as a smaller count.
            if entry and checksum == _checksum(entry):
                number, *counts = (int(value, 16) for value in entry.split())
                self.entries[number] = tuple(counts)
        return True


def _checksum(entry: str) -> str:
    return f"{zlib.crc32(entry.encode()):08x}"
