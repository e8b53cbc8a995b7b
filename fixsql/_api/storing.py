"""Solve a model to a result database, and check one against its own rules."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from fixsql._api.job import Job
from fixsql._query.selection import Selection
from fixsql._runtime.libraries import Deferred
from fixsql._runtime.staging import PathLike, staged
from fixsql._store.write import Written, write_database

if TYPE_CHECKING:
    from fixsql._store import verify as checks
else:
    checks = Deferred("fixsql._store.verify")

CHECKED_ROWS = 30_000_000


def solve_to(
    job: Job, target: PathLike, *, materialize: bool, force: bool
) -> tuple[Selection, Written]:
    with staged(target, force=force, inputs=job.source.paths) as draft:
        # Solving again, even a stored result, is what gives the plan to record.
        selection = Selection(job.selection.network, job.workspace)
        network, solution = selection.network, selection.solution
        written = write_database(draft, network, solution, job.workspace, materialize=materialize)
    if renamed := selection.names.renamed:
        pairs = ", ".join(f"{name} is {column}" for name, column in renamed.items())
        job.caller.note(f"DuckDB ignores letter case, so in other programs {pairs}")
    for end in network.columns[len(network.model.variables) :]:
        if not end.name.endswith(("_low", "_high")):
            gene = end.name.rpartition("_")[0]
            job.caller.note(f"{gene} is a gene, so that end of a range is the column {end.name}")
    return selection, written


@dataclass(frozen=True, repr=False)
class Verification:
    """Prints as a line for each check."""

    passed: bool
    _report: str

    def __repr__(self) -> str:
        return self._report

    def __bool__(self) -> bool:
        return self.passed


def verify(job: Job, max_rows: int) -> Verification:
    findings = checks.verify(job.database, job.workspace, max_rows)
    return Verification(
        all(finding.outcome != "FAILED" for finding in findings),
        "\n".join(f"{f.check:<13} {f.outcome}: {f.detail}" for f in findings),
    )
