"""Knock out and over-express genes, alone or in sets, and count what remains."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import combinations, product
from math import comb

from fixsql._model.network import Network, Variable
from fixsql._perturb.genes import Candidates, Perturbation, spelled
from fixsql._perturb.screen.journal import Journal
from fixsql._query.conditions import Condition, literal_of, text_of
from fixsql._query.selection import Selection
from fixsql._runtime.digits import from_digits
from fixsql._runtime.errors import FixsqlError, LimitError
from fixsql._runtime.staging import PathLike, staged
from fixsql._runtime.templates import render
from fixsql._solver.simplify.peel import Peeler
from fixsql._solver.solver import Solver
from fixsql._store.database import Database
from fixsql._store.layout import fingerprint_of
from fixsql._store.write import Appendix, StoredRow, integer_type, write_database
from fixsql._workers.pool import Pool

_MOST_PERTURBATIONS = 20_000_000


@dataclass(frozen=True)
class Design:
    where: Condition | None = None
    candidates: Candidates = field(default_factory=Candidates)
    depth: int = 1

    @property
    def columns(self) -> list[str]:
        return ["perturbation", "count", *([] if self.where is None else ["matching"])]


class Screen:
    def __init__(self, selection: Selection, design: Design) -> None:
        self._selection = selection
        self._design = design
        self._genes = design.candidates.chosen(selection)
        if design.depth < 1:
            raise FixsqlError(f"the depth must be at least 1, not {design.depth}")
        self._sizes = range(min(design.depth, len(self._genes)) + 1)
        if sum(comb(len(self._genes), size) << size for size in self._sizes) > _MOST_PERTURBATIONS:
            raise LimitError(
                f"this screen has more than {_MOST_PERTURBATIONS:,} perturbations; "
                "choose some genes with --genes, or lower --depth"
            )
        self._network, self._by = _with_phenotype(selection, design.where)

    def run(self, pool: Pool, journal: Journal | None = None) -> list[StoredRow]:
        """Rows in a fixed order: by the size of the set, then by gene, knock-outs first."""
        perturbations = [
            tuple((gene.name, level) for gene, level in zip(genes, levels, strict=True))
            for size in self._sizes
            for genes in combinations(self._genes, size)
            for levels in product(*map(self._design.candidates.levels, genes))
        ]
        # A gene that reaches neither a feedback loop nor the phenotype changes no count, so
        # perturbations that differ only in such genes are solved once.
        core, _ = Peeler(self._network.circuit).peel(self._network, self._by)
        matters = {variable.name for variable in core}
        cases = [tuple(change for change in p if change[0] in matters) for p in perturbations]
        distinct = list(dict.fromkeys(cases))
        done = {distinct[i]: counts for i, counts in journal.entries.items()} if journal else {}
        number = {case: i for i, case in enumerate(distinct)}
        missing = [case for case in distinct if case not in done]
        work = partial(_count_perturbed, self._by)
        for case, counts in pool.map(self._network, work, missing, "perturbations"):
            done[case] = counts
            if journal:
                journal.add(number[case], counts)
        return [
            (spelled(perturbation), *done[case])
            for perturbation, case in zip(perturbations, cases, strict=True)
        ]

    def store(
        self,
        pool: Pool,
        target: PathLike,
        inputs: Sequence[PathLike],
        *,
        force: bool,
        resume: bool,
    ) -> list[StoredRow]:
        """Run, and write the rows into a result database of the unperturbed model."""
        selection = Selection(self._selection.network, self._selection.workspace)
        note = selection.workspace.listener.note
        chosen = [[gene.name for gene in self._genes], len(self._sizes), self._by]
        chosen += [self._design.candidates.only] if self._design.candidates.only else []
        fingerprint = fingerprint_of(self._network, selection.workspace.settings.threshold, chosen)
        journal = Journal(target, fingerprint)
        if resume and not journal.exists and os.path.exists(target):
            return self._stored_rows(target, fingerprint)
        replaces = force or (resume and journal.exists and journal.was_forced)
        with staged(target, force=replaces, inputs=inputs) as draft:
            with journal.opened(resume=resume, force=replaces), _hinting_at_resume(note):
                if journal.entries:
                    note(f"resuming, with {len(journal.entries)} cases already solved")
                rows = self.run(pool, journal)
            kind = integer_type(max(int(row[1] or 0) for row in rows))
            counts = (f'"{column}" {kind}' for column in self._design.columns[1:])
            schema = render("screen", columns=", ".join(["perturbation VARCHAR", *counts]))
            genes = json.dumps([gene.name for gene in self._genes], ensure_ascii=False)
            phenotype = None if self._design.where is None else text_of(self._design.where)
            run: StoredRow = (phenotype, genes, self._design.depth, fingerprint)
            appendix = Appendix(schema, {"screen": rows, "screen_run": [run]})
            network, solution = selection.network, selection.solution
            write_database(draft, network, solution, selection.workspace, appendix=appendix)
        journal.remove()
        return rows

    def _stored_rows(self, target: PathLike, fingerprint: str) -> list[StoredRow]:
        stored = Database(target, self._selection.workspace)
        runs = stored.records("FROM screen_run") if "screen_run" in stored.tables else []
        if [run["fingerprint"] for run in runs] != [fingerprint]:
            raise FixsqlError(f"cannot resume {target}: it is of another model or other settings")
        rows = stored.connection.execute("SELECT COLUMNS(*)::VARCHAR FROM screen").fetchall()
        return [(label, *map(from_digits, counts)) for label, *counts in rows]


@contextmanager
def _hinting_at_resume(note: Callable[[str], None]) -> Iterator[None]:
    try:
        yield
    except BaseException:
        note("the finished cases are kept; run the same command with --resume to continue")
        raise


def _with_phenotype(
    selection: Selection, where: Condition | None
) -> tuple[Network, tuple[int, ...]]:
    """The phenotype is one more variable, so one solve grouped by it gives both counts."""
    if where is None:
        return selection.network, ()
    network = selection.extensible_network()
    literal = literal_of(where, network, selection.workspace)
    bit = network.circuit.new_input()
    phenotype = Variable(selection.names.of_node(bit >> 1), (bit,), (literal,))
    return replace(network, variables=(*network.variables, phenotype)), (bit >> 1,)


def _count_perturbed(by: tuple[int, ...], solver: Solver, case: Perturbation) -> tuple[int, ...]:
    counts = solver.count(solver.network.with_levels(dict(case)), by)
    return sum(counts.values()), *([counts.get(1, 0)] if by else [])
