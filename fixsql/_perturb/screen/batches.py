"""Count a few perturbations in one count, however wide the model is.

The network gets a *selector*: free inputs that spell the number of a perturbation. A gene's rule
gives way to a level wherever the selector says so, and the count is grouped by the selector. All
that does not depend on the held genes is then simplified, planned and joined once.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from dataclasses import replace

from fixsql._model.names import Names
from fixsql._model.network import Network, Variable, nodes_of
from fixsql._perturb.attractors import Unheard
from fixsql._perturb.genes import Perturbation
from fixsql._perturb.screen.finished import Weights
from fixsql._perturb.screen.sets import Sets
from fixsql._query.conditions import Condition, literal_of
from fixsql._runtime.workspace import Workspace
from fixsql._solver.solver import Solver
from fixsql._trap_spaces import minimal_trap_spaces
from fixsql._trap_spaces.motifs import Motif

_MARKS_AT_ONCE = 4
"""A count that is grouped by many could be too wide."""


def with_marks(
    network: Network, conditions: Sequence[Condition], workspace: Workspace
) -> tuple[Network, list[int]]:
    """A *mark* is the node of one more variable, which is on where its condition holds."""
    names, added = Names(network), []
    for condition in conditions:
        literal, bit = literal_of(condition, network, workspace), network.circuit.new_input()
        added.append(Variable(names.of_node(bit >> 1), (bit,), (literal,)))
    return replace(network, variables=(*network.variables, *added)), nodes_of(added)


class BatchCounter:
    """Counts the fixed points of some cases, given by their numbers."""

    def __init__(
        self, network: Network, cases: Sets | Sequence[Perturbation], bits: int, marks: list[int]
    ) -> None:
        """The selector goes into the circuit once, so that batches find rules already compiled."""
        names, literals = Names(network), [network.circuit.new_input() for _ in range(bits)]
        self._selector = [Variable(names.of_node(bit >> 1), (bit,)) for bit in literals]
        self._cases, self._marks = cases, marks

    def count(self, solver: Solver, numbers: Sequence[int]) -> list[Weights]:
        selector = self._selector[: (len(numbers) - 1).bit_length()]
        network = _with_selector(solver.network, [self._cases[n] for n in numbers], selector)
        return self._count(solver, network, nodes_of(selector))[: len(numbers)]

    def _count(self, solver: Solver, network: Network, selector: list[int]) -> list[Weights]:
        return _weights(solver, network, selector, self._marks)


class TrapSpaceCounter(BatchCounter):
    """Counts their minimal trap spaces. A selector is an input, so each has one value of it.

    A batch starts from the unperturbed model's stable motifs, and learns the others just once.
    """

    def __init__(
        self,
        network: Network,
        cases: Sets | Sequence[Perturbation],
        bits: int,
        conditions: Sequence[Condition],
        motifs: Sequence[Motif],
    ) -> None:
        super().__init__(network, cases, bits, [])
        self._conditions, self._motifs = conditions, motifs

    def _count(self, solver: Solver, network: Network, selector: list[int]) -> list[Weights]:
        workspace, quiet = solver.workspace, copy(solver.workspace)
        quiet.listener = Unheard()
        spaces = minimal_trap_spaces(network, workspace, self._motifs)
        marked, marks = with_marks(spaces, self._conditions, quiet)
        own = Solver(marked, workspace)
        return _weights(own, own.network, selector, marks)


def _weights(solver: Solver, network: Network, by: list[int], marks: list[int]) -> list[Weights]:
    """For each value of the bits ``by``."""
    totals = [[0] * (1 + len(marks)) for _ in range(1 << len(by))]
    for start in range(0, len(marks) or 1, _MARKS_AT_ONCE):
        some = marks[start : start + _MARKS_AT_ONCE]
        for key, count in solver.count(network, by + some).items():
            marked, number = divmod(key, len(totals))
            totals[number][0] += 0 if start else count
            for i in range(len(some)):
                totals[number][1 + start + i] += count * (marked >> i & 1)
    return list(map(tuple, totals))


def _with_selector(
    network: Network, batch: Sequence[Perturbation], selector: Sequence[Variable]
) -> Network:
    """A number beyond the batch selects the unperturbed model."""
    circuit = network.circuit
    selected: defaultdict[tuple[str, int], list[int]] = defaultdict(list)
    for number, held in enumerate(batch):
        digits = (bit.bits[0] ^ (~number >> i & 1) for i, bit in enumerate(selector))
        is_selected = circuit.all_of(digits)
        for change in held:
            selected[change].append(is_selected)
    genes, required = dict(network.by_name), []
    for (name, level), numbers in selected.items():
        gene, is_held = genes[name], circuit.any_of(numbers)
        if gene.is_input:
            # It rests at any level, so holding it only chooses among the solutions.
            required.append(circuit.or_(is_held ^ 1, network.has_level(gene, level)))
        else:
            pairs = zip(gene.held_at(level).rule or (), gene.rule or (), strict=True)
            genes[name] = replace(gene, rule=tuple(circuit.choose(is_held, *x) for x in pairs))
    return replace(network, variables=(*genes.values(), *selector)).requiring(*required)
