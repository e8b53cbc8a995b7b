"""Run a screen into a result database of the unperturbed model, so that it can be resumed."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from fixsql._perturb.screen.counting import Counted
from fixsql._perturb.screen.journal import Journal
from fixsql._perturb.screen.run import Outcomes, Screen
from fixsql._perturb.screen.stored import StoredScreen, gene_rows, phenotype_rows
from fixsql._query.conditions import text_of
from fixsql._query.selection import Selection
from fixsql._runtime.errors import FixsqlError
from fixsql._runtime.staging import PathLike, staged
from fixsql._runtime.templates import quote_name, render
from fixsql._store.database import Database
from fixsql._store.write import Appendix, StoredRow, integer_type, write_database
from fixsql._workers.pool import Pool


def store(
    screen: Screen,
    pool: Pool,
    target: PathLike,
    inputs: Sequence[PathLike],
    *,
    force: bool,
    resume: bool,
) -> Outcomes:
    network, workspace = screen.selection.network, screen.selection.workspace
    journal = Journal(target, screen.fingerprint)
    if resume and not journal.exists and os.path.exists(target):
        return _finished(screen, target)
    replaces = force or (resume and journal.exists and journal.was_forced)
    with (
        staged(target, force=replaces, inputs=inputs) as draft,
        journal.opened(resume=resume, force=replaces),
        _hinting_at_resume(workspace.listener.note),
    ):
        counted = screen.count(pool, journal)
        solution = Selection(network, workspace).solution
        write_database(draft, network, solution, workspace, appendix=_appendix(screen, counted))
    journal.remove()
    return partial(screen.outcomes, counted)


def _appendix(screen: Screen, counted: Counted) -> Appendix:
    design, kind = screen.design, integer_type(max(counts[0] for counts in counted.distinct))
    columns = [f"{quote_name(column)} {kind}" for column in design.columns[1:]]
    schema = [render("screen", columns=", ".join(["perturbation VARCHAR", *columns]))]
    schema += [render(table, kind="") for table in ("screen_genes", "screen_phenotypes")]
    run = (
        None if design.where is None else text_of(design.where),
        json.dumps(screen.genes, ensure_ascii=False),
        design.depth if design.mutants is None else None,
        screen.fingerprint,
    )
    tables: dict[str, Iterable[StoredRow]] = {
        "screen": ((label, *counts) for label, _, counts in screen.outcomes(counted)),
        "screen_run": [run],
        "screen_genes": gene_rows(screen.outcomes(counted)),
        "screen_phenotypes": phenotype_rows(screen.phenotypes),
    }
    return Appendix(";\n".join(schema), tables)


def _finished(screen: Screen, target: PathLike) -> Outcomes:
    workspace = screen.selection.workspace
    database = Database(target, workspace)
    stored = StoredScreen(database, workspace) if "screen_run" in database.tables else None
    if stored is None or stored.run["fingerprint"] != screen.fingerprint:
        raise FixsqlError(f"cannot resume {target}: it is of another model or other settings")
    return stored.outcomes


@contextmanager
def _hinting_at_resume(note: Callable[[str], None]) -> Iterator[None]:
    try:
        yield
    except BaseException:
        note("the finished cases are kept; run the same command with --resume to continue")
        raise
