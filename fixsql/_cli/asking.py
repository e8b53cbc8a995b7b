"""Commands that ask for fixed points: count, query and export."""

from __future__ import annotations

import sys
from typing import Any

import click

from fixsql._cli import options
from fixsql._cli.run import NO_FIXED_POINTS, running
from fixsql._runtime.settings import SCANNABLE_ROWS
from fixsql._runtime.templates import saved_queries


@click.command()
@click.argument("source")
@options.where("Count only these fixed points")
@options.names("--by", "Give a count for each combination of these variables.")
@options.scheduler
@options.row_format
@options.solving
def count(source: str, where: str | None, by: list[str] | None, **given: Any) -> None:
    """Count the fixed points of a model or a database.

    \b
    Example:
      fixsql count data/tcell.poly
      fixsql count data/tlgl.poly --where "NOT Apoptosis" --by IL15,PDGF
    """
    with running(given) as run:
        selection = run.open(source).where(where)
        variables = selection.names.require_all(by) if by else []
        if given["scheduler"] is not None:
            from fixsql._query.cases import count_in_cases

            with run.pool() as pool:
                groups = count_in_cases(selection, variables, pool)
        else:
            groups = selection.groups(variables) if by else [((), selection.count)]
        total = sum(count for _, count in groups)
        if by:
            columns = [*(variable.name for variable in variables), "count"]
            run.print_rows(columns, [(*levels, count) for levels, count in groups])
        else:
            run.print(str(total))
        if not total and where is None:
            run.note(NO_FIXED_POINTS)


@click.command(
    epilog="\b\nSaved queries:\n"
    + "\n".join(f"  {name:<10} {purpose}" for name, purpose in saved_queries().items())
)
@click.argument("db")
@click.argument("sql", required=False)
@click.option("--saved", type=click.Choice(list(saved_queries())), help="Run a saved query.")
@click.option(
    "--max-rows",
    type=click.IntRange(0),
    default=SCANNABLE_ROWS,
    metavar="N",
    help="Refuse to scan more fixed points than this. Default: 10^9.",
)
@options.row_format
@options.threshold
@options.resources
def query(db: str, sql: str | None, saved: str | None, max_rows: int, **given: Any) -> None:
    """Run SQL on a result database, read-only.

    Counts, sums, averages, groups, DISTINCT and LIMIT on fixed_points are exact at any size.

    \b
    Example:
      fixsql query tcell.duckdb "SELECT NFAT, AP1, count(*) FROM fixed_points GROUP BY ALL"
      fixsql query tcell.duckdb --saved constants
    """
    from fixsql._query.selection import Selection
    from fixsql._query.sql.run import run_sql, saved_sql

    if (sql is None) == (saved is None):
        raise click.UsageError("give either SQL or --saved NAME")
    with running(given) as run:
        database = run.database(db)
        selection = Selection.of_database(database, run.workspace)
        text = saved_sql(saved, selection) if saved else sql or ""
        stream = run_sql(text, database, selection, max_rows=max_rows)
        run.print_rows(stream.columns, stream.rows)


@click.command()
@click.argument("source")
@click.argument("target")
@options.where("Write only these fixed points")
@options.names(
    "--columns", "Write only these variables; there is still a row for each fixed point."
)
@click.option("--limit", type=click.IntRange(0), metavar="N", help="Write the first N rows.")
@click.option(
    "--sample", type=click.IntRange(0), metavar="N", help="Write N rows, drawn uniformly."
)
@click.option("--seed", type=int, default=0, metavar="S", help="Chooses the sample. Default: 0.")
@click.option(
    "--max-rows",
    type=click.IntRange(0),
    metavar="N",
    help="Refuse to write more rows than this. Default: 10^9, or no limit on a cluster.",
)
@click.option(
    "--table", default="fixed_points", show_default=True, help="The table to make, for a URL."
)
@options.force
@options.resume
@options.scheduler
@options.solving
def export(
    source: str, target: str, where: str | None, table: str, force: bool, resume: bool, **given: Any
) -> None:
    """Write fixed points to a file or another database.

    TARGET is a .parquet, .csv or .tsv file, - for standard output, or a SQLAlchemy URL. With
    --scheduler it is a folder of Parquet parts.

    \b
    Example:
      fixsql export tcell.duckdb tcell.parquet
      fixsql export data/cells-228.bnet some.csv --sample 1000 --seed 7
      fixsql export tcell.duckdb sqlite:///states.db --where NFAT
    """
    from fixsql._export import export, is_url
    from fixsql._export.request import Request

    is_local = given["scheduler"] is None
    if resume and is_local:
        raise click.UsageError("--resume continues an export that was started with --scheduler")
    if not is_local and (target == "-" or is_url(target) or target.endswith((".csv", ".tsv"))):
        raise click.UsageError("with --scheduler, TARGET is a folder for Parquet parts")
    max_rows = SCANNABLE_ROWS if given["max_rows"] is None and is_local else given["max_rows"]
    request = Request(given["columns"], given["limit"], given["sample"], given["seed"], max_rows)
    with running(given) as run:
        selection = run.open(source).where(where)
        if target == "-" and sys.stdout.isatty():
            run.progress.stop()
        if is_local:
            rows = export(
                selection, target, request, force=force, table=table, inputs=[source], note=run.note
            )
        else:
            from fixsql._export.parts import export_parts

            with run.pool() as pool:
                rows = export_parts(
                    selection, target, request, pool, force=force, resume=resume, inputs=[source]
                )
        if request.sample is not None and selection.count < request.sample:
            run.note(f"there are only {selection.count} fixed points to sample")
        if target != "-":
            run.note(f"wrote {rows} rows to {f'table {table}' if is_url(target) else target}")
        if not selection.count and where is None:
            run.note(NO_FIXED_POINTS)
