"""What the solver did with each variable."""

from __future__ import annotations

from typing import NamedTuple

from fixsql._model.names import Names
from fixsql._solver.factored import Split
from fixsql._store.database import Database

MEANINGS = {
    "subsystem": "in a subsystem",
    "split": "split into cases",
    "free": "free",
    "removed": "removed by simplification",
    "unreached": "in no subsystem",
}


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

    splits = [part for part, _ in solution.parts() if isinstance(part, Split)]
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
