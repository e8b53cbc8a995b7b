"""Write a file under a temporary name, and give it the real one only when it is complete."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fixsql._runtime.duckdb_files import (
    PathLike,
    is_duckdb_file,
    is_misread,
    is_open_elsewhere,
    is_written_here,
    log_of,
    try_lock,
)
from fixsql._runtime.errors import FixsqlError, ModelError
from fixsql._runtime.libraries import shutil, tempfile

__all__ = ["OutputExists", "PathLike", "claimed", "refuse_input", "staged"]

_DRAFT = "unfinished"
"""No pattern such as *.parquet matches it."""
_LONGEST_NAME_BYTES = 200


class OutputExists(FixsqlError):
    """Its arguments are the target and how to name another, which differs between commands."""

    def __str__(self) -> str:
        target, remedy = self.args
        return f"{target} already exists; {remedy}, or use --force to replace it"


def refuse_input(target: PathLike, inputs: Iterable[PathLike]) -> None:
    for source in inputs:
        if os.path.exists(target) and os.path.exists(source) and os.path.samefile(target, source):
            raise FixsqlError(f"{target} is the input; choose another name for the output")


@contextmanager
def staged(
    target: PathLike, *, force: bool, inputs: Iterable[PathLike] = (), by_duckdb: bool = True
) -> Iterator[Path]:
    """Give a path to write. If the block succeeds, that file replaces the target.

    Without ``by_duckdb``, the path may be one that DuckDB cannot write.
    """
    final, inputs = Path(os.path.realpath(target)), list(inputs)
    refuse_input(target, inputs)
    if os.path.exists(final) and not force:
        _require(inputs)
    _check_replaceable(final, target, force, is_database=final.suffix == ".duckdb")
    with claimed(target) as folder:
        draft = folder / _DRAFT
        if by_duckdb and is_misread(draft):
            with tempfile.TemporaryDirectory(prefix="fixsql-") as elsewhere:
                yield Path(elsewhere, _DRAFT)
                shutil.copyfile(Path(elsewhere, _DRAFT), draft)
        else:
            yield draft
        with open(draft, "r+b") as file:
            os.fsync(file.fileno())
        _check_replaceable(final, target, force, is_database=is_duckdb_file(draft))
        had_log = _has_own_log(final)
        if final.exists():
            _copy_permissions(final, draft)
        os.replace(draft, final)
        if had_log:
            # DuckDB would replay the replaced database's log onto the new one.
            log_of(final).unlink(missing_ok=True)


@contextmanager
def claimed(target: PathLike) -> Iterator[Path]:
    """Be the only run that writes the target, with a private folder beside it for drafts.

    The operating system releases the lock of a killed run, and the next run clears its folder.
    """
    final = Path(os.path.realpath(target))
    name = os.fsencode(final.name)[:_LONGEST_NAME_BYTES].decode(errors="ignore")
    folder = final.with_name(f".{name}.partial".replace("?", "_").replace("\\", "_"))
    try:
        # Windows would give the draft, and so the output, an access list for its owner alone.
        folder.mkdir(mode=0o777 if sys.platform == "win32" else 0o700, exist_ok=True)
        if folder.is_symlink() or not all(map(_is_ours, folder.iterdir())):
            raise FixsqlError(f"cannot write {target}: {folder} is in the way, and is not fixsql's")
        with open(folder / "lock", "ab") as lock:
            if not try_lock(lock.fileno()) or not os.path.samestat(
                os.fstat(lock.fileno()), os.stat(lock.name)
            ):
                raise FixsqlError(f"another fixsql run is writing {target}")
            try:
                for leftover in folder.glob(f"{_DRAFT}*"):
                    leftover.unlink()
                yield folder
            finally:
                shutil.rmtree(folder, ignore_errors=True)
                if sys.platform == "win32":
                    # It removes no open file: not this lock, nor that of a run that starts now.
                    lock.close()
                    with suppress(OSError):
                        os.unlink(lock.name)
                        folder.rmdir()
    except OSError as error:
        raise FixsqlError(f"cannot write {target}: {_cause(error, target, final)}") from error


def _is_ours(path: Path) -> bool:
    return path.name == "lock" or path.name.startswith(_DRAFT)


def _cause(error: OSError, target: PathLike, final: Path) -> str:
    if os.path.isdir(final.parent) or isinstance(error, PermissionError):
        return error.strerror or str(error)
    if os.path.islink(target):
        return f"it is a link to {final}, and there is no folder {final.parent}"
    return f"there is no folder {Path(target).parent}"


def _require(inputs: Iterable[PathLike]) -> None:
    """A mistyped input matters more than an output that is named after it."""
    for source in inputs:
        if source != "-" and not os.path.exists(source):
            raise ModelError("no such file", os.fspath(source))


def _check_replaceable(final: Path, target: PathLike, force: bool, *, is_database: bool) -> None:
    if os.path.lexists(final):
        if not os.path.isfile(final):
            raise FixsqlError(f"{target} exists and is not a regular file")
        if not force:
            raise OutputExists(target, "choose another name")
        if is_written_here(final):
            raise FixsqlError(f"{target} is open for writing in this program; close it first")
        if is_open_elsewhere(final):
            raise FixsqlError(f"{target} is open in another program; close it there first")
    if is_database and os.path.exists(log_of(final)) and not _has_own_log(final):
        raise FixsqlError(
            f"DuckDB would take {log_of(final)} for a part of {target}; "
            "move or remove it, or choose another name"
        )


def _has_own_log(path: Path) -> bool:
    return os.path.isfile(log_of(path)) and os.path.isfile(path) and is_duckdb_file(path)


def _copy_permissions(earlier: Path, draft: Path) -> None:
    """The owner, group, mode and access list, as far as this user and file system may set them."""
    if hasattr(os, "chown"):
        known = earlier.stat()
        for owner in (-1, known.st_uid):
            with suppress(OSError):
                os.chown(draft, owner, known.st_gid)
    with suppress(OSError):
        shutil.copystat(earlier, draft)
        os.utime(draft)
