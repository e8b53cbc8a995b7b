"""What a screen is asked to perturb and to count."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from fixsql._formats.mutants import Mutants
from fixsql._model.names import fold
from fixsql._perturb.genes import Candidates
from fixsql._perturb.screen.effects import OWN_COLUMNS
from fixsql._query.conditions import Condition
from fixsql._runtime.errors import CallError, FixsqlError

_WHERE_COLUMN = "matching"


@dataclass(frozen=True)
class Design:
    where: Condition | None = None
    candidates: Candidates = field(default_factory=Candidates)
    depth: int = 1
    phenotypes: Sequence[tuple[str, Condition]] = ()
    """More conditions, each with the name of its column."""
    mutants: Mutants | None = None

    @property
    def conditions(self) -> list[tuple[str, Condition]]:
        return [*([] if self.where is None else [(_WHERE_COLUMN, self.where)]), *self.phenotypes]

    @property
    def columns(self) -> list[str]:
        return [*OWN_COLUMNS, *(name for name, _ in self.conditions)]

    def check(self) -> None:
        if self.depth < 1:
            raise FixsqlError(f"the depth must be at least 1, not {self.depth}")
        chosen = self.candidates
        is_chosen = chosen.genes is not None or chosen.exclude or chosen.only or self.depth > 1
        if self.mutants is not None and is_chosen:
            raise CallError(
                "--mutants lists the sets to screen, "
                "so it does not go with --genes, --exclude, --only or --depth"
            )
        taken = set()
        for name in self.columns:
            if not isinstance(name, str) or not name.isprintable() or not name.strip():
                raise CallError(f"{name!r} cannot be the name of a phenotype")
            if fold(name) in taken:
                raise CallError(f"two columns would be called '{name}'; rename the phenotype")
            taken.add(fold(name))
