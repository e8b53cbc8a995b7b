"""The one decoder, and the small text tools that every reader shares."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from unicodedata import normalize

from fixsql._runtime.errors import ModelError

NumberedLine = tuple[int, str]

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = (
    (b"%PDF-", "a PDF document; copy its table into a spreadsheet or a plain text file"),
    (b"\xd0\xcf\x11\xe0", "an old or locked Excel or Word file; save its table as .xlsx or CSV"),
    (b"\x1f\x8b", "a compressed file (gzip); unpack it first"),
    ((b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT"), "MATLAB data; save it as plain text"),
    (
        (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"),
        "a Python pickle, which is never loaded; save it as plain text, such as .bnet or CSV",
    ),
)
_INVISIBLE = "\ufeff\u200b\u2060\u00ad"
_DOS_END_OF_FILE = "\x1a"
_EXCEL_SEPARATOR = re.compile(r'"?sep=[,;|\t]"?(?=\n)')
_FILLED_LINE = re.compile(r"\S.*")
_LONGEST_QUOTE = 60


def decode(content: bytes, file: str) -> tuple[str, list[str]]:
    """The text with plain line ends and composed accents, and a note if the encoding is a guess."""
    for start, kind in _NOT_TEXT:
        if content.startswith(start):
            raise ModelError(f"this is {kind}", file)
    notes = []
    encoding = _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as failure:
        if encoding:
            raise _undecodable(failure, encoding, file) from None
        declared = _declared_encoding(content)
        encoding = declared or "Windows-1252"
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError as second_failure:
            raise _undecodable(second_failure, encoding, file) from None
        if not declared:
            notes.append(
                "the file is not UTF-8 and was read as Windows-1252; "
                "if names look wrong, save it as UTF-8"
            )
    if "\r" in text:
        text = text.replace("\r\r\n", "\n")  # CRLF that was converted to CRLF once more
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ModelError("this is not a text file: it holds a NUL character", file, line)
    if not text.isascii():
        for invisible in _INVISIBLE:
            text = text.replace(invisible, "")
        text = normalize("NFC", text)
    if separator := _EXCEL_SEPARATOR.match(text):
        text = text[separator.end() :]
    return text.removesuffix(_DOS_END_OF_FILE), notes


def filled_lines(text: str, comment: str | None = None) -> Iterator[NumberedLine]:
    """Each line that holds more than a comment, stripped, with its physical number."""
    number, counted_to = 1, 0
    for match in _FILLED_LINE.finditer(text):
        number += text.count("\n", counted_to, match.start())
        counted_to = match.end()
        line = match[0].partition(comment)[0] if comment else match[0]
        if line:
            yield number, line.rstrip()


def uncommented_lines(text: str) -> Iterator[NumberedLine]:
    """Rules that are pasted from a program may have its comments, besides those after '#'."""
    lines = filled_lines(text, "#")
    if "//" not in text and "%" not in text:
        return lines
    return (
        (number, re.split(r"[\s;]//", line, maxsplit=1)[0].rstrip())
        for number, line in lines
        if not line.startswith(("//", "%"))
    )


def quoted(word: str) -> str:
    """A user's text, made safe and short enough for a one-line message."""
    shown = word if len(word) <= _LONGEST_QUOTE else word[:_LONGEST_QUOTE] + "..."
    return "'" + "".join(c if c.isprintable() else repr(c)[1:-1] for c in shown) + "'"


def whole_number(word: str) -> int | None:
    """The value of plain digits, or None. ``int`` alone takes more, and fails on long input."""
    return int(word) if word.isascii() and word.isdigit() and len(word) <= 100 else None


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Every format is mostly ASCII, so UTF-16 with no mark shows as a NUL in every other byte.
    even, odd = content[0:512:2], content[1:512:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * high.count(0) > len(high) and 10 * low.count(0) < len(low):
            return encoding
    return None


def _declared_encoding(content: bytes) -> str | None:
    """The code page in an XML declaration, if Python has it."""
    match = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)["']""", content[:256])
    if match is None:
        return None
    name = match[1].decode()
    try:
        canonical = codecs.lookup(name).name
    except LookupError:
        return None
    code_pages = ("iso", "cp", "mac", "koi", "shift", "euc", "gb", "big5")
    return name if canonical.startswith(code_pages) else None


def _undecodable(failure: UnicodeDecodeError, encoding: str, file: str) -> ModelError:
    line = failure.object[: failure.start].decode(encoding, "replace").count("\n") + 1
    byte = failure.object[failure.start]
    cause = f"byte 0x{byte:02x} is not {encoding} text; save the file as UTF-8"
    return ModelError(cause, file, line)
