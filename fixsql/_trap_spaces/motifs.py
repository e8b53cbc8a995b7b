"""Learn the stable motifs that tell minimal trap spaces from the others.

A subspace that the rules send to itself is a trap space. It is minimal unless a *stable motif*
could still lock in: narrower ranges for some genes that would then hold themselves. One SAT solver
looks for a trap space with a smaller one inside it. What the inner one adds is shrunk to a motif,
and every subspace in which that motif could lock in is ruled out, until no such pair is left.

A trap space is minimal if it is so in each strongly connected component, given those upstream. So
they are taken in turn, and a gene that proves always steady costs the later ones nothing.
"""

from __future__ import annotations

from collections import ChainMap, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import chain, compress

from fixsql._logic.circuit import Circuit
from fixsql._logic.sat import SatSolver
from fixsql._model.network import Network, Variable
from fixsql._runtime.workspace import Workspace
from fixsql._trap_spaces.subspace import Range, Rules, Subspace

Motif = frozenset[int]
"""Literals of the model's bits, each of which the motif holds true."""


def cannot_lock_in(motif: Motif, rules: Rules, ranges: Mapping[str, Range], into: Circuit) -> int:
    """True unless the motif fits the ranges, would narrow them, and would then hold itself."""
    outer = Subspace(rules, ranges, into)
    narrowed: dict[str, Range] = {}
    steps = []
    for literal in sorted(motif):
        gene, k = rules.place[literal >> 1]
        steps.append(rules.steps[gene.name][k] ^ literal & 1)
        if gene.name in ranges:
            narrowed[gene.name] = narrowed.get(gene.name, ranges[gene.name]).holding(
                k, not literal & 1
            )
    inner = Subspace(rules, ChainMap(narrowed, ranges), into)  # type: ignore[arg-type]
    fits = into.all_of(map(outer.somewhere, sorted(motif)))
    is_held = into.all_of(map(outer.everywhere, sorted(motif)))
    return into.all_of([fits, is_held ^ 1, *map(inner.everywhere, steps)]) ^ 1


class MotifFinder:
    """Looks for motifs among some genes, in the subspaces that a SAT solver's ranges stand for.

    The solver's circuit is the rules' own or a copy. From here on it requires that the rules send
    these genes' ranges to themselves.
    """

    def __init__(
        self,
        genes: Sequence[Variable],
        rules: Rules,
        ranges: Mapping[str, Range],
        solver: SatSolver,
    ) -> None:
        self._rules, self._solver = rules, solver
        circuit = solver.circuit
        narrower = {gene.name: Range.new(gene, circuit) for gene in genes}
        inner = Subspace(rules, ChainMap(narrower, ranges), circuit)  # type: ignore[arg-type]
        # For each literal that a motif may hold: that the outer subspace holds it, that the rule
        # would keep it, and that only the inner subspace holds it.
        self._held: dict[int, int] = {}
        self._kept: dict[int, int] = {}
        self._added: dict[int, int] = {}
        for gene in genes:
            self._held |= _holding(gene, ranges[gene.name])
            self._kept |= _holding(gene, _require_closed(gene, rules, ranges, solver))
            solver.require_all(narrower[gene.name].order(circuit))
            kept_inside = _holding(gene, inner.image(gene))
            for literal, is_held in _holding(gene, narrower[gene.name]).items():
                solver.require_any([self._held[literal] ^ 1, is_held])
                solver.require_any([is_held ^ 1, kept_inside[literal]])
                self._added[literal] = circuit.and_(self._held[literal] ^ 1, is_held)
        self._is_smaller = circuit.new_input()
        solver.require_any([self._is_smaller ^ 1, *self._added.values()])
        self._read = circuit.support([*self._kept.values(), *self._held.values()])
        solver.watch(2 * node for node in self._read)
        # A small difference is quicker to shrink.
        solver.prefer(literal ^ 1 for literal in self._added.values())

    def find(self, assumed: Sequence[int] = ()) -> Motif | None:
        """One that could lock in, in some subspace that the solver allows."""
        solver = self._solver
        if not solver.solve([*assumed, self._is_smaller]):
            return None
        values = solver.values([*self._added.values(), *(2 * node for node in self._read)])
        state = dict(zip(self._read, values[len(self._added) :], strict=True))
        return frozenset(self._shrunk(list(compress(self._added, values)), state))

    def _shrunk(self, motif: list[int], state: dict[int, int]) -> list[int]:
        """A part of the motif that holds itself, and has no smaller such part.

        Bit i of each value follows what falls away once literal i is dropped.
        """
        while True:
            ones = (1 << len(motif)) - 1
            values = {node: ones * value for node, value in state.items()}
            stays, before = [ones ^ 1 << i for i in range(len(motif))], None
            while stays != before:
                self._rules.check()
                for literal, bits in zip(motif, stays, strict=True):
                    values[self._held[literal] >> 1] = (
                        bits ^ ones if self._held[literal] & 1 else bits
                    )
                support = self._solver.circuit.evaluate(
                    [self._kept[x] for x in motif], values, ones
                )
                stays, before = [a & b for a, b in zip(stays, support, strict=True)], stays
            parts = (
                [x for x, bits in zip(motif, stays, strict=True) if bits >> i & 1]
                for i in range(len(motif))
            )
            smaller = min(filter(None, parts), key=len, default=None)
            if smaller is None:
                return motif
            motif = smaller


def learn(
    network: Network, rules: Rules, workspace: Workspace, known: Iterable[Motif]
) -> tuple[list[Motif], Collection[str]]:
    """Motifs enough to leave only minimal trap spaces, and the genes that may oscillate."""
    network = network.copy()
    solver = SatSolver(workspace, network.circuit)
    solver.require_all(network.constraints)
    searched = _upstream_of_loops(rules)
    turn = {gene.name: i for i, component in enumerate(rules.components) for gene in component}
    waiting = defaultdict(list)
    for motif in known:
        waiting[max(turn[rules.place[literal >> 1][0].name] for literal in motif)].append(motif)

    motifs: list[Motif] = []
    ranges: dict[str, Range] = {}
    unsettled: list[Variable] = []
    for i, component in enumerate(rules.components):
        first = component[0]
        if first.name in rules.in_loops or any(x in ranges for x in rules.regulators[first.name]):
            ranges |= {gene.name: Range.new(gene, network.circuit) for gene in component}
        if first.name in rules.in_loops:
            finder = MotifFinder(component, rules, ranges, solver)
            for motif in chain(waiting[i], iter(finder.find, None)):
                motifs.append(motif)
                workspace.report(f"finding stable motifs, {len(motifs):,} so far")
                solver.require_all([cannot_lock_in(motif, rules, ranges, network.circuit)])
            for gene in _always_steady([*unsettled, *component], ranges, solver):
                _require_equal(ranges.pop(gene.name), Range(gene.bits, gene.bits), solver)
            unsettled = []
        elif first.name in searched and first.name in ranges:
            _require_closed(first, rules, ranges, solver)
            unsettled.append(first)
        elif first.name in searched:
            solver.require_all(network.equations_of(first))
    return motifs, ranges.keys()


def _upstream_of_loops(rules: Rules) -> set[str]:
    """The other genes only follow, and need no search."""
    found = set(rules.in_loops)
    for component in reversed(rules.components):
        if component[0].name in found:
            found.update(*(rules.regulators[gene.name] for gene in component))
    return found


def _always_steady(
    genes: list[Variable], ranges: Mapping[str, Range], solver: SatSolver
) -> list[Variable]:
    while genes:
        is_wide = [ranges[gene.name].is_wide(solver.circuit) for gene in genes]
        some = solver.circuit.new_input()
        solver.require_any([some ^ 1, *is_wide])
        if not solver.solve([some]):
            break
        genes = list(compress(genes, solver.values(x ^ 1 for x in is_wide)))
        solver.require_all([some ^ 1])
    return genes


def _require_closed(
    gene: Variable, rules: Rules, ranges: Mapping[str, Range], solver: SatSolver
) -> Range:
    """Require that the gene's range is its own image, and give that image."""
    image = Subspace(rules, ranges, solver.circuit).image(gene)
    _require_equal(ranges[gene.name], image, solver)
    solver.require_all(ranges[gene.name].order(solver.circuit))
    return image


def _require_equal(own: Range, other: Range, solver: SatSolver) -> None:
    for a, b in zip(own.low + own.high, other.low + other.high, strict=True):
        solver.require_any([a ^ 1, b])
        solver.require_any([a, b ^ 1])


def _holding(gene: Variable, bounds: Range) -> dict[int, int]:
    """For each literal of the gene's bits, that it is true all over the range."""
    at_least = dict(zip(gene.bits, bounds.low, strict=True))
    return at_least | {bit ^ 1: high ^ 1 for bit, high in zip(gene.bits, bounds.high, strict=True)}
