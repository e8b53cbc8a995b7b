"""Every set of some genes up to a size, in order and in blocks. Millions are never held at once."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import accumulate, combinations, product
from math import comb

from fixsql._model.network import Variable
from fixsql._perturb.genes import Candidates, Perturbation

UNCHANGED = 0
"""In place of a change's number."""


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

    def change_numbers(self, gene: int) -> range:
        return range(1 + gene * self.kinds, 1 + (gene + 1) * self.kinds)

    def blocks(self, most_genes: int) -> Iterator[Block]:
        """Together they hold every set but the empty one."""
        genes = len(self.genes)
        if 1 in self.sizes:
            yield from (Block((), (), None, lasts) for lasts in _spans(0, genes, most_genes))
        for size in self.sizes[2:]:
            for held in combinations(range(genes - 2), size - 2):
                spans = _spans(held[-1] + 1 if held else 0, genes, most_genes)
                for kinds in product(range(self.kinds), repeat=size - 2):
                    for i, firsts in enumerate(spans):
                        yield from (Block(held, kinds, firsts, lasts) for lasts in spans[i:])


@dataclass(frozen=True)
class Block:
    """The ``held`` genes, one of ``firsts`` if there are any, and a later one of ``lasts``."""

    held: tuple[int, ...]
    kinds: tuple[int, ...]
    """For each held gene, which of its changes."""
    firsts: range | None
    lasts: range

    def members(self, sets: Sets) -> Iterator[tuple[int, int, int]]:
        """Each set's number, with the numbers of its first and last change."""
        held = 0
        for kind in self.kinds:
            held = held * sets.kinds + kind
        if self.firsts is None:
            for gene in self.lasts:
                start = sets.first_number([gene])
                for number, last in enumerate(sets.change_numbers(gene), start):
                    yield number, UNCHANGED, last
            return
        for a, b in product(self.firsts, self.lasts):
            if a < b:
                start = sets.first_number([*self.held, a, b]) + held * sets.kinds**2
                pairs = product(sets.change_numbers(a), sets.change_numbers(b))
                for number, pair in enumerate(pairs, start):
                    yield number, *pair

    def size(self, sets: Sets) -> int:
        if self.firsts is None:
            return len(self.lasts) * sets.kinds
        start, stop = self.lasts.start, self.lasts.stop
        pairs = sum(len(range(max(start, gene + 1), stop)) for gene in self.firsts)
        return pairs * sets.kinds * sets.kinds

    def halves(self) -> list[Block]:
        if self.firsts is not None and len(self.firsts) > len(self.lasts):
            return [replace(self, firsts=half) for half in _halves(self.firsts)]
        return [replace(self, lasts=half) for half in _halves(self.lasts)]


def _spans(start: int, stop: int, longest: int) -> list[range]:
    """Of nearly equal lengths."""
    parts = -((start - stop) // longest)
    bounds = [start + (stop - start) * part // parts for part in range(parts + 1)]
    return list(map(range, bounds, bounds[1:]))


def _halves(genes: range) -> list[range]:
    middle = len(genes) // 2
    return [genes[:middle], genes[middle:]] if middle else []
