"""Why no fixed point satisfies a condition: a minimal unsatisfiable core of the model's rules."""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from fixsql._logic.circuit import TRUE
from fixsql._logic.sat import SatSolver
from fixsql._model.names import Names
from fixsql._model.network import Network, Variable
from fixsql._runtime.workspace import Workspace
from fixsql._solver.describe import Label, formula
from fixsql._solver.simplify.factor import Factorer

_TRIES = 6
"""A small core reads better than the first one found, so the rules are tried in several orders."""
_SHORT_CORE = 3


class Rule(NamedTuple):
    gene: Variable | None
    """None for a plain equation or a clause."""
    text: str


class RestingRules:
    """A solver in which each rule is at rest only while its literal is assumed."""

    def __init__(self, network: Network, workspace: Workspace) -> None:
        """Adds gates to the network's circuit."""
        self.network, circuit = network, network.circuit
        self.solver = levels_solver(network.variables, network, workspace)
        self.rules: dict[int, Rule] = {}
        factored, label = Factorer(circuit, workspace.check).factored, Names(network).label
        for gene in network.variables:
            at_rest = map(circuit.equal, gene.bits, map(factored, gene.rule or gene.bits))
            self.rules.setdefault(circuit.all_of(at_rest), rule_of(gene, network, label))
        for literal in network.constraints:
            self.rules.setdefault(literal, Rule(None, formula(circuit, literal, label)))
        self.rules.pop(TRUE, None)
        self.solver.watch(self.rules)

    def reason(self, assumed: Sequence[int]) -> list[int] | None:
        """Rules that cannot all rest with these literals, none of them spare. None if all can."""
        if self.solver.solve([*assumed, *self.rules]):
            return None
        order, generator = self._nearest_first(assumed), random.Random(0)
        best = minimal_core(self.solver, assumed, order)
        for _ in range(_TRIES - 1):
            if len(best) > _SHORT_CORE:
                generator.shuffle(order)
                best = min(best, minimal_core(self.solver, assumed, order), key=len)
        return best

    def _nearest_first(self, start: Iterable[int]) -> list[int]:
        """Upstream from the genes that these literals read, and then the rest."""
        support = self.network.circuit.support
        rules_of: defaultdict[int, list[int]] = defaultdict(list)
        for literal, rule in self.rules.items():
            for bit in rule.gene.bits if rule.gene else ():
                rules_of[bit >> 1].append(literal)
        reached = list(start)
        for literal in reached:
            reached += [x for node in support([literal]) for x in rules_of.pop(node, ())]
        return [x for x in dict.fromkeys([*reached, *self.rules]) if x in self.rules]


def rule_of(gene: Variable, network: Network, label: Label | None = None) -> Rule:
    if network.origin.format == "poly" and gene.rule:
        # Its own text has x1 and x2, whatever the legend calls them.
        return Rule(gene, formula(network.circuit, gene.rule[0], label or Names(network).label))
    return Rule(gene, gene.rule_text or "(no rule)")


def levels_solver(genes: Iterable[Variable], network: Network, workspace: Workspace) -> SatSolver:
    """It knows only that each gene's bits spell a level."""
    solver = SatSolver(workspace, network.circuit)
    solver.require_all(x for gene in genes for x in network.equations_of(replace(gene, rule=None)))
    return solver


def minimal_core(solver: SatSolver, given: Sequence[int], candidates: Sequence[int]) -> list[int]:
    """Of candidates that contradict what is given, a minimal set that does. Early ones stay."""
    size = 1
    while solver.solve([*given, *candidates[:size]]):
        assert size < len(candidates)
        size *= 2
    core = _failed(solver, given, candidates[:size])
    for literal in core[::-1]:
        rest = [other for other in core if other != literal]
        if len(rest) < len(core) and not solver.solve([*given, *rest]):
            core = _failed(solver, given, rest)
    return core


def _failed(solver: SatSolver, given: Sequence[int], tried: Sequence[int]) -> list[int]:
    failed = set(solver.conflicting([*given, *tried]))
    return [literal for literal in tried if literal in failed]


def last_ranges(solver: SatSolver, columns: Iterable[Variable]) -> dict[str, list[int]]:
    """The lowest and the highest level of each, in the solver's last solution."""
    return {c.name: [sum(solver.values(x)) for x in (c.bits, c.upper or c.bits)] for c in columns}


def last_levels(solver: SatSolver, columns: Iterable[Variable]) -> dict[str, int | None]:
    """In the solver's last solution. None is a range of levels."""
    ranges = last_ranges(solver, columns)
    return {name: low if low == high else None for name, (low, high) in ranges.items()}


def state_text(levels: Mapping[str, int | None]) -> str:
    return " ".join(f"{name}={'*' if level is None else level}" for name, level in levels.items())
