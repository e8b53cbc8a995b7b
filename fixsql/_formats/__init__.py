"""Model files to networks and back. A format's module is imported only when it is needed."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module

from fixsql._formats.building.builder import Limits, NetworkBuilder
from fixsql._formats.files import ZIP_SIGNATURES, config_paths, read_bytes
from fixsql._formats.syntax.text import decode, quoted
from fixsql._model.network import Network, Origin
from fixsql._runtime.errors import FixsqlError, ModelError

__all__ = [
    "READ_FORMATS",
    "WRITE_FORMATS",
    "config_paths",
    "format_of_target",
    "read_model",
    "read_rules",
    "read_text",
    "write_model",
]

READ_FORMATS = (
    "bnet",
    "poly",
    "aeon",
    "booleannet",
    "boolsim",
    "cnet",
    "maboss",
    "sbml",
    "ginml",
    "zginml",
    "cnf",
    "mnet",
    "bma",
)
WRITE_FORMATS = ("bnet", "aeon", "sbml", "poly", "cnf", "mnet")

_WRITTEN_EXTENSIONS = {
    ".bnet": "bnet",
    ".aeon": "aeon",
    ".sbml": "sbml",
    ".xml": "sbml",
    ".poly": "poly",
    ".cnf": "cnf",
    ".dimacs": "cnf",
    ".mnet": "mnet",
}
_READ_EXTENSIONS = _WRITTEN_EXTENSIONS | {
    ".xml": None,
    ".booleannet": "booleannet",
    ".net": "boolsim",
    ".cnet": "cnet",
    ".bnd": "maboss",
    ".ginml": "ginml",
    ".zginml": "ginml",
}
_READERS = {"bnet": "rule_list", "booleannet": "rule_list"}
_WRITERS = {"bnet": "rule_list", "aeon": "rule_list", "mnet": "rule_list"}


def read_model(
    path: str | os.PathLike[str],
    format: str | None = None,
    configs: Sequence[str] = (),
    check_time: Callable[[], None] = lambda: None,
    sheets: Sequence[str] = (),
) -> Network:
    """Read a file, or standard input for "-". With no format, its extension or content decides."""
    file = os.fspath(path)
    if format is not None and format not in READ_FORMATS:
        raise ModelError(
            f"{quoted(format)} is not a format; choose from {', '.join(READ_FORMATS)}", file
        )
    format = "ginml" if format == "zginml" else format or _READ_EXTENSIONS.get(_extension(file))
    content = read_bytes(file)
    if content.startswith(ZIP_SIGNATURES):
        from fixsql._formats.archive import is_workbook, unpack_ginml

        if is_workbook(content, file):
            return _read_workbook(content, file, sheets, check_time)
        content, format = unpack_ginml(content, file), "ginml"
    text, notes = decode(content, file)
    del content
    return read_text(text, file, format, notes, configs, check_time)


def _read_workbook(
    content: bytes, file: str, sheets: Sequence[str], check_time: Callable[[], None]
) -> Network:
    from fixsql._formats.readers.rule_list import merit_as_rules
    from fixsql._formats.tables import saved_text

    sheet = saved_text(content, file, merit_as_rules, sheets, check_time)
    try:
        return read_text(sheet.text, file, None, sheet.notes, (), check_time)
    except ModelError as error:
        raise sheet.error(error.cause, error.line) from None


def read_text(
    text: str,
    file: str,
    format: str | None,
    notes: list[str],
    configs: Sequence[str] = (),
    check_time: Callable[[], None] = lambda: None,
    limits: Limits | None = None,
) -> Network:
    if not text or text.isspace():
        raise ModelError("the file is empty", file)
    try:
        if format is None:
            from fixsql._formats.recognise import format_of_text

            format = format_of_text(text, file, notes)
        builder = NetworkBuilder(Origin(file, format, text), check_time, limits)
        builder.notes += notes
        reader = import_module(f"{__name__}.readers.{_READERS.get(format, format)}")
        if format == "maboss":
            reader.read(builder, configs)
        elif configs:
            raise FixsqlError(f"--config is for a MaBoSS model, and {file} is read as {format}")
        else:
            reader.read(builder)
        return builder.finish()
    except ModelError:
        from fixsql._formats.recognise import foreign_kind

        if format not in ("bma", "mnet") and (kind := foreign_kind(text)):
            raise ModelError(f"this is {kind}", file) from None
        raise


def read_rules(rules: Mapping[str, str | bool | int]) -> Network:
    """Read names and their rules, which are written as in a file."""
    from fixsql._formats.readers.rule_list import read_mapping

    return read_mapping(rules)


def format_of_target(path: str | os.PathLike[str]) -> str:
    """The format that a file with this extension is written in."""
    file = os.fspath(path)
    if (format := _WRITTEN_EXTENSIONS.get(_extension(file))) is None:
        raise FixsqlError(
            f"cannot tell which format to write from the name '{file}'; "
            f"end it with one of {', '.join(_WRITTEN_EXTENSIONS)}"
        )
    return format


def write_model(
    network: Network, format: str, *, single_equation: bool = False
) -> tuple[str, list[str]]:
    """The text of a file with the same fixed points, and notes on what had to change."""
    if format not in WRITE_FORMATS:
        raise FixsqlError(f"cannot write {quoted(format)}; choose from {', '.join(WRITE_FORMATS)}")
    if single_equation and format != "poly":
        raise FixsqlError("a single equation can only be written to a .poly file")
    writer = import_module(f"{__name__}.writers.{_WRITERS.get(format, format)}")
    notes: list[str] = []
    write = getattr(writer, "write_single_equation" if single_equation else f"write_{format}")
    return write(network, notes), notes


def _extension(file: str) -> str:
    return os.path.splitext(file)[1].lower()
