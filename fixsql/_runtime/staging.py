"""Write a file under a temporary name, and give it the real one only when it is complete."""

from __future__ import annotations

import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from fixsql._runtime.errors import FixsqlError

PathLike = str | os.PathLike[str]


def refuse_input(target: PathLike, inputs: Iterable[PathLike]) -> None:
    for source in inputs:
        if os.path.exists(target) and os.path.exists(source) and os.path.samefile(target, source):
            raise FixsqlError(f"{target} is the input; choose another name for the output")


@contextmanager
def staged(target: PathLike, *, force: bool, inputs: Iterable[PathLike] = ()) -> Iterator[Path]:
    """Give a path to write. If the block succeeds, that file replaces the target."""
    final = Path(os.path.realpath(target))
    refuse_input(target, inputs)
    _check_replaceable(final, target, force)
    with claimed(target) as folder:
        # No pattern such as *.parquet matches the unfinished file.
        draft = folder / "unfinished"
        yield draft
        _check_replaceable(final, target, force)
        with open(draft, "r+b") as file:
            os.fsync(file.fileno())
        os.replace(draft, final)
        # DuckDB would replay the replaced database's log onto the new one.
        Path(f"{final}.wal").unlink(missing_ok=True)


@contextmanager
def claimed(target: PathLike) -> Iterator[Path]:
    """Be the only run that writes the target, with an empty folder beside it to work in.

    The operating system releases the lock of a killed run, and the next run clears its folder.
    """
    final = Path(os.path.realpath(target))
    folder = final.with_name(f".{final.name[:200]}.partial")
    try:
        folder.mkdir(exist_ok=True)
        with open(folder / "lock", "wb") as lock:
            if not _try_lock(lock.fileno()) or not os.path.samestat(
                os.fstat(lock.fileno()), os.stat(lock.name)
            ):
                raise FixsqlError(f"another fixsql run is writing {target}")
            try:
                for leftover in folder.glob("unfinished*"):
                    leftover.unlink()
                yield folder
            finally:
                shutil.rmtree(folder, ignore_errors=True)
    except OSError as error:
        cause = error.strerror or str(error)
        if not final.parent.is_dir():
            cause = f"there is no folder {Path(target).parent}"
        raise FixsqlError(f"cannot write {target}: {cause}") from error


def _check_replaceable(final: Path, target: PathLike, force: bool) -> None:
    if not os.path.exists(final):
        return
    if not final.is_file():
        raise FixsqlError(f"{target} exists and is not a regular file")
    if not force:
        raise FixsqlError(f"{target} already exists; use --force to replace it")
    if _is_open_elsewhere(final):
        raise FixsqlError(f"{target} is open in another program; close it there first")


if sys.platform == "win32":
    import msvcrt

    def _try_lock(descriptor: int) -> bool:
        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except OSError:
            return False
        return True

    def _is_open_elsewhere(path: Path) -> bool:
        """Windows itself refuses to replace an open file."""
        return False

else:
    import fcntl

    def _try_lock(descriptor: int) -> bool:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        except OSError:
            pass  # Some cluster file systems have no locks, and must still be writable.
        return True

    def _is_open_elsewhere(path: Path) -> bool:
        """Whether another process holds the kind of lock that DuckDB takes."""
        try:
            with open(path, "r+b") as file:
                fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
        except OSError:
            pass
        return False
