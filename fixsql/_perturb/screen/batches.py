"""Count a few perturbations in one count, however wide the model is.

The network gets a *selector*: free inputs that spell the number of a perturbation. A gene's rule
gives way to a level wherever the selector says so, and the count is grouped by the selector. All
that does not depend on the held genes is then simplified, planned and joined once.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from fixsql._model.names import Names
from fixsql._model.network import Network, Variable, nodes_of
from fixsql._perturb.genes import Perturbation
from fixsql._perturb.screen.variants.subsystems import Weights
from fixsql._solver.solver import Solver


def unused_inputs(network: Network, number: int) -> list[Variable]:
    """New variables in the network's circuit, with names that no gene has."""
    names, bits = Names(network), [network.circuit.new_input() for _ in range(number)]
    return [Variable(names.of_node(bit >> 1), (bit,)) for bit in bits]


def count_batch(
    solver: Solver, batch: Sequence[Perturbation], spare: Sequence[Variable], marks: Sequence[int]
) -> list[Weights]:
    """The selector is taken from the ``spare`` inputs, so that compiled rules can be used again."""
    selector = spare[: (len(batch) - 1).bit_length()]
    network, by = with_selector(solver.network, batch, selector), nodes_of(selector)
    # A count grouped by one mark gives the whole count too. Marks together could be too wide.
    grouped = [solver.count(network, [*by, mark]) for mark in marks] or [solver.count(network, by)]
    first, marked = grouped[0], 1 << len(by)
    return [
        (
            first.get(number, 0) + first.get(marked | number, 0),
            *(counts.get(marked | number, 0) for counts in grouped[: len(marks)]),
        )
        for number in range(len(batch))
    ]


def with_selector(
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
