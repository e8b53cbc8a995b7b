"""Count many perturbed variants of a network in one pass up the joins and one back down.

Holding a gene replaces its equation E by another, H. The pass carries the difference H - E as
rows of signed weight, labelled with the change that they belong to. A variant's count is then
the unperturbed count, plus each of its changes' own term, plus the term of the two together.
Where a change has no effect its rows cancel, so the tables stay small.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from math import prod

from fixsql._model.network import Network
from fixsql._perturb.screen.finished import Weights
from fixsql._perturb.screen.sets import UNCHANGED, Block, Sets
from fixsql._perturb.screen.variants.joins import Terms, terms_of
from fixsql._perturb.screen.variants.subsystems import WIDEST_SUBSYSTEM, divide, term_table
from fixsql._perturb.screen.variants.switches import StandIns, Switch, with_switches
from fixsql._solver.combine.join import TooWide
from fixsql._solver.solver import Solver


def count_block(
    sets: Sets, stand_ins: StandIns, marks: Sequence[int], fewest: int, solver: Solver, block: Block
) -> list[tuple[int, Weights]]:
    """Numbers of sets with their counts.

    A block of pairs that is too wide is halved, down to ``fewest`` sets. The rest are left out.
    """
    held = dict(sets.changes[g][kind] for g, kind in zip(block.held, block.kinds, strict=True))
    network = solver.network.with_levels(held)
    widest = min(solver.workspace.settings.threshold, WIDEST_SUBSYSTEM)
    counted, pending = [], [block]
    while pending:
        part = pending.pop()
        if part.size(sets) < fewest:
            continue
        switches = [
            _switch(gene, part, sets, stand_ins)
            for gene in sorted({*(part.firsts or ()), *part.lasts})
            if 2 * sets.genes[gene].max_level <= widest
        ]
        try:
            variants = Variants(solver, network, switches, marks)
        except TooWide:
            # Half a block of single genes is no quicker in a pass than in batches.
            pending += part.halves() if part.firsts else []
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
    levels = dict(zip(sets.change_numbers(gene), (k for _, k in sets.changes[gene]), strict=True))
    firsts = levels if gene in (block.firsts or ()) else {}
    return Switch(variable, stand_ins[variable.name], firsts, levels if gene in block.lasts else {})


class Variants:
    """Raises ``TooWide`` if the joins are too large with all these switches at once."""

    def __init__(
        self, solver: Solver, network: Network, switches: Sequence[Switch], marks: Sequence[int]
    ) -> None:
        """Each of the ``marks`` is a node, and gets a count of the fixed points where it is on."""
        system = with_switches(solver, network, switches, marks)
        components = divide(system, solver.workspace)
        self._terms: list[Terms] = []
        self._component_of: dict[int, int] = {}
        self._nothing = (0,) * (1 + len(marks))
        self._factor = system.factor
        for number, subsystems in enumerate(components):
            tables = [term_table(subsystem, marks) for subsystem in subsystems]
            self._terms.append(terms_of(tables, 1 + len(marks), solver.workspace))
            for switch in (switch for subsystem in subsystems for switch in subsystem.switches):
                self._component_of |= dict.fromkeys([*switch.firsts, *switch.lasts], number)
        self._others = lru_cache(maxsize=None)(self._product_without)

    def counts(self, first: int, last: int) -> Weights:
        """With two changes, or with ``last`` alone: all fixed points, then each mark's."""
        a, b = self._component_of.get(first), self._component_of.get(last)
        factors = [self._others(a, b)]
        if a is not None and a != b:
            factors.append(self._sum(a, (first, UNCHANGED)))
        if b is not None:
            together = [(first, UNCHANGED), (first, last)] if a == b else []
            factors.append(self._sum(b, (UNCHANGED, last), *together))
        return tuple(map(prod, zip(*factors, strict=True)))

    def _sum(self, component: int, *changes: tuple[int, int]) -> Weights:
        terms = self._terms[component]
        found = [terms[key] for key in ((UNCHANGED, UNCHANGED), *changes) if key in terms]
        return tuple(map(sum, zip(self._nothing, *found, strict=True)))

    def _product_without(self, *touched: int | None) -> Weights:
        unchanged = [
            terms.get((UNCHANGED, UNCHANGED), self._nothing)
            for number, terms in enumerate(self._terms)
            if number not in touched
        ]
        start = (self._factor,) * len(self._nothing)
        return tuple(map(prod, zip(start, *unchanged, strict=True)))
