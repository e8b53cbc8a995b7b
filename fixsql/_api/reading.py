"""Read a model, and make the changes that the user asked for."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from fixsql._formats import READ_FORMATS, read_model, read_rules
from fixsql._model.names import Names
from fixsql._model.network import INPUT_POLICIES, Network
from fixsql._runtime.collector import collecting_rarely
from fixsql._runtime.errors import FixsqlError, QueryError
from fixsql._runtime.lists import listed
from fixsql._runtime.workspace import Workspace

__all__ = ["INPUT_POLICIES", "READ_FORMATS", "Model", "Reading"]

Model = str | os.PathLike[str] | Mapping[Any, Any]
"""A path, or names with their rules. CoLoMoTo's minibn and mpbn networks are such mappings."""


@dataclass(frozen=True)
class Reading:
    format: str | None = None
    levels: Mapping[str, int] = field(default_factory=dict)
    inputs: str | None = None

    @collecting_rarely()
    def read(self, model: Model, workspace: Workspace) -> Network:
        workspace.report("reading the model")
        if self.inputs not in (None, *INPUT_POLICIES):
            raise FixsqlError(f"inputs must be one of {', '.join(INPUT_POLICIES)}")
        if isinstance(model, str | os.PathLike):
            network = read_model(model, self.format)
        else:
            network = read_rules(_as_rules(model))
        for remark in network.notes:
            workspace.listener.warn(remark)
        levels = _by_true_name(self.levels, network)
        network = network.with_levels(levels)
        settled = network.with_inputs(self.inputs)
        fates: dict[str, list[str]] = {}
        for before, after in zip(network.variables, settled.variables, strict=True):
            if before.rule is None:
                fate = "free" if after.rule is None else f"fixed at {after.rule_text}"
                fates.setdefault(fate, []).append(before.name)
        for fate, names in fates.items():
            workspace.listener.note(f"names with no rule, taken as {fate}: {listed(names)}")
        choices = {"set": levels, "inputs": self.inputs}
        return replace(settled, origin=replace(settled.origin, choices=choices))


def _by_true_name(levels: Mapping[str, int], network: Network) -> dict[str, int]:
    if not levels:
        return {}
    names = Names(network)
    found: dict[str, int] = {}
    for spelling, level in levels.items():
        name = names.require(spelling).name
        if found.setdefault(name, level) != level:
            raise QueryError(f"'{name}' is set to two different levels")
    return found


def _as_rules(model: object) -> dict[str, str | bool | int]:
    if not isinstance(model, Mapping):
        raise FixsqlError(f"a model is a path or a mapping of rules, not a {type(model).__name__}")
    return {
        str(name): rule if isinstance(rule, str | int) else str(rule)
        for name, rule in model.items()
    }
