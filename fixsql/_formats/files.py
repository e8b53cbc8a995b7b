"""Gets the bytes of a model from a file or standard input, up to the size limit."""

from __future__ import annotations

import os
import sys
from typing import IO

from fixsql._runtime.errors import ModelError

STANDARD_INPUT = "-"
ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")

_MOST_FILE_BYTES = 128 * 2**20
"""Holds for a file, for standard input and for what an archive unpacks to."""
_CHUNK_BYTES = 4 * 2**20


def read_bytes(path: str) -> bytes:
    try:
        if path == STANDARD_INPUT:
            if sys.stdin is None:
                raise ModelError("standard input is closed", path)
            return read_limited(sys.stdin.buffer, path)
        if os.path.isdir(path):
            raise ModelError("this is a folder, not a file", path)
        with open(path, "rb") as stream:
            check_size(os.fstat(stream.fileno()).st_size, path)
            return read_limited(stream, path)
    except FileNotFoundError:
        raise ModelError("no such file", path) from None
    except OSError as failure:
        raise ModelError(f"cannot be read: {failure.strerror or failure}", path) from None
    except ValueError as failure:
        raise ModelError(f"cannot be read: {failure}", path) from None


def config_paths(model: str) -> list[str]:
    """The parameter file that goes with a MaBoSS model by its name, if there is one."""
    if model == STANDARD_INPUT:
        return []
    stem = os.path.splitext(model)[0]
    candidates = (name + extension for name in (stem, model) for extension in (".cfg", ".CFG"))
    return [path for path in candidates if path != model and os.path.exists(path)][:1]


def read_limited(stream: IO[bytes], file: str) -> bytes:
    """Pipes do not know their size, so it is counted on the way."""
    chunks = []
    size = 0
    while chunk := stream.read(_CHUNK_BYTES):
        size += len(chunk)
        check_size(size, file)
        chunks.append(chunk)
    return b"".join(chunks)


def check_size(size: int, file: str, verb: str = "is larger") -> None:
    if size > _MOST_FILE_BYTES:
        limit = _MOST_FILE_BYTES // 2**20
        raise ModelError(f"the file {verb} than the limit of {limit} MiB", file)
