"""The genes that a screen or a search for interventions may hold."""

from __future__ import annotations

from collections.abc import Sequence

from fixsql._api.public import as_names
from fixsql._perturb.genes import KINDS, Candidates

__all__ = ["KINDS", "Candidates", "candidates_of"]


def candidates_of(
    genes: Sequence[str] | None, exclude: Sequence[str] | None, only: str | None
) -> Candidates:
    return Candidates(
        None if genes is None else as_names(genes),
        None if exclude is None else as_names(exclude),
        only,
    )
