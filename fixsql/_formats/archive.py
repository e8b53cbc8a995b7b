"""Takes the model out of a GINsim archive, in memory and up to the size limit."""

from __future__ import annotations

import io
import zipfile
import zlib

from fixsql._formats.files import check_size, read_limited
from fixsql._runtime.errors import ModelError

_MODEL_ENTRY = "GINsim-data/regulatoryGraph.ginml"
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
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            entries = [entry for entry in archive.infolist() if entry.filename == _MODEL_ENTRY]
            if len(entries) != 1:
                raise ModelError(
                    f"this zip archive does not hold exactly one '{_MODEL_ENTRY}'; "
                    "unpack it, or save a workbook as CSV",
                    file,
                )
            # zipfile unpacks the other methods without a bound on the size of each step.
            if entries[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ModelError("the archive is not compressed with 'deflate'; unpack it", file)
            check_size(entries[0].file_size, file)
            with archive.open(entries[0]) as stream:
                return read_limited(stream, file)
    except _DAMAGE as failure:
        raise ModelError(f"the zip archive cannot be unpacked: {failure}", file) from None
