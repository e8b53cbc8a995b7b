"""Knock out and over-express genes, alone or in sets, and count what remains."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from fixsql._model.network import Network, Variable, nodes_of
from fixsql._perturb.genes import spelled
from fixsql._perturb.screen.counting import Cases, Counted, count_cases
from fixsql._perturb.screen.design import Design
from fixsql._perturb.screen.effects import Outcome, Phenotype
from fixsql._perturb.screen.journal import Journal
from fixsql._perturb.screen.mutants import listed_mutants
from fixsql._perturb.screen.sets import Sets
from fixsql._query.conditions import genes_in, literal_of, text_of
from fixsql._query.selection import Selection
from fixsql._runtime.errors import LimitError
from fixsql._solver.simplify.cone import ConeOfInfluence
from fixsql._store.layout import fingerprint_of
from fixsql._workers.pool import Pool

_MOST_PERTURBATIONS = 20_000_000

Outcomes = Callable[[], Iterator[Outcome]]
"""Gives the rows, as often as it is called, while their workspace is open."""


class Screen:
    def __init__(self, selection: Selection, design: Design) -> None:
        design.check()
        self.selection = selection
        self.design = design
        self._rows = self._cases = _perturbations(selection, design)
        self._network, self._marks = _with_phenotypes(selection, design)
        network, workspace = selection.network, selection.workspace
        self.phenotypes = [
            Phenotype(name, place, text_of(condition), genes_in(condition, network, workspace))
            for place, (name, condition) in enumerate(design.conditions, 1)
        ]
        if isinstance(self._rows, Sets):
            self.genes = [gene.name for gene in self._rows.genes]
            # A gene that reaches neither a feedback loop nor a phenotype changes no count, so
            # perturbations that differ only in such genes are one case.
            core, _ = ConeOfInfluence(self._network.circuit).reduce(self._network, self._marks)
            matters = {variable.name for variable in core}
            genes = [gene for gene in self._rows.genes if gene.name in matters]
            self._cases = Sets(genes, design.candidates, design.depth)
        else:
            self.genes = list(dict.fromkeys(gene for held in self._rows for gene, _ in held))

    @property
    def fingerprint(self) -> str:
        """Options add to it only where they are used, so an older release's run can be resumed."""
        rows, design = self._rows, self.design
        sets = len(rows.sizes) if isinstance(rows, Sets) else rows
        chosen: list[object] = [self.genes, sets, self._marks]
        chosen += [design.candidates.only] if design.candidates.only else []
        chosen += [design.columns] if design.phenotypes else []
        return fingerprint_of(self._network, self.selection.workspace.settings.threshold, chosen)

    def count(self, pool: Pool, journal: Journal | None = None) -> Counted:
        workspace = self.selection.workspace
        return count_cases(self._network, self._marks, self._cases, pool, workspace, journal)

    def outcomes(self, counted: Counted) -> Iterator[Outcome]:
        """By the size of the set, then by gene, knock-outs first; or as the mutants were listed."""
        rows, cases, check = self._rows, self._cases, self.selection.workspace.check
        numbers: Iterable[int] = range(counted.done)
        if isinstance(rows, Sets) and isinstance(cases, Sets):
            numbers = rows.numbers_in(cases)
        self.selection.workspace.report("listing the perturbations")
        for held, number in zip(rows, numbers, strict=True):
            check()
            yield Outcome(spelled(held), held, counted[number])


def _perturbations(selection: Selection, design: Design) -> Cases:
    if design.mutants is not None:
        return listed_mutants(design.mutants, selection)
    sets = Sets(design.candidates.chosen(selection), design.candidates, design.depth)
    if sets.total > _MOST_PERTURBATIONS:
        raise LimitError(
            f"this screen has more than {_MOST_PERTURBATIONS:,} perturbations; "
            "choose some genes with --genes, or lower --depth"
        )
    return sets


def _with_phenotypes(selection: Selection, design: Design) -> tuple[Network, tuple[int, ...]]:
    """Each phenotype is one more variable, and is marked by that variable's node."""
    network, added = selection.extensible_network(), []
    for _, condition in design.conditions:
        literal = literal_of(condition, network, selection.workspace)
        bit = network.circuit.new_input()
        added.append(Variable(selection.names.of_node(bit >> 1), (bit,), (literal,)))
    marks = tuple(nodes_of(added))
    return replace(network, variables=(*network.variables, *added)), marks
