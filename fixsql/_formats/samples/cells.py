"""What one cell of a table of samples says: a level, that there is none, or a gene's name."""

from __future__ import annotations

import re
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
_SAMPLE_TITLE = re.compile(r"((sample|cell|patient|barcode)s?[\W_]*(id|name)?)|id|name")
_VALUE_TITLE = re.compile(r"(value|level|state|expression|activity)s?")
_GENE_TITLE = re.compile(r"(gene|node|variable|symbol)s?[\W_]*(id|name|symbol)?")
_REMARK_TITLE = re.compile(r"(remark|note|comment|description|annotation)s?")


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


def titles_samples(cell: str) -> bool:
    return bool(_SAMPLE_TITLE.fullmatch(cell.lower()))


def titles_patients(cell: str) -> bool:
    """Like ``titles_samples``, but never as a column of the genes' other names would be headed."""
    return titles_samples(cell) and cell.lower() not in ("id", "name")


def titles_values(cell: str) -> bool:
    return bool(_VALUE_TITLE.fullmatch(cell.lower()))


def titles_genes(cell: str) -> bool:
    return bool(_GENE_TITLE.fullmatch(cell.lower()))


def titles_remarks(cell: str) -> bool:
    return bool(_REMARK_TITLE.fullmatch(cell.lower()))


class Genes:
    """Finds a model's genes by name, in any letter case."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._names = Names(network)
        self._folded: dict[str, list[Variable]] = {}
        for gene in network.variables:
            self._folded.setdefault(gene.name.casefold(), []).append(gene)
        self.named = cache(self._named)

    def _named(self, cell: str) -> list[Variable]:
        """Several, if they differ only in case and the cell is spelled as none of them."""
        gene = self._names.find(cell)
        return [gene] if gene else self._folded.get(cell.casefold(), [])
