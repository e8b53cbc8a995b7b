"""From what a user hands over, a model or a result database, to a set of fixed points."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from fixsql._formats import read_model, read_rules
from fixsql._model.network import INPUT_POLICIES, Network
from fixsql._query.selection import Selection
from fixsql._runtime.collector import collecting_rarely
from fixsql._runtime.errors import FixsqlError
from fixsql._runtime.workspace import Workspace
from fixsql._store.recognise import looks_like_database

Model = str | os.PathLike[str] | Mapping[Any, Any]
"""A path, or names with their rules. CoLoMoTo's minibn and mpbn networks are such mappings."""
Note = Callable[[str], None]

_LISTED_NAMES = 300


@dataclass(frozen=True)
class Source:
    model: Model
    format: str | None = None
    levels: Mapping[str, int] = field(default_factory=dict)
    inputs: str | None = None

    @property
    def paths(self) -> list[str | os.PathLike[str]]:
        """Files that an output must not replace."""
        return [self.model] if isinstance(self.model, str | os.PathLike) else []

    def open(self, workspace: Workspace, warn: Note, note: Note) -> Selection:
        if not self.paths or not looks_like_database(self.paths[0]):
            workspace.report("reading the model")
            return Selection(self._read(warn, note), workspace)
        if self.levels or self.inputs or self.format:
            raise FixsqlError(
                f"{self.model} is already solved, and --set, --inputs and --from change a model; "
                "give the model file, or filter the rows with --where"
            )
        from fixsql._store.database import Database

        return Selection.of_database(Database(self.paths[0], workspace), workspace)

    def store(
        self,
        target: str | os.PathLike[str],
        workspace: Workspace,
        warn: Note,
        note: Note,
        *,
        materialize: bool = False,
        force: bool = False,
    ) -> Selection:
        """Solve, and write the result database."""
        from fixsql._runtime.staging import staged
        from fixsql._store.write import Options, write_database

        with staged(target, force=force, inputs=self.paths) as draft:
            # Solving again, even a stored result, is what gives the plan to record.
            selection = Selection(self.open(workspace, warn, note).network, workspace)
            options = Options(self.levels, self.inputs, materialize)
            write_database(draft, selection.network, selection.solution, options, workspace)
        return selection

    @collecting_rarely()
    def _read(self, warn: Note, note: Note) -> Network:
        if self.inputs not in (None, *INPUT_POLICIES):
            raise FixsqlError(f"inputs must be one of {', '.join(INPUT_POLICIES)}")
        if isinstance(self.model, str | os.PathLike):
            network = read_model(self.model, self.format)
        else:
            network = read_rules(_as_rules(self.model))
        for remark in network.notes:
            warn(remark)
        network = network.with_levels(self.levels)
        settled = network.with_inputs(self.inputs)
        fates: dict[str, list[str]] = {}
        for before, after in zip(network.variables, settled.variables, strict=True):
            if before.rule is None:
                fate = "free" if after.rule is None else f"fixed at {after.rule_text}"
                fates.setdefault(fate, []).append(before.name)
        for fate, names in fates.items():
            note(f"names with no rule, taken as {fate}: {listed(names)}")
        return settled


def listed(names: list[str]) -> str:
    rest = len(names) - _LISTED_NAMES
    return ", ".join(names[:_LISTED_NAMES]) + (f" and {rest} more" if rest > 0 else "")


def _as_rules(model: object) -> dict[str, str | bool | int]:
    if not isinstance(model, Mapping):
        raise FixsqlError(f"a model is a path or a mapping of rules, not a {type(model).__name__}")
    return {
        str(name): rule if isinstance(rule, str | int) else str(rule)
        for name, rule in model.items()
    }
