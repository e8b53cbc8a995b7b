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
from fixsql._model.network import UNSTEADY, nodes_of
from fixsql._plots.wording import amount
from fixsql._query.inputs_and_outputs import InputsAndOutputs
from fixsql._query.marginals import level_counts
from fixsql._query.selection import Selection
from fixsql._runtime.errors import FixsqlError, QueryError
from fixsql._runtime.workspace import Workspace
from fixsql._solution.bitmaps import Bitmaps
from fixsql._solution.ranks import rows_at
from fixsql._solver.factored import Branching
from fixsql._store.database import Database

KINDS = ("states", "graph", "plan")
COLOURS = ("shares", "subsystems")
GRAPH_FORMATS = ("dot", "graphml")


_MOST_SKIPPED = 10**8
"""A later state is taken by its rank, which is another order but needs no listing."""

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
    most_nodes: int = 1500
    """A larger graph is cut down to its best-connected variables."""

    def __post_init__(self) -> None:
        if self.kind not in (None, *KINDS):
            raise FixsqlError(f"no picture is called '{self.kind}'; choose from {', '.join(KINDS)}")
        if self.colour not in (None, *COLOURS):
            raise FixsqlError(f"--colour is {' or '.join(COLOURS)}, not '{self.colour}'")
        if self.state is not None and (not isinstance(self.state, int) or self.state < 1):
            raise FixsqlError(f"--state is a state's number, from 1, not {self.state!r}")
        if self.colour and self.state:
            raise FixsqlError("--state and --colour both colour the graph; give one of them")
        if (self.colour or self.state) and self.kind not in (None, "graph"):
            raise FixsqlError(f"--state and --colour are for the graph, not the {self.kind}")
        if self.columns is not None and self.kind == "plan":
            raise FixsqlError(
                "--columns is for the states and the graph; a plan has every variable"
            )
        if self.columns is not None and not self.columns:
            raise FixsqlError("--columns must name at least one variable")

    def kind_for(self, target: str | os.PathLike[str] | None) -> str:
        is_graph_file = target is not None and Path(target).suffix.lower()[1:] in GRAPH_FORMATS
        return self.kind or ("graph" if is_graph_file or self.colour or self.state else "states")


class States(NamedTuple):
    numbers: list[int]
    levels: dict[str, NDArray[np.int8]]
    ranges: dict[str, tuple[str, ...]]
    """For a gene with more than two levels, those that it moves between in each state, or ""."""


class Subject:
    def __init__(
        self, database: Database, workspace: Workspace, picture: Picture, condition: str | None
    ) -> None:
        self.database, self.workspace, self.picture = database, workspace, picture
        self.condition = condition
        """What filtered the database. It is the network's last constraint."""
        self.model, self.noun = database.network.model, database.network.kind.noun
        self._selection = Selection.of_database(database, workspace)
        self.genes = list(database.network.gene_columns)
        self.variables = self.genes
        if picture.columns is not None:
            chosen = Names(self.model).require_all(picture.columns)
            self.variables = [self._selection.names.require(gene.name) for gene in chosen]
        ends = InputsAndOutputs(self._selection)
        self.inputs = {variable.name: variable for variable in ends.inputs}
        self.outputs = {variable.name: variable for variable in ends.outputs}

    @cached_property
    def counts(self) -> dict[str, list[int]]:
        """How many states have each level and last, at ``UNSTEADY``, how many oscillate."""
        steady = level_counts(self._selection)
        return {name: [*own, self.database.count - sum(own)] for name, own in steady.items()}

    @cached_property
    def oscillates(self) -> bool:
        return any(v.upper and self.counts[v.name][UNSTEADY] for v in self.variables)

    def sorted_states(self) -> States:
        """By their inputs, outputs and the rest."""
        states = Bitmaps.concatenate(list(self._selection.batches()))
        variables = self.inputs | self.outputs | {gene.name: gene for gene in self.genes}
        levels = np.array([states.levels(variable) for variable in variables.values()])
        order = sorted(range(states.rows), key=lambda state: levels[:, state].tobytes())
        ranges = {}
        for name, variable in variables.items():
            if len(variable.upper) > 1:
                ends = zip(
                    states.ones(variable.bits)[order],
                    states.ones(variable.upper)[order],
                    strict=True,
                )
                ranges[name] = tuple(f"{a}\N{EN DASH}{b}" if a < b else "" for a, b in ends)
        by_name = dict(zip(variables, levels[:, order], strict=True))
        return States([state + 1 for state in order], by_name, ranges)

    def state(self, number: int) -> dict[str, int]:
        """A state's number is its row in an export, from 1."""
        count, solution = self.database.count, self._selection.solution
        if number > count:
            raise QueryError(f"there is no state {number} among {amount(count, self.noun)}")
        row = number - 1
        if number > _MOST_SKIPPED:
            batch, row = rows_at(solution.root, [row], solution.circuit), 0
        else:
            batches = self._selection.batches()
            while row >= (batch := next(batches)).rows:
                row -= batch.rows
        return {gene.name: int(batch.levels(gene)[row]) for gene in self.genes}

    def undrawn_equations(self) -> list[str]:
        """A note if some equations have no target, and so no direction."""
        count = len(self.model.constraints[: None if self.condition is None else -1])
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
    names, genes = Names(network), network.gene_columns
    owner = {names.of_node(node): gene.name for gene in genes for node in nodes_of([gene])}
    tables: dict[str, set[str]] = {gene.name: set() for gene in genes}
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
    for variable in genes:
        nodes = set(nodes_of([variable]))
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
