"""Genes held at levels, as in ``p53=0 NICD=1``: for --set, mutants, checks and stored screens."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from itertools import chain, islice
from numbers import Integral

from fixsql._formats.syntax.text import quoted
from fixsql._model.names import Names
from fixsql._runtime.errors import QueryError

Mutant = str | Mapping[str, int]

# A spreadsheet pads short rows with empty cells, and may put quotes around whole cells.
_GAP = r'(?:[\s,;]|""(?![^\s,;]))'
_START = re.compile(f"{_GAP}*+")
_LEVEL = re.compile(rf'=\s*+([0-9]{{1,100}}+)(?:\s*+")??(?:{_GAP}++(?!=)|\Z)')
"""A separator ends a setting only after its level, so 'Cln1,2=0' needs no quotes."""
_MOST_SIGNS_IN_A_NAME = 4


def held_levels(mutant: Mutant, names: Names) -> dict[str, int]:
    """By the genes' true names, in the order given. No text, or 'none', holds nothing."""
    if not isinstance(mutant, str | Mapping):
        raise QueryError(f"a mutant is text or a dict of levels, not {mutant!r}")
    held: dict[str, int] = {}
    for name, level in pairs_in(mutant, names.find) if isinstance(mutant, str) else mutant.items():
        gene = names.require(str(name))
        if not isinstance(level, Integral) or int(level) not in gene.levels:
            raise QueryError(f"{gene.levels_text}, not {level!r}")
        if held.setdefault(gene.name, int(level)) != level:
            raise QueryError(f"'{gene.name}' is held at two different levels")
    return held


def pairs_in(text: str, is_name: Callable[[str], object]) -> Iterator[tuple[str, int]]:
    """Each name and its level. A name may itself look like a list, and then the model decides."""
    if text.strip(' \t,;"').lower() in ("", "none"):
        return
    position = len(text) - len(_START.sub("", text, 1))
    while position < len(text):
        ends = islice(_LEVEL.finditer(text, position), _MOST_SIGNS_IN_A_NAME)
        readings = [(x, end) for end in ends for x in _spellings(text[position : end.start()])]
        plain = (x for x in readings[1:2] if x[0])
        name, end = next(chain((x for x in readings if is_name(x[0])), plain), ("", None))
        if end is None:
            raise QueryError(f"{quoted(text[position:])} is not NAME=LEVEL, such as p53=0")
        yield name, int(end[1])
        position = end.end()


def _spellings(written: str) -> tuple[str, str]:
    """As it stands, and without the quotes around it or around its cell."""
    name = written.strip()
    return name, name[1:].removesuffix('"').replace('""', '"') if name.startswith('"') else name
