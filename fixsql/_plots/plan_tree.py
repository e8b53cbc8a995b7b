"""The solver's work as a tree: products of components, sums of cases, joins and subsystems."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from fixsql._model.names import Names
from fixsql._plots.roles import subsystem_number
from fixsql._plots.wording import amount, number, shortened
from fixsql._solver.factored import Case, Joined, Split
from fixsql._store.database import Database

MOST_LEAVES = 36
MOST_DEPTH = 11

_LONGEST_NAME = 24


@dataclass(eq=False)
class Step:
    kind: str
    lines: list[str]
    expand: Callable[[], list[Step]] | None = None
    """Gives the steps that feed this one. Cases share components, so the whole tree can be vast."""
    table: str | None = None
    children: list[Step] = field(default_factory=list)

    @property
    def is_folded(self) -> bool:
        return self.expand is not None and not self.children


def plan_tree(database: Database) -> Step:
    """The tree, opened from its root for as long as it fits a page."""
    root = _Steps(database).root()
    leaves, pending = 1, deque([(root, 0)])
    while pending:
        step, depth = pending.popleft()
        children = step.expand() if step.expand and depth < MOST_DEPTH else []
        room = MOST_LEAVES - leaves + 1
        if len(children) > room and (step is root or room > 2):
            rest = Step("product", [amount(len(children) - room + 1, "more component")], list)
            children = [*children[: room - 1], rest]
        if children and len(children) <= room:
            step.children = children
            leaves += len(children) - 1
            pending += [(child, depth + 1) for child in children]
    return root


class _Steps:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._names = Names(database.network)
        subsystems = database.records("FROM subsystems")
        joins = database.records("FROM plan ORDER BY step")
        self._subsystems = {row["table_name"]: row for row in subsystems}
        self._joins = {row["result_table"]: row for row in joins}
        read = {row[side] for row in joins for side in ("left_table", "right_table")}
        self._last_tables: dict[int, list[str]] = {}
        """For each component, what no join reads: one table, unless a join came out empty."""
        for table, row in (self._subsystems | self._joins).items():
            if not {table, f"{table}_packed"} & read:
                self._last_tables.setdefault(row["component"], []).append(table)
        joined = (part for part, _ in database.solution.parts() if isinstance(part, Joined))
        self._component = {part: component for component, part in enumerate(joined, 1)}

    def root(self) -> Step:
        count = self._database.count
        if count:
            children = self._factors(self._database.solution.root)
        else:
            children = [self._table(t) for tables in self._last_tables.values() for t in tables]
        lines = [number(count), "fixed point" if count == 1 else "fixed points"]
        return Step("result", lines, children.copy if children else None)

    def _factors(self, case: Case) -> list[Step]:
        factors = [self._part(part) for part in case.components]
        if case.free:
            lines = [amount(len(case.free), "free variable"), amount(1 << len(case.free), "state")]
            factors.append(Step("free", lines))
        return factors

    def _part(self, part: Joined | Split) -> Step:
        solutions = amount(part.count, "solution")
        if isinstance(part, Joined):
            component = self._component[part]
            tables = self._last_tables[component]
            lines = [f"component {component}", solutions]
            return Step("product", lines, lambda: [*map(self._table, tables)])
        if part.variable is None:
            return self._case("simplified again", part.cases[0])
        name = shortened(self._names.label(part.variable), _LONGEST_NAME)
        cases = [self._case(f"case {value}", case) for value, case in enumerate(part.cases)]
        return Step("split", [f"split on {name}", solutions], cases.copy)

    def _case(self, title: str, case: Case) -> Step:
        expand = partial(self._factors, case) if case.components or case.free else None
        return Step("product", [title, amount(case.count, "solution")], expand)

    def _table(self, table: str) -> Step:
        if join := self._joins.get(table):
            operands = [
                join[side].removesuffix("_packed") for side in ("left_table", "right_table")
            ]
            lines = [f"join {join['step']}", amount(join["row_count"], "row")]
            return Step("join", lines, lambda: [*map(self._table, operands)])
        row = self._subsystems[table]
        rows = amount(row["solution_count"], "row")
        if row["row_count"] != row["solution_count"]:
            rows += f", {number(row['row_count'])} kept"
        title = f"subsystem {subsystem_number(table)}"
        lines = [title, f"{amount(row['variable_count'], 'variable')}, {rows}"]
        return Step("subsystem", lines, table=table)
