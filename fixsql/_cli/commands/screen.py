"""``fixsql screen``."""

from __future__ import annotations

import shutil
import textwrap
from decimal import Decimal

import click

from fixsql._api.job import Job
from fixsql._api.rows import Stream
from fixsql._api.screening import (
    KINDS,
    Candidates,
    Design,
    Section,
    View,
    named,
    run_screen,
)
from fixsql._api.sources import Condition
from fixsql._cli import options
from fixsql._cli.printing import printable, table_lines
from fixsql._cli.terminal import Terminal
from fixsql._runtime.text import sentence


@click.command()
@click.argument("model")
@options.where("Also count the fixed points with this phenotype")
@click.option(
    "--phenotype",
    "phenotypes",
    metavar="NAME=EXPR",
    multiple=True,
    help="Count those with this phenotype in a column NAME. A gene needs no NAME. Repeatable.",
)
@click.option(
    "--mean",
    "means",
    metavar="NAME=EXPR",
    multiple=True,
    help='Average a sum of genes in a column NAME, as in "growth=Pro - Anti". Repeatable.',
)
@options.candidates("all", KINDS)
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
@options.job(prints_rows=True, trap_spaces=True)
def screen(
    job: Job,
    terminal: Terminal,
    where: Condition | None,
    phenotypes: tuple[str, ...],
    means: tuple[str, ...],
    genes: list[str] | None,
    exclude: list[str] | None,
    only: str | None,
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
    conditions, sums = named(phenotypes, "--phenotype"), named(means, "--mean")
    design = Design(where, Candidates(genes, exclude, only), depth, conditions, mutants, sums)
    results = run_screen(job, design, scheduler, output, force=force, resume=resume)
    if not terminal.is_read_by_a_person:
        terminal.print_rows(Stream(results.columns, results.rows()))
        return
    width = shutil.get_terminal_size().columns
    sections = View(results, job.whole.network, job.workspace.settings).sections()
    if mutants is None:
        lines = (line for x in sections for line in (*_table(x, width), "", *_remarks(x, width)))
        terminal.print(*lines, "--format csv prints every row.")
    else:
        terminal.print(*_table(sections[0], width))
        for remark in sections[0].remarks:
            terminal.note(remark)


def _table(section: Section, width: int) -> list[str]:
    columns, rows = section.columns, section.rows
    # A count of many digits would push the share off the screen.
    if max(map(len, table_lines(columns, rows, 0, None))) > width:
        rows = [[_shortened(cell) for cell in row] for row in rows]
    return table_lines(columns, rows, 0, width)


def _shortened(cell: object) -> object:
    return f"{Decimal(cell):.3e}" if isinstance(cell, int) and cell >= 10**9 else cell


def _remarks(section: Section, width: int) -> list[str]:
    sentences = (printable(sentence(remark)) for remark in section.remarks)
    lines = [x for text in sentences for x in textwrap.wrap(text, width, break_on_hyphens=False)]
    lines += ["Set aside:"] if section.set_aside else []
    for reason, total, labels in section.set_aside:
        line = f"  {reason} ({total:,}):"
        for shown, label in enumerate(map(printable, labels), 1):
            word, ending = (f" {label},", " ...") if shown < total else (f" {label}", "")
            if len(line + word + ending) > width:
                break
            line += word
        lines.append(f"{line} ..." if line.endswith((",", ":")) else line)
    return [*lines, ""] if lines else []
