"""Count a screen's cases: in blocks where the joins allow it, and the rest in batches."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

from fixsql._model.network import Network, Variable
from fixsql._perturb.genes import Perturbation
from fixsql._perturb.screen.batches import count_batch, unused_inputs
from fixsql._perturb.screen.blocks import blocks_of, count_block
from fixsql._perturb.screen.journal import Journal
from fixsql._perturb.screen.sets import Sets
from fixsql._perturb.screen.variants.subsystems import Weights
from fixsql._perturb.screen.variants.switches import with_stand_ins
from fixsql._runtime.errors import LimitError
from fixsql._runtime.workspace import Workspace
from fixsql._solver.solver import Solver
from fixsql._workers.pool import Pool

Cases = Sets | Sequence[Perturbation]

_BLOCKS_AT_ONCE = 20_000
_SELECTOR_BITS = 5
_CHECKED_EVERY = 1 << 14


class Counted:
    """Each case's counts, by its number. Equal counts are held once, so a case takes 4 bytes."""

    def __init__(self, cases: int, workspace: Workspace) -> None:
        self._workspace = workspace
        self._bytes = 0
        self._spend(2 * 4 * cases)
        self._places = array("i", [-1]) * cases
        self._place_of: dict[Weights, int] = {}
        self.distinct: list[Weights] = []
        self.done = 0

    def __getitem__(self, number: int) -> Weights:
        return self.distinct[self._places[number]]

    def __contains__(self, number: int) -> bool:
        return self._places[number] >= 0

    def add(self, entries: Iterable[tuple[int, Weights]]) -> None:
        for number, counts in entries:
            place = self._place_of.setdefault(counts, len(self.distinct))
            if place == len(self.distinct):
                self.distinct.append(counts)
                self._spend(150 + len(counts) * (40 + counts[0].bit_length() // 8))
            self.done += self._places[number] < 0
            self._places[number] = place
            if not self.done % _CHECKED_EVERY:
                self._workspace.check()

    def missing(self) -> Sequence[int]:
        found = array("i")
        for start in range(0, len(self._places), _CHECKED_EVERY):
            self._workspace.check()
            some = self._places[start : start + _CHECKED_EVERY]
            found.extend([number for number, place in enumerate(some, start) if place < 0])
        return found

    def _spend(self, size: int) -> None:
        self._bytes += size
        limit = self._workspace.settings.memory_bytes
        if limit and self._bytes > limit // 2:
            raise LimitError(
                "the counts of this screen outgrew --memory-limit; "
                "raise it, choose some genes with --genes, or lower --depth"
            )


def count_cases(
    network: Network,
    marks: tuple[int, ...],
    cases: Cases,
    pool: Pool,
    workspace: Workspace,
    journal: Journal | None,
) -> Counted:
    counted = Counted(cases.total if isinstance(cases, Sets) else len(cases), workspace)
    if journal:
        counted.add(journal.earlier_entries())
        if counted.done:
            workspace.listener.note(f"resuming, with {counted.done} cases already solved")

    def record(entries: list[tuple[int, Weights]]) -> None:
        if journal:
            journal.add(entries)
        counted.add(entries)

    if isinstance(cases, Sets):
        switchable, stand_ins = with_stand_ins(network)
        together = partial(count_block, cases, stand_ins, marks)
        blocks = blocks_of(cases)
        while some := list(islice(blocks, _BLOCKS_AT_ONCE)):
            unfinished = []
            for block in some:
                workspace.check()
                numbers = (number for number, _, _ in block.members(cases))
                if block.is_worth_a_pass(cases) and any(n not in counted for n in numbers):
                    unfinished.append(block)
            for _, entries in pool.map(switchable, together, unfinished, "blocks of perturbations"):
                record(entries)
    network = replace(network, circuit=network.circuit.copy())
    work = partial(_count_batch, cases, unused_inputs(network, _SELECTOR_BITS), marks)
    missing, size = counted.missing(), 1 << _SELECTOR_BITS
    batches = (missing[start : start + size] for start in range(0, len(missing), size))
    while few := list(islice(batches, _BLOCKS_AT_ONCE)):
        for numbers, counts in pool.map(network, work, few, "batches of perturbations"):
            record(list(zip(numbers, counts, strict=True)))
    return counted


def _count_batch(
    cases: Cases,
    spare: Sequence[Variable],
    marks: tuple[int, ...],
    solver: Solver,
    numbers: Sequence[int],
) -> list[Weights]:
    return count_batch(solver, [cases[number] for number in numbers], spare, marks)
