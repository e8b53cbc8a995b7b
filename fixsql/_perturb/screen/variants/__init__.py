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
from fixsql._perturb.screen.variants.joins import Terms, terms_of
from fixsql._perturb.screen.variants.subsystems import UNCHANGED, Weights, divide, term_tables
from fixsql._perturb.screen.variants.switches import Switch, with_switches
from fixsql._solver.solver import Solver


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
            tables = [term_tables(subsystem, marks) for subsystem in subsystems]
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
