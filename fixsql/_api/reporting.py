"""A result as one page for a colleague."""

from __future__ import annotations

from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from fixsql._api.job import Job
from fixsql._api.overview import Overview
from fixsql._api.plotting import as_database, caveat_of
from fixsql._api.public import SetOptions, Stored, job_for, public
from fixsql._api.reading import Model
from fixsql._api.sources import Condition
from fixsql._model.names import Names
from fixsql._model.network import FIXED_POINTS, Variable
from fixsql._perturb.attractors import cautions, legend, with_caution_column
from fixsql._perturb.genes import stored_sets
from fixsql._plots import draw
from fixsql._plots.page import MOST_LEVELS, Page
from fixsql._plots.subject import Picture, Subject
from fixsql._plots.wording import amount
from fixsql._query.marginals import level_counts
from fixsql._query.selection import Selection, rows_of
from fixsql._runtime.errors import CallError
from fixsql._runtime.libraries import Deferred
from fixsql._runtime.staging import PathLike, staged
from fixsql._runtime.text import percent
from fixsql._solver.describe import formula
from fixsql._store.database import Database
from fixsql._version import VERSION

if TYPE_CHECKING:
    from fixsql._plots import canvas
else:
    canvas = Deferred("fixsql._plots.canvas")

_MOST_STATES = 500
_MOST_COLUMNS = 1000
_MOST_ROWS = 20_000
_MOST_GRAPH_VARIABLES = 350
"""A larger graph cannot be read at the width of a page."""
_SEARCHES = {
    "screen": ("Screen", "Each row counts again with these genes held; none is the model itself."),
    "interventions": ("Interventions", "Each row is a minimal set that forces the phenotype."),
    "matches": ("Samples", "How many states agree with each sample, and where the nearest fails."),
}


@public
def report(
    model: Model | Stored,
    target: PathLike,
    where: Condition | None = None,
    *,
    title: str | None = None,
    force: bool = False,
    **options: Unpack[SetOptions],
) -> None:
    """Write one HTML page that needs no other file and no network.

    It has the overview, the pictures, the states or a sample of them, the rules, and any screen,
    interventions or matches that a database stores.

    Args:
        target: The .html file to write.
        title: The heading. The default is the model's name.

    Example:
        >>> fixsql.report({"A": "!B", "B": "!A"}, "switch.html", title="A switch")
    """
    with job_for(model, where, options) as job:
        write_report(job, target, title, force=force)


def write_report(job: Job, target: PathLike, title: str | None, *, force: bool) -> None:
    if Path(target).suffix.lower() not in (".html", ".htm"):
        raise CallError(f"a report is a web page, so its name ends in .html, and {target} does not")
    with staged(target, force=force, inputs=job.source.paths) as draft:
        draft.write_bytes(_Report(job, title).html().encode())
    job.caller.note(f"wrote {target}")


class _Report:
    def __init__(self, job: Job, title: str | None) -> None:
        self._job, self._database = job, as_database(job.selection)
        self._selection = Selection.of_database(self._database, job.workspace)
        self._network = self._database.network
        self._overview = Overview(self._selection, lambda: self._database)
        self._condition = job.source.condition_text
        self._page = Page(self._network.origin.name if title is None else title)

    def html(self) -> str:
        self._summary()
        if stored := self._job.whole.stored:
            self._searches(stored)
        elif self._job.source.is_database:
            self._note_omitted_searches()
        if self._overview.count:
            self._states()
        self._model()
        if not find_spec("matplotlib"):
            self._job.caller.warn('the page has no pictures, which need pip install ".[plot]"')
        return self._page.html(f"Made by fixsql {VERSION}. Click a column's name to sort by it.")

    def _summary(self) -> None:
        page, overview = self._page, self._overview
        page.heading("Overview")
        where = [("Only where", self._condition)] if self._condition else []
        sizes = overview.sizes(is_filtered=bool(where))
        page.facts([overview.model(), *where, *sizes, *overview.biology()])
        meaning = "A fixed point is a state in which every variable agrees with its rule."
        if self._job.has_trap_spaces:
            meaning += (
                " A minimal trap space is a smallest region of states that the network never "
                "leaves. It holds at least one attractor. A variable that is not steady in it is "
                "said to oscillate, and is shown as *."
            )
        page.paragraph(meaning)
        if caveat := caveat_of(self._job):
            page.paragraph(f"Note: {caveat}.")
        if pairing := overview.pairing:
            page.paragraph(pairing.caption)
            page.table(pairing.headers, pairing.rows, len(pairing.rows))

    def _searches(self, stored: Database) -> None:
        facts = dict(Overview(self._job.whole, lambda: stored).appended())
        for table, (heading, meaning) in _SEARCHES.items():
            if heading in facts:
                self._page.heading(heading)
                text = f"{facts[heading]}. {meaning}"
                if self._condition:
                    text += " The page's condition does not apply to it."
                self._page.paragraph(text)
                if table != "matches":
                    self._picture(stored, "states", heading, None)
                self._stored_table(stored, table)

    def _stored_table(self, stored: Database, table: str) -> None:
        [(total,)] = stored.connection.execute(f"SELECT count(*) FROM {table}").fetchall()
        found = stored.connection.execute(f"FROM {table} LIMIT {_MOST_ROWS}")
        columns, rows, marks = [x[0] for x in found.description], found.fetchall(), []
        if table == "interventions" and stored.network.kind == FIXED_POINTS:
            [run], levels = stored.records("FROM intervention_run"), stored_sets(stored)
            sets = [tuple(levels[label].items()) for label, *_ in rows]
            marks = cautions(stored.network, run["phenotype"], sets, self._job.workspace.settings)
        self._page.table(*with_caution_column(columns, rows, marks), total)
        for sentence in legend(marks):
            self._page.paragraph(f"{sentence}.")

    def _note_omitted_searches(self) -> None:
        for table in filter(self._job.database.tables.__contains__, _SEARCHES):
            remark = f"the table {table} is left out, because it is of fixed points"
            self._page.paragraph(f"Note: {remark}.")
            self._job.caller.warn(f"{remark}; report without --trap-spaces to see it")

    def _states(self) -> None:
        page, count, noun = self._page, self._overview.count, self._network.kind.noun
        page.heading(f"{noun.capitalize()}s")
        self._picture(self._database, "rows", f"The {noun}s", self._condition)
        ends = self._overview.ends
        every = {v.name: v for v in (*ends.inputs, *ends.outputs, *self._network.columns)}
        columns = list(every.values())[:_MOST_COLUMNS]
        size = min(count, _MOST_STATES, MOST_LEVELS // len(columns))
        if size < count:
            chosen = f"A uniform random sample of {size} of the {amount(count, noun)}."
        else:
            chosen = f"Every {noun}, numbered as the rows of an export."
        page.paragraph(f"{chosen} Inputs come first, then outputs.")
        if len(columns) < len(every):
            page.paragraph(f"Only {len(columns):,} of the {len(every):,} variables fit this page.")
        batches = self._selection.batches(sample=size if size < count else None, seed=0)
        rows = ((number, *row) for number, row in enumerate(rows_of(batches, columns), 1))
        page.table(["#", *(v.name for v in columns)], rows, size, holds_levels=True)

    def _model(self) -> None:
        page, total, genes = self._page, self._overview.count, self._network.model.variables
        page.heading("Model")
        if len(genes) <= _MOST_GRAPH_VARIABLES:
            self._picture(self._database, "graph", "The dependency graph", self._condition)
        else:
            page.paragraph("The dependency graph is too large for this page; fixsql plot draws it.")
        ends = self._overview.ends
        roles = {v.name: "input" for v in ends.inputs} | {v.name: "output" for v in ends.outputs}
        roles |= dict.fromkeys(self._network.origin.choices["set"], "held")
        counts = level_counts(self._selection) if total else {}
        shares = []
        if total:
            shares = ["On", "Oscillating"] if self._job.has_trap_spaces else ["On"]
            noun = self._network.kind.noun
            page.paragraph(f"Shares count all the {noun}s. They are not probabilities.")

        def row(name: str, rule: str | None) -> list[str | None]:
            steady = counts.get(name, [])
            parts = [sum(steady[1:]), total - sum(steady)][: len(shares)]
            return [name, roles.get(name), *(percent(part, total, 1) for part in parts), rule]

        names = Names(self._network.model)
        rows = (row(gene.name, self._rule(gene, names)) for gene in genes)
        page.table(["Variable", "Role", *shares, "Rule"], rows, len(genes))
        if self._job.whole.network.model.constraints:
            page.paragraph("The model also has equations that are no variable's rule:")
            lines = self._network.origin.text.splitlines()
            page.table(["Line", "Text"], enumerate(lines, 1), len(lines))

    def _rule(self, gene: Variable, names: Names) -> str | None:
        """A polynomial's own text has numbers for names."""
        if gene.rule and self._network.origin.format == "poly":
            return formula(self._network.circuit, gene.rule[0], names.label)
        return gene.rule_text

    def _picture(self, database: Database, kind: str, name: str, condition: str | None) -> None:
        if not find_spec("matplotlib"):
            return
        workspace = self._job.workspace
        path = workspace.folder / "picture"
        figure, _ = draw(Subject(database, workspace, Picture(), condition), kind, path, "svg")
        if self._page.picture(path.read_bytes(), "svg", name):
            return
        if figure and self._page.picture(canvas.small_png(figure), "png", name):
            return
        self._page.paragraph(f"{name}: too large a picture for this page; fixsql plot draws it.")
