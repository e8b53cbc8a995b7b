"""Whether a rule is true in some state of a subspace, or in every state, as gates over its bounds.

A subspace gives each gene a range of levels. Its bounds are literals, so one ``Subspace`` stands
for all that a solver may choose.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from fixsql._logic.bdd import Bdds, OutOfSteps
from fixsql._logic.circuit import AND, FALSE, INPUT, TRUE, XOR, Circuit, Gate
from fixsql._model.graph import strong_components
from fixsql._model.network import Network, Variable
from fixsql._runtime.errors import LimitError
from fixsql._runtime.interpreter import recursing_up_to
from fixsql._solver.simplify.factor import Factorer

_BDD_STEPS = 10_000_000
"""For one rule. More would take gigabytes."""
_SPARE_FRAMES = 1000


class Range(NamedTuple):
    """For each level k from 1, whether a gene must be at least k, and whether it can be."""

    low: tuple[int, ...]
    high: tuple[int, ...]

    @classmethod
    def new(cls, gene: Variable, circuit: Circuit) -> Range:
        low, high = (tuple(circuit.new_input() for _ in gene.bits) for _ in cls._fields)
        return cls(low, high)

    def holding(self, k: int, value: bool) -> Range:
        """The part of the range in which bit k has the value. There must be such a part."""
        if value:
            return Range(*((TRUE,) * (k + 1) + bits[k + 1 :] for bits in self))
        return Range(*(bits[:k] + (FALSE,) * (len(bits) - k) for bits in self))

    def is_wide(self, circuit: Circuit) -> int:
        pairs = zip(self.low, self.high, strict=True)
        return circuit.any_of(circuit.and_(low ^ 1, high) for low, high in pairs)

    def order(self, circuit: Circuit) -> list[int]:
        """Literals that all hold if each bound spells a level, and the low is not the higher."""
        pairs = [*zip(self.low, self.high, strict=True)]
        pairs += [pair for bits in self for pair in zip(bits[1:], bits, strict=False)]
        return [circuit.or_(a ^ 1, b) for a, b in pairs]


class Rules:
    """What all subspaces of one network share: how its genes move, and BDDs of its rules."""

    def __init__(self, network: Network, check: Callable[[], None]) -> None:
        self.circuit = network.circuit
        self.check = check
        self.place = {bit >> 1: (g, k) for g in network.variables for k, bit in enumerate(g.bits)}
        """For each node, its gene and which of that gene's bits it is."""
        self._bdds: dict[int, tuple[Bdds, int]] = {}
        self._cones: dict[int, list[int]] = {}
        self.regulators = {gene.name: self._regulators_of(gene) for gene in network.variables}
        factored = Factorer(self.circuit, check).factored
        self.steps = {g.name: tuple(map(factored, self._step_of(g))) for g in network.variables}
        self.components = [
            [network.by_name[name] for name in names]
            for names in strong_components(self.regulators)
        ]
        """Strongly connected, and upstream first."""
        self.in_loops = {
            gene.name
            for component in self.components
            for gene in component
            if (len(component) > 1 or gene.name in self.regulators[gene.name]) and not gene.is_input
        }

    def cone(self, literal: int) -> list[int]:
        if literal >> 1 not in self._cones:
            self._cones[literal >> 1] = self.circuit.cone([literal])
        return self._cones[literal >> 1]

    def _regulators_of(self, gene: Variable) -> list[str]:
        nodes = (node for rule in gene.rule or () for node in self.cone(rule))
        return list(dict.fromkeys(self.place[n][0].name for n in nodes if n in self.place))

    def _step_of(self, gene: Variable) -> tuple[int, ...]:
        """Each bit's value after the gene has moved.

        A gene moves one level at a time, which matters only if its rule reads its own level.
        """
        if gene.rule is None or gene.max_level == 1 or gene.name not in self.regulators[gene.name]:
            return gene.rule or gene.bits
        circuit = self.circuit
        return tuple(
            circuit.or_(gene.at_least(k + 1), circuit.and_(gene.at_least(k - 1), target))
            for k, target in enumerate(gene.rule, 1)
        )

    def bdd(self, node: int) -> tuple[Bdds, int]:
        """Level k is read as bits 1 to k together, so that every pattern of bits is a level."""
        if node not in self._bdds:
            bdds = Bdds()

            def at_least(node: int) -> int:
                gene, k = self.place.get(node, (None, 0))
                below = at_least(gene.bits[k - 1] >> 1) if gene and k else TRUE
                return bdds.choose(below, bdds.variable(node), FALSE)

            bdds.steps_left = _BDD_STEPS
            for bit in reversed(self._depth_first(node)):
                at_least(bit)
            self._bdds[node] = bdds, bdds.of_literal(2 * node, self.circuit, at_least)
        return self._bdds[node]

    def _depth_first(self, root: int) -> list[int]:
        """A gate's inputs, the later operand's first. In the file's order, BDDs of nested rules
        were fifty times as large.
        """
        seen: dict[int, Gate] = {}
        pending = [root]
        while pending:
            if (node := pending.pop()) not in seen:
                seen[node] = kind, left, right = self.circuit.gates[node]
                pending += (left >> 1, right >> 1) if kind else ()
        return [node for node, (kind, _, _) in seen.items() if kind == INPUT]


class Subspace:
    """Genes with no range, and all other inputs of the circuit, stand for themselves."""

    def __init__(
        self, rules: Rules, ranges: Mapping[str, Range], circuit: Circuit | None = None
    ) -> None:
        """New gates go into ``circuit``: the rules' own, or a copy of it."""
        self.ranges = ranges
        self._rules = rules
        self._circuit = circuit or rules.circuit

    def everywhere(self, literal: int) -> int:
        return self.somewhere(literal ^ 1) ^ 1

    def somewhere(self, literal: int) -> int:
        """Gate by gate where that is exact, and otherwise on the gate's BDD."""
        self._rules.check()
        gates, circuit = self._rules.circuit.gates, self._circuit
        cone = self._rules.cone(literal)
        varying, entangled = self._analyse(cone)
        wanted, steps = {literal}, []
        for node in reversed(cone):
            for own in (2 * node, 2 * node + 1):
                if own in wanted and node in varying:
                    steps.append(own)
                    kind, left, right = gates[node]
                    if kind == XOR and node not in entangled:
                        wanted.update((left, left ^ 1, right, right ^ 1))
                    elif kind == AND and node not in entangled:
                        wanted.update((left ^ own & 1, right ^ own & 1))

        made: dict[int, int] = {}
        for own in reversed(steps):
            kind, left, right = gates[own >> 1]
            if kind == INPUT:
                made[own] = self._can_be(own)
            elif own >> 1 in entangled:
                made[own] = self._by_bdd(own, len(cone))
            elif kind == XOR:
                a, b = left, right ^ own & 1
                ways = [(a, b ^ 1), (a ^ 1, b)]
                made[own] = circuit.any_of(circuit.all_of(made.get(x, x) for x in w) for w in ways)
            else:
                a, b = left ^ own & 1, right ^ own & 1
                join = circuit.or_ if own & 1 else circuit.and_
                made[own] = join(made.get(a, a), made.get(b, b))
        return made.get(literal, literal)

    def image(self, gene: Variable) -> Range:
        """The range that the gene's rule sends it to."""
        step = self._rules.steps[gene.name]
        return Range(tuple(map(self.everywhere, step)), tuple(map(self.somewhere, step)))

    def _analyse(self, cone: Sequence[int]) -> tuple[Mapping[int, object], set[int]]:
        """The gates that read a range, and those whose two sides need different states of one."""
        gates, place = self._rules.circuit.gates, self._rules.place
        signs: dict[int, tuple[int, int]] = {}
        """As masks, the genes that a gate rises with, and those that it falls with."""
        mask_of: dict[str, int] = {}
        entangled = set()
        for node in cone:
            kind, left, right = gates[node]
            if kind == INPUT:
                if node in place and (name := place[node][0].name) in self.ranges:
                    signs[node] = mask_of.setdefault(name, 1 << len(mask_of)), 0
            elif left >> 1 in signs or right >> 1 in signs:
                a, b = signs.get(left >> 1, (0, 0)), signs.get(right >> 1, (0, 0))
                if kind == XOR:
                    a, b = (a[0] | a[1],) * 2, (b[0] | b[1],) * 2
                a_up, a_down = a[left & 1], a[~left & 1]
                b_up, b_down = b[right & 1], b[~right & 1]
                if a_up & b_down or a_down & b_up:
                    entangled.add(node)
                signs[node] = a_up | b_up, a_down | b_down
        return signs, entangled

    def _can_be(self, bit: int) -> int:
        gene, k = self._rules.place[bit >> 1]
        low, high = self.ranges[gene.name]
        return low[k] ^ 1 if bit & 1 else high[k]

    def _by_bdd(self, literal: int, depth: int) -> int:
        try:
            with recursing_up_to(min(depth, len(self._rules.place)) + _SPARE_FRAMES):
                bdds, function = self._rules.bdd(literal >> 1)
                return self._has_path(function ^ literal & 1, bdds, {FALSE: FALSE, TRUE: TRUE})
        except OutOfSteps:
            raise LimitError(
                "a rule or condition reads too many genes both ways to follow it over trap spaces"
            ) from None

    def _has_path(self, function: int, bdds: Bdds, known: dict[int, int]) -> int:
        """Whether the ranges leave a path through the BDD to true."""
        if function not in known:
            circuit = self._circuit
            node, off, on = bdds.branches(function)
            by_off, by_on = self._has_path(off, bdds, known), self._has_path(on, bdds, known)
            if node not in self._rules.place or self._rules.place[node][0].name not in self.ranges:
                path = circuit.choose(2 * node, by_on, by_off)
            else:
                # A branch that implies the other needs no test, and then only one bound is read.
                if not bdds.implies(off, on):
                    by_off = circuit.and_(self._can_be(2 * node + 1), by_off)
                if not bdds.implies(on, off):
                    by_on = circuit.and_(self._can_be(2 * node), by_on)
                path = circuit.or_(by_off, by_on)
            known[function] = path
        return known[function]
