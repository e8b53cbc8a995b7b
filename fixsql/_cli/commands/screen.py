"""``fixsql screen``."""

from __future__ import annotations

import re
import shutil

import click

from fixsql._api.candidates import Candidates
from fixsql._api.job import Job
from fixsql._api.rows import Stream
from fixsql._api.screening import Design, run_screen
from fixsql._api.sources import Condition
from fixsql._cli import gene_options, options
from fixsql._cli.screen_effects import effect_lines
from fixsql._cli.terminal import Terminal

_STARTS_WITH_A_LEVEL = re.compile(r"\s*(=|\d+\s*($|[&|^,)]|->|(and|or|xor)\b))", re.IGNORECASE)


def _phenotypes(_context: object, _option: object, given: tuple[str, ...]) -> list[tuple[str, str]]:
    """A condition with no name, such as 'Rb>=1' or 'A=1 & B', must not be read as if it had one."""
    named = []
    for text in given:
        name, _, condition = (part.strip() for part in text.partition("="))
        is_cut = name.endswith(("<", ">", "!")) or _STARTS_WITH_A_LEVEL.match(condition)
        if not name or not condition or is_cut:
            raise click.BadParameter(f"'{text}' is not NAME=EXPR, such as 'death=Apoptosis & !EMT'")
        named.append((name, condition))
    return named


@click.command()
@click.argument("model")
@options.where("Also count the fixed points with this phenotype")
@click.option(
    "--phenotype",
    "phenotypes",
    metavar="NAME=EXPR",
    multiple=True,
    callback=_phenotypes,
    help="Count the fixed points with this phenotype in a column NAME. Repeatable.",
)
@gene_options.candidates("all")
@click.option(
    "--depth", type=click.IntRange(1), default=1, metavar="N", help="Perturb sets of up to N genes."
)
@click.option(
    "--mutants",
    metavar="FILE",
    help="Screen these sets: one to a line, as in p53=0 NICD=1, or those saved in a .zginml.",
)
@click.option("-o", "--output", metavar="DB", help="Also store the rows, as the table screen.")
@options.force
@options.resume
@options.scheduler
@options.job(prints_rows=True)
def screen(
    job: Job,
    terminal: Terminal,
    where: Condition | None,
    phenotypes: list[tuple[str, str]],
    candidates: Candidates,
    depth: int,
    mutants: str | None,
    output: str | None,
    force: bool,
    resume: bool,
    scheduler: str | None,
) -> None:
    """Knock out and over-express genes, and count.

    A terminal shows the largest effects. A pipe, or --format csv, gets every row.

    \b
    Example:
      fixsql example tlgl
      fixsql screen tlgl.poly --where Apoptosis
      fixsql screen tlgl.poly --where Apoptosis --genes JAK,PI3K,S1P --depth 2 -o pairs.duckdb
      fixsql query pairs.duckdb --saved hits
    """
    design = Design(where, candidates, depth, phenotypes, mutants)
    results = run_screen(job, design, scheduler, output, force=force, resume=resume)
    if terminal.is_read_by_a_person and mutants is None:
        terminal.print(*effect_lines(results, shutil.get_terminal_size().columns))
    else:
        terminal.print_rows(Stream(results.columns, results.rows()))
