"""The sets that a user lists for a screen: in a text file, a GINsim archive or Python."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from numbers import Integral

from fixsql._formats import read_mutants
from fixsql._formats.files import read_bytes
from fixsql._formats.syntax.text import decode, filled_lines, quoted
from fixsql._perturb.genes import Perturbation, spelled
from fixsql._query.selection import Selection
from fixsql._runtime.errors import ModelError, QueryError
from fixsql._runtime.staging import PathLike

Mutant = str | Mapping[str, int]
Mutants = PathLike | Iterable[Mutant]
"""A file, or mutants that are each a line of one or a dict of levels."""

_SETTING = re.compile(
    r"""(?: "(?P<quoted>(?:[^"]|"")++)" \s*+ | (?P<bare>[^=]++) )
        = \s*+ (?P<level>[0-9]{1,9}+) (?:[\s,;]++|\Z)""",
    re.VERBOSE,
)
_QUOTED_CELL = re.compile(r'(?<![^,;\t])"([^"=]*+=[^"]*+)?"(?![^,;\t])')
_COMMENT = re.compile(r"(?:^|(?<=\s))#.*")


def listed_mutants(mutants: Mutants, selection: Selection) -> list[Perturbation]:
    """The unperturbed model first, and then each mutant once, in the order given."""
    file = os.fspath(mutants) if isinstance(mutants, str | os.PathLike) else None
    if isinstance(mutants, Mapping) or not (file is not None or isinstance(mutants, Iterable)):
        raise QueryError("mutants are a file's path, or a list such as [{'p53': 0, 'NICD': 1}]")
    given = _given(mutants, selection)
    found: dict[Perturbation, None] = {(): None}
    is_empty = True
    for line, place, mutant in given:
        selection.workspace.check()
        try:
            held, is_empty = _resolved(mutant, selection), False
        except QueryError as error:
            raise ModelError(f"{place}{error}", file, line) from None
        if held and held in found:
            selection.workspace.listener.note(f"{spelled(held)} is listed twice, and gets one row")
        found[held] = None
    if is_empty:
        raise ModelError("there is no mutant to screen, such as p53=0 NICD=1", file)
    return list(found)


def _given(mutants: Mutants, selection: Selection) -> Iterator[tuple[int | None, str, Mutant]]:
    """Each with its line, or with other words that say which one it is."""
    if not isinstance(mutants, str | os.PathLike):
        yield from ((None, f"mutant {i}: ", mutant) for i, mutant in enumerate(mutants, 1))
        return
    file, warn = os.fspath(mutants), selection.workspace.listener.warn
    content = read_bytes(file)
    if content.startswith(b"PK\3\4") or file.lower().endswith(".zginml"):
        saved, warnings = read_mutants(file)
        yield from ((None, f"the mutant {quoted(name)}: ", held) for name, held in saved.items())
    else:
        text, warnings = decode(content, file)
        lines = ((number, _COMMENT.sub("", line)) for number, line in filled_lines(text))
        yield from ((number, "", line) for number, line in lines if line.strip(' \t,;"'))
    for warning in warnings:
        warn(f"{file}: {warning}")


def _resolved(mutant: Mutant, selection: Selection) -> Perturbation:
    if not isinstance(mutant, str | Mapping):
        raise QueryError(f"a mutant is text or a dict of levels, not {mutant!r}")
    held: dict[str, int] = {}
    for name, level in _settings(mutant) if isinstance(mutant, str) else mutant.items():
        gene = selection.names.require(str(name))
        if not isinstance(level, Integral) or not 0 <= int(level) <= gene.max_level:
            raise QueryError(f"'{gene.name}' has levels 0 to {gene.max_level}, not {level!r}")
        if held.setdefault(gene.name, int(level)) != level:
            raise QueryError(f"'{gene.name}' is held at two different levels")
    return tuple(held.items())


def _settings(line: str) -> Iterator[tuple[str, int]]:
    # A spreadsheet pads short rows with empty cells, and may put quotes around whole cells.
    line = _QUOTED_CELL.sub(lambda cell: cell[1] or "", line)
    line, position = line.strip(", ;\t\n"), 0
    while position < len(line) and line != spelled(()):
        setting = _SETTING.match(line, position)
        if setting is None:
            raise QueryError(f"{quoted(line[position:])} is not GENE=LEVEL, such as p53=0")
        name = setting["quoted"].replace('""', '"') if setting["quoted"] else setting["bare"]
        yield name.strip(), int(setting["level"])
        position = setting.end()
