"""Check a result database against its own rules."""

from __future__ import annotations

from dataclasses import dataclass

from fixsql._api.job import Job
from fixsql._store import verify as checks

CHECKED_ROWS = 30_000_000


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
