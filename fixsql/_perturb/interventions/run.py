"""A request for interventions, answered size by size, and the tables that store the answer."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from fixsql._model.graph import inputs_of
from fixsql._model.network import Network
from fixsql._perturb.attractors import subspaces_of
from fixsql._perturb.genes import Candidates, Perturbation, spelled
from fixsql._perturb.interventions.cegar import (
    FixedPointSearch,
    InterventionSearch,
    TrapSpaceSearch,
)
from fixsql._query.conditions import Condition, genes_in, literal_of, text_of
from fixsql._query.selection import Selection
from fixsql._runtime.errors import CallError, LimitError
from fixsql._runtime.templates import render
from fixsql._runtime.text import counted, listed
from fixsql._store.write import Appendix, StoredRow, integer_type
from fixsql._trap_spaces import TrapSpaces

DEFAULT_SIZE = 3


@dataclass(frozen=True)
class Aim:
    where: Condition
    candidates: Candidates = field(default_factory=Candidates)
    size: int = DEFAULT_SIZE
    counts: bool = False
    every_input: bool = False

    def __post_init__(self) -> None:
        if self.where is None or self.where == ():
            raise CallError("give the condition that an intervention is to force")
        if isinstance(self.size, bool) or not hasattr(self.size, "__index__") or self.size < 0:
            raise CallError(f"the size must be a whole number, 0 or more, not {self.size!r}")

    @property
    def columns(self) -> list[str]:
        return ["intervention", "size", *(["count"] if self.counts else [])]


class InterventionRun:
    def __init__(self, selection: Selection, aim: Aim, *, trap_spaces: bool) -> None:
        """``selection`` has the model's own rules, even where trap spaces are asked about."""
        if trap_spaces and aim.every_input:
            raise CallError(
                "--every-input is for fixed points: every combination of the inputs has a minimal "
                "trap space, so an intervention on trap spaces already holds for all of them"
            )
        self._selection = selection
        self._aim = aim
        self._trap_spaces = trap_spaces
        self._network = (subspaces_of if trap_spaces else Network.copy)(selection.network)
        self._goal = literal_of(aim.where, self._network, selection.workspace)
        named = genes_in(aim.where, self._network, selection.workspace)
        self._genes = aim.candidates.chosen(selection, spared=named)
        self.sets: dict[str, Perturbation] = {}
        """Those found, by their spelling."""
        self._largest_count = 0
        self._is_exhausted = False
        self.rows: list[StoredRow] = []
        self.complete_size: int | None = None
        """The rows hold every minimal intervention of up to this many genes."""
        self.limit: LimitError | None = None
        """What stopped the search, if something did."""

    def by_size(self) -> Iterator[list[StoredRow]]:
        """Search, and give each size's rows when it is finished. A limit ends it quietly."""
        aim = self._aim
        with self.noting_limits():
            search = self._search()
            for size in range(aim.size + 1):
                sets = {spelled(held): held for held in search.of_size(size)}
                rows: list[StoredRow] = [(x, size, *self._count(held)) for x, held in sets.items()]
                self.sets |= sets
                self.rows += rows
                self.complete_size = size
                yield rows
                if size == aim.size and self.rows:
                    break
                if size >= len(self._genes) or search.proposer.is_exhausted():
                    self._is_exhausted, self.complete_size = True, int(aim.size)
                    break

    @contextmanager
    def noting_limits(self) -> Iterator[None]:
        """Keep a limit's error for later, so that the finished sizes can be handed over first."""
        try:
            with self._selection.workspace.timing_out():
                yield
        except LimitError as limit:
            cause = str(limit).partition("\n")[0].rstrip(".")
            hint = ". The search may get further without --counts" if self._aim.counts else ""
            self.limit = type(limit)(f"{cause}. {self._extent()}{hint}")

    def remarks(self) -> Iterator[str]:
        """What a user should know about the finished search."""
        aim = self._aim
        mutated = self._network.origin.choices["set"]
        if undone := sorted({g for held in self.sets.values() for g, _ in held if g in mutated}):
            yield f"some sets override --set for {listed(undone)}; --exclude rules that out"
        if not self.rows and self._is_exhausted:
            yield (
                "there is no intervention among these genes, and a larger --size would find none; "
                "the condition's own genes are held only if --genes names them"
            )
        elif not self.rows:
            larger = f"try a larger size, such as --size {aim.size + 1}"
            yield f"there is no intervention of size {aim.size} or less; {larger}"
        elif not (aim.every_input or self._trap_spaces) and inputs_of(self._network):
            other = "" if self._network.constraints else ", and --trap-spaces sees oscillations too"
            yield (
                "some combinations of the free inputs may be left with no fixed point; "
                f"--every-input rules that out{other}"
            )

    def appendix(self) -> Appendix:
        aim = self._aim
        count = f', "count" {integer_type(self._largest_count)}' if aim.counts else ""
        genes = json.dumps([gene.name for gene in self._genes], ensure_ascii=False)
        settings = genes, aim.candidates.only, aim.every_input, int(aim.size)
        members: list[StoredRow] = [
            (spelling, *change) for spelling, held in self.sets.items() for change in held
        ]
        tables: dict[str, list[StoredRow]] = {
            "interventions": self.rows,
            "intervention_genes": members,
            "intervention_run": [(text_of(aim.where), *settings, self.complete_size)],
        }
        return Appendix(render("interventions", count=count), tables)

    def _search(self) -> InterventionSearch:
        aim, network, workspace = self._aim, self._network, self._selection.workspace
        changes = [(g.name, level) for g in self._genes for level in aim.candidates.levels(g)]
        workspace.report("finding the feedback loops")
        if isinstance(network, TrapSpaces):
            return TrapSpaceSearch(network, self._goal, changes, workspace)
        return FixedPointSearch(
            network, self._goal, changes, workspace, every_input=aim.every_input
        )

    def _count(self, held: Perturbation) -> list[int]:
        if not self._aim.counts:
            return []
        whole, levels = self._selection, dict(held)
        if self._trap_spaces:
            count = (
                Selection(whole.network.with_levels(levels), whole.workspace).trap_spaces().count
            )
        else:
            count = sum(whole.solver.count(whole.solver.network.with_levels(levels)).values())
        self._largest_count = max(self._largest_count, count)
        return [count]

    def _extent(self) -> str:
        if self.complete_size is None:
            return "No size is complete"
        sizes = f"Sizes 0 to {self.complete_size} are" if self.complete_size else "Size 0 is"
        return f"{sizes} complete, with {counted(len(self.rows), 'intervention')}"
