"""Solutions over a few variables, in memory, and their packing into machine words."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fixsql._logic.truth import Scope

WORD_BITS = 63
"""Words are DuckDB BIGINTs, and stay clear of the sign."""

Words = dict[int, NDArray[np.int64]]
"""Packed rows: bit ``p % 63`` of word ``p // 63`` is the variable at position ``p``."""


@dataclass(frozen=True, eq=False)
class Table:
    scope: Scope
    values: NDArray[np.bool_]
    """One line for each variable, one column for each solution."""

    @classmethod
    def unpack(cls, words: Words, scope: Scope, position: Mapping[int, int]) -> Table:
        values = np.empty((len(scope), len(next(iter(words.values())))), dtype=bool)
        for line, variable in zip(values, scope, strict=True):
            word, bit = divmod(position[variable], WORD_BITS)
            np.not_equal(words[word] & (1 << bit), 0, out=line)
        return cls(scope, values)

    @property
    def rows(self) -> int:
        return int(self.values.shape[1])

    def pack(self, position: Mapping[int, int]) -> Words:
        """Pack those variables that have a position."""
        words: Words = {}
        for line, variable in zip(self.values, self.scope, strict=True):
            if variable in position:
                word, bit = divmod(position[variable], WORD_BITS)
                if word not in words:
                    words[word] = np.zeros(self.rows, dtype=np.int64)
                words[word] |= line.astype(np.int64) << bit
        return words

    def select(self, rows: NDArray[np.intp] | NDArray[np.bool_]) -> Table:
        return Table(self.scope, np.ascontiguousarray(self.values[:, rows]))

    def sorted(self) -> Table:
        """In an order that depends on the rows alone, which makes samples repeatable."""
        return self.select(np.lexsort(list(self.pack(numbering(self.scope)).values())))


def numbering(variables: Iterable[int]) -> dict[int, int]:
    return {variable: position for position, variable in enumerate(variables)}


def masks(variables: Iterable[int], position: Mapping[int, int]) -> dict[int, int]:
    """For each word that holds some of the variables, which bits those are."""
    found: dict[int, int] = {}
    for variable in variables:
        word, bit = divmod(position[variable], WORD_BITS)
        found[word] = found.get(word, 0) | 1 << bit
    return dict(sorted(found.items()))


def shared_keys(a: Table, b: Table) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """A number for each row of each table, equal where rows agree on the shared variables."""
    position = numbering(sorted(set(a.scope) & set(b.scope)))
    a_words, b_words = a.pack(position), b.pack(position)
    if len(a_words) == 1:
        return a_words[0], b_words[0]
    both = np.stack([np.concatenate((a_words[word], b_words[word])) for word in a_words], axis=1)
    keys = np.unique(both, axis=0, return_inverse=True)[1].reshape(-1)
    return keys[: a.rows], keys[a.rows :]


def tally(table: Table, weights: Sequence[int], bit_of: Mapping[int, int]) -> dict[int, int]:
    """Sum the weights by the kept variables, whose values form each key as ``bit_of`` says."""
    keys: list[int] = [0] * table.rows
    for word, packed in table.pack(bit_of).items():
        shift = word * WORD_BITS
        keys = [key | value << shift for key, value in zip(keys, packed.tolist(), strict=True)]
    totals: dict[int, int] = {}
    for key, weight in zip(keys, weights, strict=True):
        totals[key] = totals.get(key, 0) + weight
    return totals
