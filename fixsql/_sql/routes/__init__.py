"""Ways to answer a SELECT on a large set without reading every row. Start at routing.py."""

from __future__ import annotations

import math
from dataclasses import dataclass

from fixsql._runtime.settings import SCANNABLE_ROWS


@dataclass(frozen=True)
class Cutoffs:
    """Where one route gives over to the next."""

    max_rows: int = SCANNABLE_ROWS
    """A scan of more is refused."""
    view_rows: int = 5_000_000
    """Up to here a scan of a stored view is as quick as the solver, so SQL runs untouched."""
    table_rows: float = math.inf
    """The same for a stored table."""
    few_groups: int = 1 << 12
    """Counting this many is quicker than finding out which of them a join needs."""
    solves_per_pass: int = 4
    """A pass that gives every variable's levels costs about as much as this many counts."""
    hugeint_count: int = 10**30
    """Leaves a HUGEINT room for sums and for a user's small factors."""
