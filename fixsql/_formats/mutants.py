"""The perturbations that GINsim saves beside a model, in its archive."""

from __future__ import annotations

from fixsql._formats.archive import unpack
from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.syntax.text import decode, quoted
from fixsql._formats.syntax.xml_tree import Element, level_attribute, parse_xml
from fixsql._model.network import Origin
from fixsql._runtime.errors import ModelError
from fixsql._runtime.text import distinct_names


class _NotFixedError(Exception):
    """Says what a mutant does in place of holding genes at one level each."""


def saved_mutants(content: bytes, file: str) -> tuple[dict[str, dict[str, int]], list[str]]:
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
