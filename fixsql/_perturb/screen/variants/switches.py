"""Step 2 for many variants: simplify all but the equations that a change may replace.

A substitution uses up the equation that it is made from. So a gene that may be held gets a
stand-in for its rule's value. ``stand-in = rule`` holds in every variant and is simplified like
any other equation, and only ``gene = stand-in`` is kept aside.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce

from fixsql._logic.truth import Equation, all_ones, conjoin, copying, scope_of, widen
from fixsql._model.network import Network, Variable, nodes_of
from fixsql._solver.simplify.substitute import Substitution, simplify
from fixsql._solver.solver import Solver

_SUBSTITUTION_WIDTH = 10
"""Wider than a single count takes at first, because a pass pays three times for each join."""

StandIns = Mapping[str, tuple[int, ...]]
"""For each gene with a rule, an unused input literal for each of its bits."""


@dataclass(frozen=True)
class Switch:
    """A gene that follows its rule or is held. Changes have numbers from 1, and each a level."""

    gene: Variable
    stand_ins: tuple[int, ...]
    firsts: Mapping[int, int]
    """Changes that are carried through the joins as a column."""
    lasts: Mapping[int, int]
    """Changes that are tried on the way back down, alone and after each lower first change."""

    @property
    def at_rest(self) -> Equation:
        """The equation that holding the gene replaces."""
        nodes = tuple(sorted(nodes_of([self.gene])))
        pairs = zip(self.gene.bits, self.stand_ins, strict=False)
        copies = (copying(bit >> 1, stand_in >> 1, 0) for bit, stand_in in pairs)
        return reduce(conjoin, copies, (nodes, all_ones(len(nodes))))


@dataclass(frozen=True)
class Switched:
    equations: list[Equation]
    """Those that hold in every variant."""
    switches: list[Switch]
    marks: Sequence[int]
    factor: int
    """What the free variables multiply each count by, or 0 if no variant has a fixed point."""


def with_stand_ins(network: Network) -> tuple[Network, StandIns]:
    """They are made once, so that every pass finds the same rules already compiled."""
    circuit = network.circuit.copy()
    stand_ins = {
        v.name: tuple(circuit.new_input() for _ in v.rule or ()) for v in network.variables
    }
    return replace(network, circuit=circuit), stand_ins


def with_switches(
    solver: Solver, network: Network, switches: Sequence[Switch], marks: Sequence[int]
) -> Switched:
    remaining, _ = solver.cone.reduce(network, marks)
    offered = {switch.gene.name: switch for switch in switches}
    # A gene that nothing reads changes no count, whether it is held or not.
    used = [offered[gene.name] for gene in remaining if gene.name in offered]
    literals = list(network.constraints)
    for gene in remaining:
        if switch := offered.get(gene.name):
            literals += map(network.circuit.equal, switch.stand_ins, gene.rule or ())
        literals += network.equations_of(replace(gene, rule=None) if switch else gene)
    equations = solver.encoder.equations(literals)
    kept = {*marks, *scope_of(switch.at_rest for switch in used)}
    rest = simplify(equations, min(_SUBSTITUTION_WIDTH, solver.workspace.settings.threshold), kept)
    if rest is None:
        return Switched([], [], (), 0)
    bound = {*kept, *scope_of(rest.equations), *(s.variable for s in rest.substitutions)}
    free = {*nodes_of(remaining), *scope_of(equations)} - bound
    restored = [_as_equation(s) for s in rest.substitutions if s.variable in kept]
    return Switched([*rest.equations, *restored], used, marks, 1 << len(free))


def _as_equation(substitution: Substitution) -> Equation:
    scope = tuple(sorted((substitution.variable, *substitution.scope)))
    is_off = widen(((substitution.variable,), 0b01), scope)
    return scope, is_off ^ widen((substitution.scope, substitution.table), scope)
