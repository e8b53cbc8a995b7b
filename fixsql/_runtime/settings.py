"""Step 1: the threshold T, and the other limits that shape a run but never its answer."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass

from fixsql._runtime.errors import FixsqlError

DEFAULT_THRESHOLD = 21
THRESHOLDS = range(3, 27)
SCANNABLE_ROWS = 10**9
"""Up to here any DuckDB client can scan ``fixed_points``, and fixsql will scan or export it."""

_UNITS = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}
_UNITS |= {"ki": 2**10, "mi": 2**20, "gi": 2**30, "ti": 2**40}


@dataclass(frozen=True)
class Budgets:
    """Where one way of solving a component gives over to the next."""

    tabulated_work: int = 1 << 31
    """Gates times states. With more, a count is divided even if one subsystem could hold it."""
    subsystem_rows: float = 1 << 15
    """A subsystem stops growing at this many expected solutions; a join is cheaper from there."""
    planned_rows: float = 3e6
    """A component is too wide when its joins are expected to make more rows than this."""
    rows_per_subsystem: float = 2000
    """Added to ``planned_rows``, so that a long, narrow component does not count as wide."""
    join_rows: float = 4e6
    """A component is also too wide when one join turns out larger than this."""
    sat_solutions: int = 2000
    """How many solutions the SAT solver may list before it gives way to branching."""
    backbone: bool = True
    """Whether the SAT solver looks for the backbone of a component that is too wide."""
    simulated_sets: int = 1 << 20
    """Up to this many sets of one size, ``intervene`` tests all by simulation, and above by SAT."""
    simulating_from: int = 5000
    """It simulates only once its SAT solver has this many variables; a smaller one is quicker."""
    attempt_steps: int = 15_000
    """The work of a few seconds, after which first rows and estimates give up an exact answer."""
    listed_per_draw: int = 64
    """An estimate lists this many fixed points of one choice of inputs; more are quicker summed."""
    summed_width: int = 30
    """They are summed only where the elimination order is at most this wide."""
    listed_rows: int = 1 << 16
    """So few rows are read sooner than marginals are worked out from BDDs."""
    scanned_bits: int = 5 * 10**10
    """Up to here, counting the bits of all rows beats a solve for each variable."""
    bdd_steps: int = 400_000
    """A marginal that takes more is left to the solver."""
    table_values: int = 2_000_000
    """A result with more values is stored as a view."""
    batch_rows: int = 1 << 20
    """The most rows that are listed at once."""
    cases_per_worker: int = 24
    """A count that falls into more cases than this is shared among the workers."""
    seconds_alone: float = 1.5
    """Longer work is shared among processes, which take about half a second to start."""


@dataclass(frozen=True)
class Settings:
    threshold: int = DEFAULT_THRESHOLD
    memory_limit: str | None = None
    threads: int | None = None
    temp_dir: str | os.PathLike[str] | None = None
    timeout: float | None = None
    budgets: Budgets = Budgets()

    def __post_init__(self) -> None:
        if self.threshold not in THRESHOLDS:
            raise FixsqlError(f"the threshold must be from 3 to 26, not {self.threshold}")
        if self.threads is not None and self.threads < 1:
            raise FixsqlError(f"the number of threads must be at least 1, not {self.threads}")
        if self.timeout is not None and not self.timeout > 0:
            raise FixsqlError(f"the timeout must be above 0 seconds, not {self.timeout}")
        if self.memory_limit is not None:
            parse_size(self.memory_limit)

    @property
    def memory_bytes(self) -> int | None:
        return None if self.memory_limit is None else parse_size(self.memory_limit)

    @property
    def cores(self) -> int:
        if self.threads:
            return self.threads
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1


def parse_size(text: str) -> int:
    match = re.fullmatch(r"(\d+(?:\.\d+)?) *(?:([kmgt]i?)b?|b)", str(text).strip().lower())
    if not match or not float(match[1]):
        raise FixsqlError(f"'{text}' is not a memory size; write it like 512MB or 2GB")
    return int(float(match[1]) * _UNITS[match[2] or ""])
