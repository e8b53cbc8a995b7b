"""Which genes may be held and at which levels, the switches that do it, and their spelling."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from fixsql._model.network import Network, Variable
from fixsql._query.selection import Selection
from fixsql._runtime.errors import CallError

if TYPE_CHECKING:
    from fixsql._store.database import Database

Change = tuple[str, int]
"""A gene, and the level that it is held at."""
Perturbation = tuple[Change, ...]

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
        return [gene for gene in genes if gene.name not in excluded and len(gene.levels) > 1]

    def levels(self, gene: Variable) -> list[int]:
        """Knock-outs first."""
        by_kind = zip(KINDS, (gene.levels[0], gene.levels[-1]), strict=True)
        return [level for kind, level in by_kind if self.only in (None, kind)]


class Switches:
    """A new input of the network's circuit for each change, so that one formula has all mutants."""

    def __init__(self, network: Network, changes: Iterable[Change]) -> None:
        self._network = network
        self.literals = {change: network.circuit.new_input() for change in changes}
        self.of_gene: dict[str, dict[int, int]] = {}
        for (gene, level), switch in self.literals.items():
            self.of_gene.setdefault(gene, {})[level] = switch

    def setting(self, held: Perturbation) -> list[int]:
        """Literals that hold if exactly these switches are on."""
        return [switch ^ (change not in held) for change, switch in self.literals.items()]

    def applied(self, gene: str, bits: Iterable[int]) -> list[int]:
        """The bits of the gene's level, or of both ends of its range, unless a switch holds it."""
        circuit, bits = self._network.circuit, list(bits)
        for level, switch in self.of_gene.get(gene, {}).items():
            top = self._network.by_name[gene].max_level
            bits = [
                circuit.or_(switch, bit) if k % top < level else circuit.and_(switch ^ 1, bit)
                for k, bit in enumerate(bits)
            ]
        return bits


def spelled(perturbation: Perturbation) -> str:
    return " ".join(f"{name}={level}" for name, level in perturbation) or "none"


def stored_sets(database: Database) -> dict[str, dict[str, int]]:
    """The levels that each stored intervention holds."""
    members: dict[str, dict[str, int]] = {
        row["intervention"]: {} for row in database.records("FROM interventions")
    }
    for row in database.records("FROM intervention_genes"):
        members[row["intervention"]][row["gene"]] = row["level"]
    return members
