"""What one cell of a table of samples says: a level, that there is none, or a gene's name."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection
from decimal import Decimal
from functools import cache

from fixsql._model.names import Names
from fixsql._model.network import Network, Variable

MISSING = -1

_MISSING_WORDS = {"", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "\\n", "?", "."}
# Spreadsheets save truth values in their user's language.
_TRUE_WORDS = {"true", "t", "yes", "on", "wahr", "vrai", "verdadero", "vero"}
_FALSE_WORDS = {"false", "f", "no", "off", "falsch", "faux", "falso"}
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d{1,3})?", re.ASCII)
_TITLES = {
    "sample": r"(sample|cell|patient|barcode)s?[\W_]*(id|name)?",
    "label": r"id|name",
    "group": r"(condition|treatment|group|experiment|tissue|subject|donor|strain|genotype|mutant"
    r"|replicate|cluster|cell[\W_]*(line|type)|time[\W_]*(point)?)s?[\W_]*(id|name)?",
    "value": r"(value|level|state|expression|activity)s?",
    "gene": r"(gene|node|variable|symbol)s?[\W_]*(id|name|symbol)?",
    "remark": r"(remark|note|comment|description|annotation)s?",
}
# What collections and R put before a name, and punctuation within it.
_DECORATION = re.compile(r"\Av_|\Ax(?=\d)|[\W_]+(?=[^\W_])|[()\[\]]")


def number_in(cell: str) -> Decimal | None:
    word = cell.lower()
    return Decimal(word.replace(",", ".")) if _NUMBER.fullmatch(word) else None


def level_in(cell: str, max_level: int) -> int | None:
    """A level, MISSING, or None if it is neither. TRUE does not say which of several levels."""
    word = cell.lower()
    if word in _MISSING_WORDS:
        return MISSING
    if word in _FALSE_WORDS:
        return 0
    if word in _TRUE_WORDS:
        return 1 if max_level == 1 else None
    number = number_in(word)
    return int(number) if number is not None and number in range(max_level + 1) else None


def is_binary(cell: str) -> bool:
    return level_in(cell, 1) is not None


def is_value(cell: str) -> bool:
    """Whether it could be a measurement, even one that is no level."""
    return is_binary(cell) or number_in(cell) is not None


def titles(cell: str, *kinds: str) -> bool:
    """Whether it is the usual heading of one of these kinds of column."""
    return any(re.fullmatch(_TITLES[kind], cell.lower()) for kind in kinds)


class Genes:
    """Finds a model's genes by name: in any letter case, or as other programs respell them."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._names = Names(network)
        self._folded: dict[str, list[Variable]] = {}
        self._plain: dict[str, list[Variable]] = {}
        for gene in network.variables:
            self._folded.setdefault(gene.name.casefold(), []).append(gene)
            # R makes a dot of each sign in a name.
            for spelling in {_plain(gene.name), _plain(re.sub(r"[^\w.]", ".", gene.name))}:
                self._plain.setdefault(spelling, []).append(gene)
        self.spelled = cache(self._spelled)
        self.respelled: dict[str, Variable] = {}
        """The near misses of one table, once it has been seen."""

    def _spelled(self, cell: str) -> list[Variable]:
        """Several, if they differ only in case and the cell is spelled as none of them."""
        gene = self._names.find(cell)
        return [gene] if gene else self._folded.get(cell.casefold(), [])

    def named(self, cell: str) -> list[Variable]:
        return [self.respelled[cell]] if cell in self.respelled else self.spelled(cell)

    def resembling(self, cell: str) -> list[Variable]:
        return self.spelled(cell) or ([] if is_value(cell) else self._plain.get(_plain(cell), []))

    def see(self, cells: Collection[str]) -> None:
        """A near miss counts if it fits one gene, and nothing else in the table fits that one."""
        fits = {cell: found for cell in cells if (found := self.resembling(cell))}
        uses = Counter(gene.name for found in fits.values() for gene in found)
        for cell, (gene, *others) in fits.items():
            if not others and uses[gene.name] == 1 and not self.spelled(cell):
                self.respelled[cell] = gene


def _plain(name: str) -> str:
    """A sign at the end stays: CD4+ is not CD4-."""
    return _DECORATION.sub("", name.casefold())
