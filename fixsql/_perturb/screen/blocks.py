"""Sets that differ only in their last two genes, counted together in one pass of the joins."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations, product

from fixsql._perturb.screen.sets import Sets
from fixsql._perturb.screen.variants import Variants
from fixsql._perturb.screen.variants.subsystems import UNCHANGED, WIDEST_SUBSYSTEM, Weights
from fixsql._perturb.screen.variants.switches import StandIns, Switch
from fixsql._solver.combine.join import TooWide
from fixsql._solver.solver import Solver

MOST_GENES = 64
"""Each gene that may be held is one fewer to simplify, and a block is one task for a worker."""
FEWEST_SETS = 33
"""Fewer are one batch, which costs less than a pass."""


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
                for number, last in enumerate(_changes(gene, sets), start):
                    yield number, UNCHANGED, last
            return
        for a, b in product(self.firsts, self.lasts):
            if a < b:
                start = sets.first_number([*self.held, a, b]) + held * sets.kinds**2
                for number, pair in enumerate(product(_changes(a, sets), _changes(b, sets)), start):
                    yield number, *pair

    def is_worth_a_pass(self, sets: Sets) -> bool:
        if self.firsts is None:
            return len(self.lasts) * sets.kinds >= FEWEST_SETS
        start, stop = self.lasts.start, self.lasts.stop
        pairs = sum(len(range(max(start, gene + 1), stop)) for gene in self.firsts)
        return pairs * sets.kinds**2 >= FEWEST_SETS

    def halves(self) -> list[Block]:
        if self.firsts is not None and len(self.firsts) > len(self.lasts):
            return [replace(self, firsts=half) for half in _halves(self.firsts)]
        return [replace(self, lasts=half) for half in _halves(self.lasts)]


def blocks_of(sets: Sets) -> Iterator[Block]:
    """Together they hold every set but the empty one."""
    genes = len(sets.genes)
    if 1 in sets.sizes:
        yield from (Block((), (), None, lasts) for lasts in _spans(0, genes))
    for size in sets.sizes[2:]:
        for held in combinations(range(genes - 2), size - 2):
            spans = _spans(held[-1] + 1 if held else 0, genes)
            for kinds in product(range(sets.kinds), repeat=size - 2):
                for i, firsts in enumerate(spans):
                    yield from (Block(held, kinds, firsts, lasts) for lasts in spans[i:])


def count_block(
    sets: Sets, stand_ins: StandIns, marks: tuple[int, ...], solver: Solver, block: Block
) -> list[tuple[int, Weights]]:
    """Numbers of sets with their counts. Those that are too wide for a pass are left out."""
    held = dict(sets.changes[g][kind] for g, kind in zip(block.held, block.kinds, strict=True))
    network = solver.network.with_levels(held)
    widest = min(solver.workspace.settings.threshold, WIDEST_SUBSYSTEM)
    counted, pending = [], [block]
    while pending:
        part = pending.pop()
        if not part.is_worth_a_pass(sets):
            continue
        switches = [
            _switch(gene, part, sets, stand_ins)
            for gene in sorted({*(part.firsts or ()), *part.lasts})
            if 2 * sets.genes[gene].max_level <= widest
        ]
        try:
            variants = Variants(solver, network, switches, marks)
        except TooWide:
            pending += part.halves()
            continue
        known = {UNCHANGED, *(change for s in switches for change in (*s.firsts, *s.lasts))}
        counted += [
            (number, variants.counts(first, last))
            for number, first, last in part.members(sets)
            if first in known and last in known
        ]
    return counted


def _switch(gene: int, block: Block, sets: Sets, stand_ins: StandIns) -> Switch:
    variable = sets.genes[gene]
    levels = dict(zip(_changes(gene, sets), (k for _, k in sets.changes[gene]), strict=True))
    firsts = levels if gene in (block.firsts or ()) else {}
    return Switch(variable, stand_ins[variable.name], firsts, levels if gene in block.lasts else {})


def _changes(gene: int, sets: Sets) -> range:
    return range(1 + gene * sets.kinds, 1 + (gene + 1) * sets.kinds)


def _spans(start: int, stop: int) -> list[range]:
    """Of nearly equal lengths."""
    parts = -((start - stop) // MOST_GENES)
    bounds = [start + (stop - start) * part // parts for part in range(parts + 1)]
    return list(map(range, bounds, bounds[1:]))


def _halves(genes: range) -> list[range]:
    middle = len(genes) // 2
    return [genes[:middle], genes[middle:]] if middle else []
