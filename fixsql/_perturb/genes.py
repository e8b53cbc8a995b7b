"""Which genes may be held, at which levels, and how a set of them is spelled."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from fixsql._model.network import Variable
from fixsql._query.selection import Selection
from fixsql._runtime.errors import CallError

Perturbation = tuple[tuple[str, int], ...]
"""Genes, each with the level that it is held at."""

KINDS = ("knock-outs", "over-expressions")


@dataclass(frozen=True)
class Candidates:
    genes: Sequence[str] | None = None
    exclude: Sequence[str] | None = None
    only: str | None = None

    def __post_init__(self) -> None:
        if self.only not in (None, *KINDS):
            raise CallError(f"only must be {' or '.join(KINDS)}, not '{self.only}'")

    def chosen(self, selection: Selection, spared: Collection[str] = ()) -> list[Variable]:
        """``spared`` genes are left out unless they were named."""
        if self.genes is None:
            genes = [gene for gene in selection.network.variables if gene.name not in spared]
        else:
            genes = selection.names.require_all(self.genes)
        excluded = {v.name for text in self.exclude or () for v in selection.names.listed_in(text)}
        return [gene for gene in genes if gene.name not in excluded]

    def levels(self, gene: Variable) -> list[int]:
        """Knock-outs first."""
        by_kind = zip(KINDS, (0, gene.max_level), strict=True)
        return [level for kind, level in by_kind if self.only in (None, kind)]


def spelled(perturbation: Perturbation) -> str:
    return " ".join(f"{name}={level}" for name, level in perturbation) or "none"
