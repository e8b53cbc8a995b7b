"""What a picture is about: the user's request, the states, and each variable's part in solving."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fixsql._model.names import Names
from fixsql._model.network import Variable
from fixsql._model.roles import inputs_of, outputs_of
from fixsql._plots.wording import amount
from fixsql._query.marginals import level_counts
from fixsql._query.selection import Selection
from fixsql._runtime.errors import CallError, FixsqlError, QueryError
from fixsql._runtime.workspace import Workspace
from fixsql._solution.bitmaps import Bitmaps
from fixsql._solution.ranks import rows_at
from fixsql._solver.factored import Branching
from fixsql._store.database import Database

KINDS = ("states", "graph", "plan")
COLOURS = ("shares", "subsystems")
GRAPH_FORMATS = ("dot", "graphml")

MOST_NUMBERED = 200
"""The states picture has a column for each fixed point, up to this many."""

MEANINGS = {
    "subsystem": "in a subsystem",
    "split": "split into cases",
    "free": "free",
    "removed": "removed by simplification",
    "unreached": "in no subsystem",
}


@dataclass(frozen=True)
class Picture:
    kind: str | None = None
    columns: Sequence[str] | None = None
    title: str | None = None
    colour: str | None = None
    state: int | None = None
    """The fixed point that colours the graph, numbered from 1."""

    def __post_init__(self) -> None:
        if self.kind not in (None, *KINDS):
            raise FixsqlError(f"no picture is called '{self.kind}'; choose from {', '.join(KINDS)}")
        if self.colour not in (None, *COLOURS):
            raise CallError(f"--colour is {' or '.join(COLOURS)}, not '{self.colour}'")
        if self.state is not None and (not isinstance(self.state, int) or self.state < 1):
            raise CallError(f"--state is a fixed point's number, from 1, not {self.state!r}")
        if self.colour and self.state:
            raise CallError("--state and --colour both colour the graph; give one of them")
        if (self.colour or self.state) and self.kind not in (None, "graph"):
            raise CallError(f"--state and --colour are for the graph, not the {self.kind}")
        if self.columns is not None and self.kind == "plan":
            raise CallError("--columns is for the states and the graph; a plan has every variable")
        if self.columns is not None and not self.columns:
            raise CallError("--columns must name at least one variable")

    def kind_for(self, target: str | os.PathLike[str] | None) -> str:
        is_graph_file = target is not None and Path(target).suffix.lower()[1:] in GRAPH_FORMATS
        return self.kind or ("graph" if is_graph_file or self.colour or self.state else "states")


class Subject:
    def __init__(
        self, database: Database, workspace: Workspace, picture: Picture, condition: str | None
    ) -> None:
        self.database, self.workspace, self.picture = database, workspace, picture
        self.condition = condition
        """What filtered the database. It is the network's last constraint."""
        self.network = database.network
        self._selection = Selection.of_database(database, workspace)
        self.variables = list(self.network.variables)
        if picture.columns is not None:
            self.variables = self._selection.names.require_all(picture.columns)

    @cached_property
    def inputs(self) -> dict[str, Variable]:
        return {variable.name: variable for variable in inputs_of(self.network)}

    @cached_property
    def outputs(self) -> dict[str, Variable]:
        return {variable.name: variable for variable in outputs_of(self.network)}

    @cached_property
    def counts(self) -> dict[str, list[int]]:
        return level_counts(self._selection)

    @cached_property
    def numbered(self) -> dict[str, NDArray[np.int8]]:
        """Each variable's level in every fixed point, sorted by inputs, outputs and the rest."""
        points = Bitmaps.concatenate(list(self._selection.batches()))
        variables = self.inputs | self.outputs | self.network.by_name
        levels = np.array([points.levels(variable) for variable in variables.values()])
        order = sorted(range(points.rows), key=lambda point: levels[:, point].tobytes())
        return dict(zip(variables, levels[:, order], strict=True))

    def state(self, number: int) -> dict[str, int]:
        """As the states picture numbers them or, if they are too many for it, as a limit does."""
        count = self.database.count
        if number > count:
            raise QueryError(f"there is no state {number} among {amount(count, 'fixed point')}")
        if count <= MOST_NUMBERED:
            return {name: int(levels[number - 1]) for name, levels in self.numbered.items()}
        solution = self._selection.solution
        point = rows_at(solution.root, [number - 1], solution.circuit)
        return {v.name: int(point.levels(v)[0]) for v in self.network.variables}

    def undrawn_equations(self) -> list[str]:
        """A note if some equations have no target, and so no direction."""
        count = len(self.network.constraints) - (self.condition is not None)
        return [f"equations that are no variable's rule ({count:,}) give no edges"] if count else []


class Role(NamedTuple):
    kind: str
    """A key of ``MEANINGS``."""
    subsystems: list[str]
    """The tables that have a column for the variable, in the order they were solved."""


def subsystem_number(table: str) -> int:
    return int(table.removeprefix("subsystem_"))


def roles(database: Database) -> dict[str, Role]:
    """Membership is read from the tables' columns, which exist even with no fixed point."""
    network, solution = database.network, database.solution
    names = Names(network)
    owner = {names.of_node(bit >> 1): v.name for v in network.variables for bit in v.bits}
    tables: dict[str, set[str]] = {name: set() for name in network.by_name}
    for table, column in database.connection.execute(
        "SELECT table_name, column_name FROM duckdb_columns() SEMI JOIN subsystems "
        "USING (table_name) WHERE database_name = current_database()"
    ).fetchall():
        if column in owner:
            tables[owner[column]].add(table)

    splits = [part for part, _ in solution.parts() if isinstance(part, Branching)]
    split_on = {split.variable for split in splits}
    free = {*solution.root.free, *(n for s in splits for case in s.cases for n in case.free)}
    found = {}
    for variable in network.variables:
        nodes = {bit >> 1 for bit in variable.bits}
        if nodes & split_on:
            kind = "split"
        elif tables[variable.name]:
            kind = "subsystem"
        elif nodes & free:
            kind = "free"
        else:
            # Solving stops at the first contradiction, wherever the other variables then are.
            kind = "removed" if database.count else "unreached"
        found[variable.name] = Role(kind, sorted(tables[variable.name], key=subsystem_number))
    return found
