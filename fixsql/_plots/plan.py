"""The plan picture: what became of the variables, and the join tree with its row counts."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from fixsql._logic.circuit import TRUE
from fixsql._model.names import Names
from fixsql._model.network import nodes_of
from fixsql._plots.canvas import LEAST_WIDTH, Canvas, text_width
from fixsql._plots.colouring import ROLE_FILLS
from fixsql._plots.looks import INK, MUTED, Style
from fixsql._plots.subject import MEANINGS, Role, roles, subsystem_number
from fixsql._plots.wording import amount, number, shortened
from fixsql._solver.factored import Branching, Case, Joined
from fixsql._store.database import Database

_BOX_HEIGHT = 21.0
_ROW = 25.0
_COLUMN_GAP = 16.0
_MOST_LISTED_SUBSYSTEMS = 4
_STYLES = {
    "subsystem": Style("#b5d3ef", MUTED),
    "join": Style("#f5e9b0", MUTED),
    "product": Style("#ffffff", MUTED),
    "free": Style(ROLE_FILLS["free"], MUTED),
    "split": Style("#f6c3b1", MUTED),
    "result": Style(INK, INK, ink="white"),
}
_FATES = {
    "constant": ("replaced by a constant", Style("#ffffff", MUTED)),
    "removed": ("replaced by a formula of others", Style("#a1ddcc", MUTED)),
    "unreached": (MEANINGS["unreached"], Style("#ffffff", MUTED)),
    **{kind: (MEANINGS[kind], _STYLES[kind]) for kind in ("split", "subsystem", "free")},
}

MOST_LEAVES = 36
MOST_DEPTH = 11

_LONGEST_NAME = 24


def draw_plan(canvas: Canvas, database: Database) -> None:
    [size] = database.records(
        "SELECT (SELECT count(*) FROM subsystems) AS subsystems, count(*) AS joins FROM plan"
    )
    role_of = roles(database)
    subtitle = (
        f"{amount(len(role_of), 'variable')}, {amount(size['subsystems'], 'subsystem')} and "
        f"{amount(size['joins'], 'join')}, with threshold T = {database.settings['threshold']}."
    )
    canvas.heading(database, "join plan", subtitle)
    _draw_fates(canvas, database, role_of)

    columns = [[plan_tree(database)]]
    while children := [child for step in columns[-1] for child in step.children]:
        columns.append(children)
    _draw_tree(canvas, columns)
    steps = [step for column in columns for step in column]
    canvas.bottom += 4
    _explain(canvas, database, steps)
    tables = [step.table for step in steps if step.table]
    if size["subsystems"] <= _MOST_LISTED_SUBSYSTEMS:
        for table in sorted(set(tables)):
            if names := [name for name, role in role_of.items() if table in role.subsystems]:
                canvas.name_list(f"Model variables in {table.replace('_', ' ')}", names, 4)
    if any(step.is_folded for step in steps):
        canvas.left_out(
            f"only {len(set(tables))} of the {size['subsystems']:,} subsystems are drawn, and dots "
            "mark folded branches; the plan table has every join"
        )


def _draw_fates(canvas: Canvas, database: Database, role_of: Mapping[str, Role]) -> None:
    constant = {node for node, literal in database.solution.root.definitions if literal <= TRUE}
    fates = Counter(
        "constant" if constant.issuperset(nodes_of([v])) else role_of[v.name].kind
        for v in database.network.gene_columns
    )
    x, y, entries = 0.0, canvas.bottom + 8, []
    for fate, (meaning, style) in _FATES.items():
        if fates[fate]:
            width = LEAST_WIDTH * fates[fate] / len(role_of)
            canvas.shape(x, y, width, 10, style)
            entries.append((style, f"{fates[fate]:,} {meaning}"))
            x += width
    canvas.legend(entries)


def _draw_tree(canvas: Canvas, columns: Sequence[Sequence[Step]]) -> None:
    """Rows flow from left to right. ``columns`` holds the steps at each depth, root first."""
    [root] = columns[0]
    middle: dict[Step, float] = {}
    pending, y = [root], canvas.bottom + 14 + _BOX_HEIGHT / 2
    while pending:
        step = pending.pop()
        pending += reversed(step.children)
        if not step.children:
            middle[step], y = y, y + _ROW

    left = 10.0 if any(step.is_folded for step in columns[-1]) else 0.0
    for column in reversed(columns):
        # A leaf has its row to itself, so it may reach into the columns on its left.
        inner = max((_box_width(step) for step in column if step.children), default=0)
        right = max(left + inner, *(_box_width(step) + 10 * step.is_folded for step in column))
        for step in column:
            width, style = _box_width(step), _STYLES[step.kind]
            if step.children:
                heights = [middle[child] for child in step.children]
                middle[step] = (heights[0] + heights[-1]) / 2
                fork = left - _COLUMN_GAP / 2
                lines = [[(left - _COLUMN_GAP, y), (fork, y)] for y in heights]
                lines.append([(fork, heights[0]), (fork, heights[-1])])
                lines.append([(fork, middle[step]), (right - width, middle[step])])
                canvas.lines(lines, MUTED, 0.7)
            y = middle[step]
            canvas.shape(right - width, y - _BOX_HEIGHT / 2, width, _BOX_HEIGHT, style)
            for row, line in enumerate(step.lines):
                height = y + 8.5 * (row - (len(step.lines) - 1) / 2)
                canvas.text(
                    right - width / 2, height, line, "center", colour=style.ink, bold=not row
                )
            if step.is_folded:
                canvas.text(right - width - 2, y, "⋯", "right")
        left = right + _COLUMN_GAP


def _box_width(step: Step) -> float:
    return 10 + max(text_width(line, bold=not row) for row, line in enumerate(step.lines))


def _explain(canvas: Canvas, database: Database, steps: Sequence[Step]) -> None:
    kinds = {step.kind for step in steps}
    remarks = []
    if not database.count:
        remarks.append("Solving stopped at the first contradiction.")
    if "join" in kinds:
        remarks.append(
            "A join groups its rows by the variables that later joins need, so the last of a "
            "component has one row. Kept rows are those that are part of a solution."
        )
    elif database.count and not any(step.is_folded for step in steps):
        remarks.append("Simplification leaves nothing to join.")
    if database.count and len(steps[0].children) > 1:
        remarks.append("Components are independent, so their solutions multiply.")
    if "split" in kinds:
        remarks.append("The two cases of a split add up.")
    canvas.paragraph(" ".join(remarks))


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
        lines = amount(count, self._database.network.kind.noun).split(" ", 1)
        return Step("result", lines, children.copy if children else None)

    def _factors(self, case: Case) -> list[Step]:
        factors = [self._part(part) for part in case.components]
        if case.free:
            lines = [amount(len(case.free), "free variable"), amount(1 << len(case.free), "state")]
            factors.append(Step("free", lines))
        return factors

    def _part(self, part: Joined | Branching) -> Step:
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
