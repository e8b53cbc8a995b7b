"""Takes entries out of a GINsim archive, in memory and up to the size limit."""

from __future__ import annotations

import io
import zipfile
import zlib

from fixsql._formats.files import check_size, read_limited
from fixsql._runtime.errors import ModelError

_FOLDER = "GINsim-data/"
"""Older archives keep their entries at the top, and call the model 'ginml'."""
_MODEL_ENTRIES = ("regulatoryGraph.ginml", "ginml")
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    OverflowError,
    RuntimeError,
    ValueError,
)


def unpack_ginml(content: bytes, file: str) -> bytes:
    model = unpack(content, file, *_MODEL_ENTRIES)
    if model is None:
        raise ModelError(
            f"this zip archive does not hold '{_FOLDER}{_MODEL_ENTRIES[0]}'; "
            "unpack it, or save a workbook as CSV",
            file,
        )
    return model


def unpack(content: bytes, file: str, *names: str) -> bytes | None:
    """The entry that has one of these names, if there is one."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            entries = [e for e in archive.infolist() if e.filename.removeprefix(_FOLDER) in names]
            if not entries:
                return None
            if len(entries) > 1:
                raise ModelError(f"this zip archive holds more than one '{names[0]}'", file)
            # zipfile unpacks the other methods without a bound on the size of each step.
            if entries[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ModelError("the archive is not compressed with 'deflate'; unpack it", file)
            check_size(entries[0].file_size, file)
            with archive.open(entries[0]) as stream:
                return read_limited(stream, file)
    except _DAMAGE as failure:
        raise ModelError(f"the zip archive cannot be unpacked: {failure}", file) from None
