"""Lists of mutants: a user's file or workbook, those that GINsim saved, or Python's."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import partial
from itertools import islice

from fixsql._formats.archive import is_workbook, unpack
from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.files import ZIP_SIGNATURES, read_bytes
from fixsql._formats.held import Mutant, held_levels
from fixsql._formats.syntax.text import NumberedLine, decode, filled_lines, quoted
from fixsql._formats.syntax.xml_tree import Element, level_attribute, parse_xml
from fixsql._formats.tables import HEADER_ROWS, Saved, heading, records, saved_text, table_of
from fixsql._model.names import Names
from fixsql._model.network import Origin
from fixsql._runtime.errors import ModelError, QueryError
from fixsql._runtime.text import distinct_names
from fixsql._runtime.workspace import Workspace

Mutants = str | os.PathLike[str] | Iterable[Mutant]
"""A file, or mutants that are each a line of one or a dict of levels."""

_HEADINGS = ("mutant", "mutants", "mutation", "mutations", "perturbation", "perturbations")
_COMMENT = re.compile(r"(?:^|(?<=\s))#.*")
_Located = tuple[Mutant, Callable[[str], ModelError]]
"""A mutant, and what makes an error that says which one it is."""


def listed_mutants(
    mutants: Mutants, names: Names, workspace: Workspace, sheets: Collection[str] = ()
) -> list[tuple[tuple[str, int], ...]]:
    """The unperturbed model first, and then each mutant once, as it was first written."""
    file = os.fspath(mutants) if isinstance(mutants, str | os.PathLike) else None
    if file is not None:
        given = list(_in_file(file, names, workspace, sheets))
    elif isinstance(mutants, Iterable) and not hasattr(mutants, "keys"):
        given = [(mutant, _about(f"mutant {i}")) for i, mutant in enumerate(mutants, 1)]
    else:
        raise QueryError("mutants are a file's path, or a list such as [{'p53': 0, 'NICD': 1}]")
    if not given:
        raise ModelError("there is no mutant to screen, such as p53=0 NICD=1", file)
    found: dict[frozenset[tuple[str, int]], tuple[tuple[str, int], ...]] = {frozenset(): ()}
    for mutant, error in given:
        workspace.check()
        try:
            held = tuple(held_levels(mutant, names).items())
        except QueryError as cause:
            raise error(str(cause)) from None
        if held and frozenset(held) in found:
            spelled = " ".join(f"{name}={level}" for name, level in held)
            workspace.listener.note(f"{spelled} is listed twice, and gets one row")
        found.setdefault(frozenset(held), held)
    return list(found.values())


def _about(which: str, file: str | None = None) -> Callable[[str], ModelError]:
    return lambda cause: ModelError(f"{which}: {cause}", file)


def _in_file(
    file: str, names: Names, workspace: Workspace, sheets: Collection[str]
) -> Iterator[_Located]:
    def fits(text: str) -> bool:
        return any(map(names.find, re.findall(r"([^\s,;=]++) *+= *+[0-9]++(?![^\s,;])", text)))

    content = read_bytes(file)
    if content.startswith(ZIP_SIGNATURES) and not is_workbook(content, file):
        mutants, warnings = saved_mutants(content, file)
        for name, held in mutants.items():
            yield held, _about(f"the mutant {quoted(name)}", file)
    else:
        saved = saved_text(content, file, fits, sheets, workspace.check)
        warnings = saved.notes
        for line, text in _lines(saved, names, workspace):
            yield text, partial(saved.error, line=line)
    for warning in warnings:
        workspace.listener.warn(f"{file}: {warning}")


def _lines(saved: Saved, names: Names, workspace: Workspace) -> list[NumberedLine]:
    """A mutant is a whole line or, where other columns are labels, one column."""
    lines = [(number, _COMMENT.sub("", line)) for number, line in filled_lines(saved.text)]
    lines = [(number, line) for number, line in lines if line.strip(' \t,;"')]
    for start, (_, line) in enumerate(islice(lines, HEADER_ROWS)):
        cells = [cell.strip(' "') for cell in re.split(r"[,;\t]", line) if cell.strip(' "')]
        if len(cells) > 1 and any(heading(cell) in _HEADINGS for cell in cells):
            table = table_of(saved, lambda cell: heading(cell) in _HEADINGS, workspace.check)
            table = records(table, _HEADINGS)[0]
            header, *rows = table.rows
            # Of 'mutant' and 'perturbation', one may hold names for people.
            columns = [c for c, cell in enumerate(header) if heading(cell) in _HEADINGS]
            column = max(columns, key=lambda c: sum("=" in row[c] for row in rows))
            numbered = list(zip((table.lines or ())[1:], rows, strict=True))
            for number, row in numbered:
                if column + 1 < len(row) and _is_a_mutant(row[column + 1], names):
                    cause = f"{quoted(row[column + 1])} is beside the mutant; put it in its cell"
                    raise saved.error(cause, number)
            return [(number, row[column]) for number, row in numbered]
        if "=" in line or cells == ["none"] or names.find(cells[0]):
            if start:
                skipped = f"what is above line {lines[start][0]} was skipped as a title"
                workspace.listener.note(f"{saved.place()}: {skipped}", is_surprising=True)
            return lines[start:]
    return lines


def _is_a_mutant(cell: str, names: Names) -> bool:
    return "=" in cell and names.find(cell.partition("=")[0].strip()) is not None


class _NotFixedError(Exception):
    """Says what a mutant does in place of holding genes at one level each."""


def saved_mutants(content: bytes, file: str) -> tuple[dict[str, dict[str, int]], list[str]]:
    """The levels that each mutant of a .zginml holds, and a warning for each one left out."""
    entry = unpack(content, file, "mutant")
    if entry is None:
        raise ModelError("no mutants are saved in this archive", file)
    builder = NetworkBuilder(Origin(f"{file} (its mutants)", "ginml", decode(entry, file)[0]))
    root = parse_xml(builder)
    elements = root.find("mutant") + root.find("listOfPerturbations", "mutant")
    if not elements:
        raise ModelError("no mutants are saved in this archive", file)
    mutants, warnings = {}, []
    names = distinct_names([" ".join(e.get("name").split()) or "mutant" for e in elements])
    for name, element in zip(names, elements, strict=True):
        try:
            mutants[name] = _levels(builder, element)
        except _NotFixedError as reason:
            warnings.append(f"the mutant {quoted(name)} is left out: it {reason}")
    return mutants, warnings


def _levels(builder: NetworkBuilder, mutant: Element) -> dict[str, int]:
    levels: dict[str, int] = {}
    for change in mutant.children:
        target = change.get("target")
        if change.tag != "change":
            raise _NotFixedError(f"changes an edge into {quoted(target)}, and not a level")
        low, high = (level_attribute(builder, change, bound, target) for bound in ("min", "max"))
        if low != high:
            raise _NotFixedError(f"lets {quoted(target)} range from {low} to {high}")
        if change.get("condition"):
            raise _NotFixedError(f"holds {quoted(target)} only under a condition")
        if levels.setdefault(target, low) != low:
            raise _NotFixedError(f"holds {quoted(target)} at two different levels")
    return levels
