"""Commands that solve a model: solve, explain and screen."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fixsql._cli import options
from fixsql._cli.run import running
from fixsql._runtime.settings import SCANNABLE_ROWS

if TYPE_CHECKING:
    from fixsql._query.selection import Selection


@click.command()
@click.argument("model")
@click.option("-o", "--output", metavar="DB", help="Default: the model's name with .duckdb.")
@click.option("--materialize", is_flag=True, help="Store every row, not a view over the joins.")
@options.force
@options.row_format
@options.solving
def solve(model: str, output: str | None, materialize: bool, force: bool, **given: Any) -> None:
    """Solve a model to a DuckDB database.

    \b
    Example:
      fixsql solve data/tcell.poly
      fixsql solve data/tlgl.poly --set IL15=0 -o no-il15.duckdb
    """
    from fixsql._cli.summary import print_summary

    output = output or f"{'model' if model == '-' else Path(model).stem}.duckdb"
    with running(given) as run:
        selection = run.source(model).store(
            output, run.workspace, run.warn, run.note, materialize=materialize, force=force
        )
        facts = [("Database", output)]
        if renamed := selection.names.renamed:
            pairs = ", ".join(f"{name} is {column}" for name, column in renamed.items())
            run.note(f"DuckDB ignores letter case, so in other programs {pairs}")
        print_summary(run, selection, facts, given["row_format"])
        if selection.count and not given["quiet"]:
            run.progress.say("\n  ".join(["\nNext, try:", *_next_steps(selection, output)]))


def _next_steps(selection: Selection, output: str) -> list[str]:
    variables = selection.network.variables
    name = next((v for v in reversed(variables) if not v.is_input), variables[0]).name
    database, table = shlex.quote(output), shlex.quote(str(Path(output).with_suffix(".parquet")))
    sample = " --sample 100000" if selection.count > SCANNABLE_ROWS else ""
    return [
        f"fixsql count {database} --by {shlex.quote(name)}",
        f'fixsql query {database} "SELECT * FROM fixed_points LIMIT 10"',
        f"fixsql export {database} {table}{sample}",
    ]


@click.command()
@click.argument("model")
@click.option("--sql", is_flag=True, help="Print each join's SQL too.")
@options.solving
def explain(model: str, sql: bool, **given: Any) -> None:
    """Show the method's four steps on a model.

    \b
    Example:
      fixsql explain data/communities-450.bnet --sql
    """
    from fixsql._api.explain import explain

    with running(given) as run:
        run.print(*explain(run.open(model), with_sql=sql))


@click.command()
@click.argument("model")
@options.where("Also count the fixed points with this phenotype")
@options.names("--genes", "The genes to perturb. Default: all.")
@click.option(
    "--depth", type=click.IntRange(1), default=1, metavar="N", help="Perturb sets of up to N genes."
)
@click.option("-o", "--output", metavar="DB", help="Also store the rows, as the table screen.")
@options.force
@options.resume
@options.scheduler
@options.row_format
@options.solving
def screen(
    model: str,
    where: str | None,
    genes: list[str] | None,
    depth: int,
    output: str | None,
    force: bool,
    resume: bool,
    **given: Any,
) -> None:
    """Knock out and over-express genes, and count.

    \b
    Example:
      fixsql screen data/tlgl.poly --where Apoptosis
      fixsql screen data/tlgl.poly --where Apoptosis --genes JAK,PI3K,S1P --depth 2 -o pairs.duckdb
    """
    from fixsql._perturb.screen import Design, Screen

    if resume and output is None:
        raise click.UsageError("--resume needs -o, the database that the screen was writing")
    design = Design(where, genes, depth)
    with running(given) as run:
        screen = Screen(run.open(model), design)
        with run.pool() as pool:
            if output is None:
                rows = screen.run(pool)
            else:
                source = run.source(model)
                rows = screen.store(pool, output, source, force=force, resume=resume, note=run.note)
        run.print_rows(design.columns, rows)
