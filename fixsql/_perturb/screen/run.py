"""Knock out and over-express genes, alone or in sets, and count what remains."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from fixsql._model.network import Network, Variable
from fixsql._perturb.genes import Candidates, spelled
from fixsql._perturb.screen.counting import Counted, count_cases
from fixsql._perturb.screen.journal import Journal
from fixsql._perturb.screen.sets import Sets
from fixsql._query.conditions import Condition, literal_of, text_of
from fixsql._query.selection import Selection
from fixsql._runtime.digits import from_digits
from fixsql._runtime.errors import FixsqlError, LimitError
from fixsql._runtime.staging import PathLike, staged
from fixsql._runtime.templates import render
from fixsql._solver.simplify.peel import Peeler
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
        self._sets = Sets(self._genes, design.candidates, design.depth)
        if self._sets.total > _MOST_PERTURBATIONS:
            raise LimitError(
                f"this screen has more than {_MOST_PERTURBATIONS:,} perturbations; "
                "choose some genes with --genes, or lower --depth"
            )
        self._network, self._by = _with_phenotype(selection, design.where)

    def run(self, pool: Pool, journal: Journal | None = None) -> Iterator[StoredRow]:
        """Rows in a fixed order: by the size of the set, then by gene, knock-outs first."""
        # A gene that reaches neither a feedback loop nor the phenotype changes no count, so
        # perturbations that differ only in such genes are one case.
        core, _ = Peeler(self._network.circuit).peel(self._network, self._by)
        matters = {variable.name for variable in core}
        genes = [gene for gene in self._genes if gene.name in matters]
        cases = Sets(genes, self._design.candidates, self._design.depth)
        workspace = self._selection.workspace
        counted = count_cases(self._network, self._by, cases, pool, workspace, journal)
        return self._rows(cases, counted)

    def _rows(self, cases: Sets, counted: Counted) -> Iterator[StoredRow]:
        for perturbation, number in zip(self._sets, self._sets.numbers_in(cases), strict=True):
            self._selection.workspace.check()
            yield spelled(perturbation), *counted[number]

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
        chosen = [[gene.name for gene in self._genes], len(self._sets.sizes), self._by]
        chosen += [self._design.candidates.only] if self._design.candidates.only else []
        fingerprint = fingerprint_of(self._network, selection.workspace.settings.threshold, chosen)
        journal = Journal(target, fingerprint)
        if resume and not journal.exists and os.path.exists(target):
            return self._stored_rows(target, fingerprint)
        replaces = force or (resume and journal.exists and journal.was_forced)
        with staged(target, force=replaces, inputs=inputs) as draft:
            with journal.opened(resume=resume, force=replaces), _hinting_at_resume(note):
                rows = list(self.run(pool, journal))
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
