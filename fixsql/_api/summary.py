"""The first look at a result, for ``solve`` and ``show``."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial

from fixsql._api.job import Job
from fixsql._api.overview import Overview, overview_of
from fixsql._model.roles import inputs_of
from fixsql._perturb.screen.stored import StoredScreen
from fixsql._query.marginals import constant_levels
from fixsql._query.selection import Selection, rows_of
from fixsql._runtime.text import counted, listed, to_digits
from fixsql._runtime.workspace import Workspace
from fixsql._store.database import Database

_FIRST_ROWS = 6


@dataclass(frozen=True)
class Summary:
    count: int
    facts: list[tuple[str, str]]
    columns: list[str]
    first_rows: list[tuple[int, ...]]
    overview: Callable[[], Overview]
    """Left until it is wanted, because it reads the rows."""


def summarise(selection: Selection, facts: Sequence[tuple[str, str]]) -> Summary:
    variables = selection.network.variables
    rows = list(rows_of(selection.batches(limit=_FIRST_ROWS), variables))
    inputs = [variable.name for variable in inputs_of(selection.network)]
    common = [
        ("Fixed points", to_digits(selection.count)),
        ("Variables", str(len(variables))),
        ("Free inputs", listed(inputs) or "none"),
    ]
    names = [variable.name for variable in variables]
    return Summary(
        selection.count, [*common, *facts], names, rows, cache(partial(overview_of, selection))
    )


def describe(job: Job) -> Summary:
    database, workspace = job.database, job.workspace
    selection, stored = Selection.of_database(database, workspace), database.run
    settings = database.settings
    settings.pop("outputs", None)
    settings["config"] = " ".join(config["name"] for config in settings.get("config", ()))
    chosen = [f"set {name}={level}" for name, level in settings.pop("set").items()]
    chosen += [f"{name.replace('_', ' ')} {value}" for name, value in settings.items() if value]
    [sizes] = database.records(
        "SELECT (SELECT count(*) FROM subsystems) AS subsystems, count(*) AS joins FROM plan"
    )
    kind = "table" if "fixed_points" in database.tables else "view"
    constants = [f"{name}={level}" for name, level in constant_levels(selection).items()]
    facts = [
        ("Constant variables", listed(constants) or "none"),
        ("Model", f"{stored['model_name']} (SHA-256 {stored['model_hash'][:12]})"),
        ("Settings", ", ".join(chosen)),
        (
            "Stored",
            f"{counted(sizes['subsystems'], 'subsystem')}, {counted(sizes['joins'], 'join')}, "
            f"fixed_points as a {kind}, format version {stored['format_version']}",
        ),
    ]
    return summarise(selection, [*facts, *_appended(database, workspace)])


def _appended(database: Database, workspace: Workspace) -> Iterator[tuple[str, str]]:
    """What screen, intervene or match stored beside the fixed points."""

    def size(table: str) -> str:
        [found] = database.records(f"SELECT count(*) AS n FROM {table}")
        return f"{counted(found['n'], 'row')} in the table {table}"

    if "screen_run" in database.tables:
        named = ", ".join(
            p.condition if p.name == "matching" else f"{p.name} = {p.condition}"
            for p in StoredScreen(database, workspace).phenotypes
        )
        yield "Screen", size("screen") + (f", phenotype {named}" if named else "")
    if "intervention_run" in database.tables:
        [run] = database.records("FROM intervention_run")
        yield "Interventions", f"{size('interventions')}, phenotype {run['phenotype']}"
    if "match_run" in database.tables:
        yield "Samples", size("matches")
