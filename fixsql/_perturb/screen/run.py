"""Knock out and over-express genes, alone or in sets, and count what remains."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import chain, islice
from typing import NamedTuple, TypeVar

from fixsql._formats.mutants import listed_mutants
from fixsql._logic.circuit import TRUE
from fixsql._model.network import Network, nodes_of
from fixsql._perturb.genes import Perturbation, spelled
from fixsql._perturb.screen.batches import BatchCounter, TrapSpaceCounter, with_marks
from fixsql._perturb.screen.design import Design, Measures
from fixsql._perturb.screen.effects import Outcome, Results
from fixsql._perturb.screen.finished import Counted, Journal, Weights
from fixsql._perturb.screen.sets import Block, Sets
from fixsql._perturb.screen.variants import count_block
from fixsql._perturb.screen.variants.switches import with_stand_ins
from fixsql._query.conditions import text_of
from fixsql._query.selection import Selection
from fixsql._runtime.errors import LimitError
from fixsql._solution.marginals import marginals
from fixsql._solver.simplify.cone import ConeOfInfluence
from fixsql._solver.solver import Solver
from fixsql._store.layout import fingerprint_of
from fixsql._trap_spaces import TrapSpaces
from fixsql._workers.pool import Pool

_MOST_PERTURBATIONS = 20_000_000
_TASKS_AT_ONCE = 20_000

_Task = TypeVar("_Task")
Entries = list[tuple[int, Weights]]
"""Numbers of cases, with their counts."""


class Sizes(NamedTuple):
    """How the cases are shared out. It never changes a count."""

    block_genes: int = 64
    """Each gene that may be held is one fewer to simplify, and a block is one task for a worker."""
    fewest_in_block: int = 33
    """Fewer sets are one batch, which costs less than a pass."""
    selector_bits: int = 5
    """A batch has 2 to this power cases. In larger ones, wide models gain nothing more."""


class Screen:
    """Its *cases* are what must be counted: several rows may be one case."""

    def __init__(
        self,
        selection: Selection,
        design: Design,
        sheets: Collection[str] = (),
        sizes: Sizes | None = None,
    ) -> None:
        self.selection, self._design, self._sizes = selection, design, sizes or Sizes()
        network, workspace = selection.network, selection.workspace
        model = selection.fixed_points()
        self._rows = self._cases = _perturbations(model, design, sheets)
        self._measures = measures = Measures(design, network, workspace)
        self._spaces = network if isinstance(network, TrapSpaces) else None
        if self._spaces:
            # Each batch marks its own equations, in silence. Here a condition can still warn.
            with_marks(network.copy(), [condition for _, condition in design.conditions], workspace)
            self._network, self._marks = model.network, _nodes_read(measures, model.network)
        else:
            self._network, self._marks = with_marks(network.copy(), measures.conditions, workspace)
        if isinstance(self._rows, Sets):
            self._genes = [gene.name for gene in self._rows.genes]
            # A gene that reaches neither a feedback loop nor a readout changes no count, so
            # perturbations that differ only in such genes are one case.
            core, _ = ConeOfInfluence(self._network.circuit).reduce(self._network, self._marks)
            matters = {variable.name for variable in core}
            genes = [gene for gene in self._rows.genes if gene.name in matters]
            self._cases = Sets(genes, design.candidates, design.depth)
        else:
            self._genes = list(dict.fromkeys(gene for held in self._rows for gene, _ in held))

    @property
    def fingerprint(self) -> str:
        """Options add to it only where they are used, so an older release's run can be resumed."""
        rows, design = self._rows, self._design
        sets = len(rows.sizes) if isinstance(rows, Sets) else rows
        chosen: list[object] = [self._genes, sets, self._marks]
        chosen += [design.candidates.only] if design.candidates.only else []
        chosen += [design.columns] if design.phenotypes else []
        chosen += [design.means] if design.means else []
        if self._spaces:
            chosen += [self._spaces.kind, list(map(text_of, self._measures.conditions))]
        return fingerprint_of(self._network, self.selection.workspace.settings.threshold, chosen)

    def run(self, pool: Pool, journal: Journal | None = None) -> Results:
        """The results can be read while the workspace is open."""
        cases, design, workspace = self._cases, self._design, self.selection.workspace
        counted = Counted(cases.total if isinstance(cases, Sets) else len(cases), workspace)
        if journal:
            counted.add(journal.earlier_entries())
            if counted.done:
                workspace.listener.note(f"resuming, with {counted.done} cases already solved")
        # Each way starts only when the one before has ended, and takes the cases that are left.
        ways = [self._count_batches(pool, counted)]
        if isinstance(cases, Sets) and not self._spaces:
            ways[:0] = self._count_blocks(cases, pool, counted), self._count_inputs(cases, counted)
        for entries in chain(*ways):
            if journal:
                journal.add(entries)
            counted.add(entries)
        return Results(
            self.selection.network.kind.noun,
            self._measures.readouts,
            partial(self._outcomes, counted),
            max(weights[0] for weights in counted.distinct),
            design.depth if design.mutants is None else None,
            None if design.where is None else text_of(design.where),
            self._genes,
            self.fingerprint,
        )

    def _count_blocks(self, cases: Sets, pool: Pool, counted: Counted) -> Iterator[Entries]:
        """Thousands of cases at once, where the joins are narrow enough."""
        fewest = self._sizes.fewest_in_block

        def is_wanted(block: Block) -> bool:
            self.selection.workspace.check()
            numbers = (number for number, _, _ in block.members(cases))
            return block.size(cases) >= fewest and any(n not in counted for n in numbers)

        network, stand_ins = with_stand_ins(self._network)
        work = partial(count_block, cases, stand_ins, self._marks, fewest)
        for blocks in _in_lots(filter(is_wanted, cases.blocks(self._sizes.block_genes))):
            for _, entries in pool.map(network, work, blocks, "blocks of perturbations"):
                yield entries

    def _count_inputs(self, cases: Sets, counted: Counted) -> Iterator[Entries]:
        """Holding an input only chooses among the unperturbed solutions: one solve serves all."""
        network, workspace, held = self._network, self.selection.workspace, {}
        for place, gene in enumerate(cases.genes):
            for number in cases.change_numbers(place):
                if gene.is_input and number not in counted:
                    [(_, level)] = cases[number]
                    held[number] = tuple(x for x in gene.allowing(level) if x != TRUE)
        if len(held) <= 1 << self._sizes.selector_bits:
            return
        solution, marks = Solver(network, workspace).solve(), [(2 * x,) for x in self._marks]
        # A mark that is too hard by itself would be given up again for every input.
        if len(marginals(solution, marks, workspace)) == len(marks):
            cubes = {n: [cube, *(cube + mark for mark in marks)] for n, cube in held.items()}
            counts = marginals(solution, chain(*cubes.values()), workspace)
            found = {n: own for n, own in cubes.items() if counts.keys() >= set(own)}
            yield [(n, tuple(counts[cube] for cube in own)) for n, own in found.items()]

    def _count_batches(self, pool: Pool, counted: Counted) -> Iterator[Entries]:
        network, cases, bits = self._network.copy(), self._cases, self._sizes.selector_bits
        if self._spaces:
            conditions = self._measures.conditions
            work = TrapSpaceCounter(network, cases, bits, conditions, self._spaces.motifs).count
        else:
            if bits and isinstance(cases, Sets) and self._design.depth == 1:
                bits -= 1  # Single genes that were too wide for a pass are quicker eight at a time.
            work = BatchCounter(network, cases, bits, self._marks).count
        missing, size = counted.missing(), 1 << bits
        for batches in _in_lots(missing[i : i + size] for i in range(0, len(missing), size)):
            for numbers, counts in pool.map(network, work, batches, "batches of perturbations"):
                yield list(zip(numbers, counts, strict=True))

    def _outcomes(self, counted: Counted) -> Iterator[Outcome]:
        """By the size of the set, then by gene, knock-outs first; or as the mutants were listed."""
        rows, cases, check = self._rows, self._cases, self.selection.workspace.check
        numbers: Iterable[int] = range(counted.done)
        if isinstance(rows, Sets) and isinstance(cases, Sets):
            numbers = rows.numbers_in(cases)
        self.selection.workspace.report("listing the perturbations")
        counts = cache(self._measures.counts)
        for held, number in zip(rows, numbers, strict=True):
            check()
            yield Outcome(spelled(held), held, counts(counted[number]))


def _perturbations(
    selection: Selection, design: Design, sheets: Collection[str]
) -> Sets | Sequence[Perturbation]:
    if design.mutants is not None:
        return listed_mutants(design.mutants, selection.names, selection.workspace, sheets)
    sets = Sets(design.candidates.chosen(selection), design.candidates, design.depth)
    if sets.total > _MOST_PERTURBATIONS:
        raise LimitError(
            f"this screen has more than {_MOST_PERTURBATIONS:,} perturbations; "
            "choose some genes with --genes, or lower --depth"
        )
    return sets


def _nodes_read(measures: Measures, model: Network) -> list[int]:
    """A name that is no gene's is an end of the range of some gene with several levels."""
    names = {gene for readout in measures.readouts for gene in readout.genes}
    has_ends = not names <= model.by_name.keys()
    return nodes_of(x for x in model.variables if x.name in names or (has_ends and x.max_level > 1))


def _in_lots(tasks: Iterator[_Task]) -> Iterator[list[_Task]]:
    return iter(lambda: list(islice(tasks, _TASKS_AT_ONCE)), [])
