"""Read a model, and make the changes that the user asked for."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from fixsql._formats import READ_FORMATS, config_paths, read_model, read_rules, read_text
from fixsql._formats.held import pairs_in
from fixsql._model.graph import outputs_to_record
from fixsql._model.names import Names
from fixsql._model.network import INPUT_POLICIES, Network, Variable
from fixsql._runtime.errors import FixsqlError, QueryError
from fixsql._runtime.interpreter import collecting_rarely
from fixsql._runtime.text import listed
from fixsql._runtime.workspace import Listener, Workspace

__all__ = ["INPUT_POLICIES", "READ_FORMATS", "Model", "Reading", "pairs_in"]

Model = str | os.PathLike[str] | Mapping[Any, Any]
"""A path, or names with their rules. CoLoMoTo's minibn and mpbn networks are such mappings."""


@dataclass(frozen=True)
class Reading:
    format: str | None = None
    levels: Mapping[str, int] = field(default_factory=dict)
    inputs: str | None = None
    configs: tuple[str, ...] = ()
    typed_levels: tuple[str, ...] = ()
    sheets: tuple[str, ...] = field(default=(), compare=False)
    """Of the model's workbook, or of a table's. So it does not make this another reading."""

    def files_beside(self, model: str | os.PathLike[str]) -> list[str]:
        """The other files that reading this model may need."""
        return [*self.configs, *config_paths(os.fspath(model))]

    @collecting_rarely()
    def read(self, model: Model, workspace: Workspace) -> Network:
        workspace.report("reading the model")
        if self.inputs not in (None, *INPUT_POLICIES):
            raise FixsqlError(f"inputs must be one of {', '.join(INPUT_POLICIES)}")
        network = self._as_written(model, workspace)
        for remark in network.notes:
            workspace.listener.warn(remark)
        levels = self._levels_by_true_name(network)
        original, network = network, network.with_levels(levels)
        settled = network.with_inputs(self.inputs)
        self._tell_of_inputs(network, settled, workspace.listener)
        choices: dict[str, Any] = {"set": levels, "inputs": self.inputs}
        if levels:
            choices |= outputs_to_record(original, settled)
        if configs := settled.origin.configs:
            choices["config"] = [{"name": name, "text": text} for name, text in configs]
        variables = tuple(map(_kept_in_range, settled.variables))
        return replace(
            settled, variables=variables, origin=replace(settled.origin, choices=choices)
        )

    def _as_written(self, model: Model, workspace: Workspace) -> Network:
        if isinstance(model, str | os.PathLike):
            return read_model(model, self.format, self.configs, workspace.check, self.sheets)
        if self.configs:
            raise FixsqlError("config is for a MaBoSS model, and not for a mapping of rules")
        if getattr(model, "biolqm_format", None) == "mnet":  # minibn's MultiValuedNetwork
            return read_text(model.source(), "<rules>", "mnet", [])  # type: ignore[attr-defined]
        return read_rules(_as_rules(model))

    def _levels_by_true_name(self, network: Network) -> dict[str, int]:
        if not self.levels and not self.typed_levels:
            return {}
        names = Names(network)
        typed = [pair for given in self.typed_levels for pair in pairs_in(given, names.find)]
        found: dict[str, int] = {}
        for spelling, level in (*self.levels.items(), *typed):
            name = names.require(spelling).name
            if found.setdefault(name, level) != level:
                raise QueryError(f"'{name}' is set to two different levels")
        return found

    def _tell_of_inputs(self, network: Network, settled: Network, listener: Listener) -> None:
        by_meaning: dict[str, list[str]] = {}
        for before, after in zip(network.variables, settled.variables, strict=True):
            if before.rule is None:
                meaning = "free" if after.rule is None else f"fixed at {after.rule_text}"
                by_meaning.setdefault(meaning, []).append(before.name)
        starts = network.start_levels
        for meaning, names in by_meaning.items():
            has_starts = self.inputs is None and any(name in starts for name in names)
            hint = " (to use the file's start values, add --inputs initial)" if has_starts else ""
            listener.note(f"names with no rule, taken as {meaning}: {listed(names)}{hint}")
        if self.inputs == "initial" and "free" in by_meaning:
            listener.warn(
                f"the file gives no start value to hold for {listed(by_meaning['free'], 20)}"
            )


def _kept_in_range(variable: Variable) -> Variable:
    """A free input whose range starts above 0 is at rest only within it."""
    if variable.bounds is None or variable.rule is not None:
        return variable
    text = f"max({variable.name}, {variable.levels[0]})"
    return replace(variable, rule=variable.in_range(variable.bits), rule_text=text)


def _as_rules(model: object) -> dict[str, str | bool | int]:
    if not isinstance(model, Mapping):
        raise FixsqlError(f"a model is a path or a mapping of rules, not a {type(model).__name__}")
    return {
        str(name): rule if isinstance(rule, str | int) else str(rule)
        for name, rule in model.items()
    }
