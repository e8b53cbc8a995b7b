"""DuckDB's files: the names that it misreads, its log, and who has one open.

DuckDB guards a database with a POSIX lock. Those belong to a process, which loses them when it
closes any descriptor of the file, and they never conflict within a process. So who has a file
open must be found out without costing this process a lock.
"""

from __future__ import annotations

import errno
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

PathLike = str | os.PathLike[str]

_HEADER_BYTES = 12


def is_misread(path: PathLike) -> bool:
    """DuckDB takes a backslash for a slash and, in writing, a question mark for a URL's query."""
    return "?" in os.fspath(path) or _has_backslash(path)


def readable(path: PathLike, folder: Callable[[], Path]) -> str:
    """A name by which DuckDB finds the file: if need be, a link in a temporary folder."""
    whole = Path(path).absolute()
    if not _has_backslash(whole):
        return str(whole)
    link = folder() / f"{os.urandom(8).hex()}.duckdb"
    link.symlink_to(whole)
    return str(link)


def _has_backslash(path: PathLike) -> bool:
    return os.sep == "/" and "\\" in os.fspath(path)


def log_of(database: Path) -> Path:
    """Where DuckDB keeps the changes that it has not yet written into a database."""
    before, mark, after = str(database).partition("?")
    return Path(f"{before}.wal{mark}{after}")


def is_duckdb_file(path: PathLike) -> bool:
    return _is_duckdb_header(_header(path))


def _is_duckdb_header(header: bytes) -> bool:
    return header[8:] == b"DUCK"


def _read_header(path: PathLike) -> bytes:
    with open(path, "rb") as file:
        return file.read(_HEADER_BYTES)


if sys.platform == "win32":
    # Windows ties a lock to its handle, and does not say which program has it.
    import ctypes
    import msvcrt

    _GENERIC_READ, _OPEN_EXISTING, _SHARING_VIOLATION = 1 << 31, 3, 32

    def _header(path: PathLike) -> bytes:
        try:
            return _read_header(path)
        except PermissionError:
            if is_open_elsewhere(path):
                cause = "it is open for writing in this or another program; close it there first"
                raise PermissionError(errno.EACCES, cause, path) from None
            raise

    def try_lock(descriptor: int) -> bool:
        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except OSError:
            return False
        return True

    def is_written_here(path: PathLike) -> bool:
        return False

    def is_open_elsewhere(path: PathLike) -> bool:
        """Whether it cannot be opened unshared. Windows would then refuse to replace it."""
        windows = ctypes.WinDLL("kernel32", use_last_error=True)
        handle = windows.CreateFileW(
            os.fspath(path), _GENERIC_READ, 0, None, _OPEN_EXISTING, 0, None
        )
        if handle == -1:
            return ctypes.get_last_error() == _SHARING_VIOLATION
        windows.CloseHandle(handle)
        return False

    def restore_read_lock(path: PathLike) -> None:
        pass

else:
    import fcntl

    def try_lock(descriptor: int) -> bool:
        """Take a lock that, unlike DuckDB's, also keeps out this process's other threads."""
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        except OSError:
            pass  # Some cluster file systems have no locks, and must still be writable.
        return True

    def is_written_here(path: PathLike) -> bool:
        """Whether it is a DuckDB database that this process has open for writing."""
        return bool(_descriptors(path, os.O_RDWR)) and is_duckdb_file(path)

    def is_open_elsewhere(path: PathLike) -> bool:
        """Whether another process holds the kind of lock that DuckDB takes."""
        try:
            with open(path, "r+b") as file:
                fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
        except OSError:
            pass
        finally:
            restore_read_lock(path)
        return False

    def restore_read_lock(path: PathLike) -> None:
        """After closing a database, lock it again for those here who are still reading it."""
        for descriptor in _descriptors(path, os.O_RDONLY)[:1]:
            with suppress(OSError):
                if _is_duckdb_header(os.pread(descriptor, _HEADER_BYTES, 0)):
                    fcntl.lockf(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)

    def _header(path: PathLike) -> bytes:
        for descriptor in _descriptors(path, os.O_RDONLY, os.O_RDWR):
            with suppress(OSError):
                return os.pread(descriptor, _HEADER_BYTES, 0)
        return _read_header(path)

    def _descriptors(path: PathLike, *modes: int) -> list[int]:
        """This process's descriptors of the file that were opened in one of the modes."""
        found = []
        with suppress(OSError):
            file = os.stat(path)
            for descriptor in map(int, os.listdir("/dev/fd")):
                with suppress(OSError):
                    is_same = os.path.samestat(os.fstat(descriptor), file)
                    if is_same and fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE in modes:
                        found.append(descriptor)
        return found
