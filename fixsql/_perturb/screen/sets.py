"""Every set of some genes up to a size, in order. Millions of them are never held at once."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import accumulate, combinations, product
from math import comb

from fixsql._model.network import Variable
from fixsql._perturb.genes import Candidates, Perturbation


class Sets:
    """By size, then by gene, knock-outs first. A set's number is its place in that order."""

    def __init__(self, genes: Sequence[Variable], candidates: Candidates, depth: int) -> None:
        self.genes = genes
        self.changes = [[(gene.name, k) for k in candidates.levels(gene)] for gene in genes]
        self.kinds = 1 if candidates.only else 2
        self.sizes = range(min(depth, len(genes)) + 1)
        sets = (comb(len(genes), size) * self.kinds**size for size in self.sizes)
        self._starts = list(accumulate(sets, initial=0))
        self.total = self._starts[-1]

    def __iter__(self) -> Iterator[Perturbation]:
        for size in self.sizes:
            for changes in combinations(self.changes, size):
                yield from product(*changes)

    def __getitem__(self, number: int) -> Perturbation:
        size = bisect_right(self._starts, number) - 1
        place, kinds = divmod(number - self._starts[size], self.kinds**size)
        found, gene = [], 0
        for left in reversed(range(size)):
            while place >= (skipped := comb(len(self.genes) - gene - 1, left)):
                place, gene = place - skipped, gene + 1
            found.append(self.changes[gene][kinds // self.kinds**left % self.kinds])
            gene += 1
        return tuple(found)

    def first_number(self, genes: Sequence[int]) -> int:
        """Of the sets of these genes, given by their rising positions. The others follow it."""
        size, last = len(genes), len(self.genes) - 1
        later = sum(comb(last - gene, size - i) for i, gene in enumerate(genes))
        return self._starts[size + 1] - (later + 1) * int(self.kinds**size)

    def numbers_in(self, fewer: Sets) -> Iterator[int]:
        """For each set, the number that it has in ``fewer`` without the genes that those lack."""
        position = {gene.name: i for i, gene in enumerate(fewer.genes)}
        places = [position.get(gene.name, -1) for gene in self.genes]

        @cache
        def offsets(is_kept: tuple[bool, ...]) -> list[int]:
            found = [0]
            for keeps in is_kept:
                kinds = range(self.kinds)
                found = [x * self.kinds + kind if keeps else x for x in found for kind in kinds]
            return found

        for size in self.sizes:
            for genes in combinations(places, size):
                first = fewer.first_number([gene for gene in genes if gene >= 0])
                for offset in offsets(tuple([gene >= 0 for gene in genes])):
                    yield first + offset
