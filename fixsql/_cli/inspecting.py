"""Commands that look at a result: show, verify and plot."""

from __future__ import annotations

from typing import Any

import click

from fixsql._cli import options
from fixsql._cli.run import running
from fixsql._runtime.digits import counted
from fixsql._runtime.errors import FixsqlError


@click.command()
@click.argument("db")
@options.row_format
@options.resources
def show(db: str, **given: Any) -> None:
    """Say what a result database holds.

    \b
    Example:
      fixsql show tcell.duckdb
    """
    from fixsql._api.sources import listed
    from fixsql._cli.summary import print_summary
    from fixsql._query.levels import constant_levels
    from fixsql._query.selection import Selection

    with running(given) as run:
        database = run.database(db)
        selection, stored = Selection.of_database(database, run.workspace), database.run
        settings = database.settings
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
        if "screen" in database.tables:
            [screen] = database.records("SELECT *, (SELECT count(*) FROM screen) n FROM screen_run")
            phenotype = f", phenotype {screen['phenotype']}" if screen["phenotype"] else ""
            facts.append(("Screen", f"{screen['n']} rows in the table screen{phenotype}"))
        print_summary(run, selection, facts, given["row_format"])


@click.command()
@click.argument("db")
@click.option(
    "--max-rows",
    type=click.IntRange(0),
    default=30_000_000,
    metavar="N",
    help="Check every row up to this many, and a sample above it. Default: 30 million.",
)
@options.resources
def verify(db: str, max_rows: int, **given: Any) -> None:
    """Check the stored fixed points against the stored rules.

    \b
    Example:
      fixsql verify tcell.duckdb
    """
    from fixsql._store.verify import verify

    with running(given) as run:
        findings = verify(run.database(db), run.workspace, max_rows)
        run.print(*(f"{f.check:<13} {f.outcome}: {f.detail}" for f in findings))
        if any(finding.outcome == "FAILED" for finding in findings):
            raise FixsqlError(f"{db} failed verification; solve the model again")


@click.command()
@click.argument("source")
@click.argument("target")
@click.option(
    "--kind",
    type=click.Choice(["states", "graph", "plan"]),
    help="The fixed points (the default), the dependency graph or the join tree.",
)
@options.force
@options.solving
def plot(source: str, target: str, kind: str | None, force: bool, **given: Any) -> None:
    """Draw a model or a result.

    TARGET ends in .svg, .png or .pdf; the graph can also be .dot or .graphml.

    \b
    Example:
      fixsql plot tcell.duckdb states.png
      fixsql plot data/tcell.poly graph.svg --kind graph
    """
    from fixsql._plots import draw, format_of
    from fixsql._runtime.staging import staged
    from fixsql._store.recognise import looks_like_database

    kind = kind or ("graph" if target.lower().endswith((".dot", ".graphml")) else "states")
    picture_format = format_of(target, kind)
    with running(given) as run, staged(target, force=force, inputs=[source]) as draft:
        database = run.open(source).stored if looks_like_database(source) else None
        if database is None:
            solved = run.workspace.folder / "plotted.duckdb"
            run.source(source).store(solved, run.workspace, run.warn, run.note)
            database = run.database(str(solved))
        for remark in draw(database, run.workspace, kind, draft, picture_format):
            run.note(remark)
