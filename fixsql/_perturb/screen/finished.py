"""The finished cases of a screen: in memory, and beside its output so that it can be resumed."""

from __future__ import annotations

import os
import zlib
from array import array
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from fixsql._runtime.errors import FixsqlError, LimitError
from fixsql._runtime.staging import PathLike
from fixsql._runtime.workspace import Workspace

Weights = tuple[int, ...]
"""A number for all the solutions, and one for those with each mark."""

_KIND = "fixsql-screen-1"
_CHECKED_EVERY = 1 << 14


class Counted:
    """Each case's counts, by its number. Equal counts are held once, so a case takes 4 bytes."""

    def __init__(self, cases: int, workspace: Workspace) -> None:
        self._workspace = workspace
        self._bytes = 0
        self._spend(2 * 4 * cases)
        self._places = array("i", [-1]) * cases
        self._place_of: dict[Weights, int] = {}
        self.distinct: list[Weights] = []
        self.done = 0

    def __getitem__(self, number: int) -> Weights:
        return self.distinct[self._places[number]]

    def __contains__(self, number: int) -> bool:
        return self._places[number] >= 0

    def add(self, entries: Iterable[tuple[int, Weights]]) -> None:
        for number, counts in entries:
            place = self._place_of.setdefault(counts, len(self.distinct))
            if place == len(self.distinct):
                self.distinct.append(counts)
                self._spend(150 + len(counts) * (40 + counts[0].bit_length() // 8))
            self.done += self._places[number] < 0
            self._places[number] = place
            if not self.done % _CHECKED_EVERY:
                self._workspace.check()

    def missing(self) -> Sequence[int]:
        found = array("i")
        for start in range(0, len(self._places), _CHECKED_EVERY):
            self._workspace.check()
            some = self._places[start : start + _CHECKED_EVERY]
            found.extend([number for number, place in enumerate(some, start) if place < 0])
        return found

    def _spend(self, size: int) -> None:
        self._bytes += size
        limit = self._workspace.settings.memory_bytes
        if limit and self._bytes > limit // 2:
            raise LimitError(
                "the counts of this screen outgrew --memory-limit; "
                "raise it, choose some genes with --genes, or lower --depth"
            )


class Journal:
    """A header line, then a line for each case: its checksum, number and counts in hexadecimal."""

    _file: TextIO

    def __init__(self, target: PathLike, fingerprint: str) -> None:
        self._target = target
        self._path = Path(f"{os.fspath(target)}.resume")
        self._fingerprint = fingerprint

    @property
    def exists(self) -> bool:
        return self._path.is_file()

    @property
    def was_forced(self) -> bool:
        """Whether the interrupted run was allowed to replace its output."""
        return self._header().endswith(" force\n")

    @contextmanager
    def opened(self, *, resume: bool, force: bool) -> Iterator[None]:
        if self.exists and not _KIND.startswith(self._header()[: len(_KIND)]):
            raise FixsqlError(
                f"{self._path} is in the way, and is not fixsql's; choose another name"
            )
        is_continued = resume and self.exists and self._has_header()
        if self.exists and not resume and not force:
            raise FixsqlError(
                f"a screen to {self._target} was interrupted; use --resume to continue it, "
                "or --force to start again"
            )
        with open(self._path, "a" if is_continued else "w", buffering=1) as self._file:
            header = f"{_KIND} {self._fingerprint}{' force' * force}\n"
            self._file.write("\n" if is_continued else header)
            yield

    def add(self, entries: Iterable[tuple[int, Weights]]) -> None:
        lines = (" ".join([f"{value:x}" for value in (n, *counts)]) for n, counts in entries)
        self._file.write("".join([f"{_checksum(line)} {line}\n" for line in lines]))

    def earlier_entries(self) -> Iterator[tuple[int, Weights]]:
        with open(self._path, encoding="ascii", errors="replace") as file:
            for line in file:
                checksum, _, entry = line.rstrip("\n").partition(" ")
                # A line cut short by a crash would otherwise read as a smaller count.
                if entry and checksum == _checksum(entry):
                    number, *counts = (int(value, 16) for value in entry.split())
                    yield number, tuple(counts)

    def remove(self) -> None:
        self._path.unlink(missing_ok=True)

    def _header(self) -> str:
        with open(self._path, encoding="ascii", errors="replace") as file:
            return file.readline()

    def _has_header(self) -> bool:
        """False if the run was stopped before it had written it."""
        header = self._header()
        if not header.endswith("\n"):
            return False
        if header.split()[:2] != [_KIND, self._fingerprint]:
            raise FixsqlError(
                f"cannot resume {self._target}: it was started with another model or other settings"
            )
        return True


def _checksum(entry: str) -> str:
    return f"{zlib.crc32(entry.encode()):08x}"
