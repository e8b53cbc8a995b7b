"""A screen in the result database of the unperturbed model: written, resumed and read."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fixsql._formats.held import pairs_in
from fixsql._model.network import FIXED_POINTS, Network
from fixsql._perturb.screen.effects import Outcome, Readout, Results
from fixsql._perturb.screen.finished import Journal
from fixsql._query.conditions import genes_in
from fixsql._query.selection import Selection
from fixsql._runtime.errors import FixsqlError, QueryError
from fixsql._runtime.staging import PathLike, staged
from fixsql._runtime.templates import quote_name, render
from fixsql._runtime.text import from_digits
from fixsql._runtime.workspace import Workspace
from fixsql._store.database import Database
from fixsql._store.write import Appendix, StoredRow, insert, integer_type, write_database

if TYPE_CHECKING:
    from fixsql._perturb.screen.run import Screen
    from fixsql._workers.pool import Pool

SCREEN_TABLES = ("screen_genes", "screen_phenotypes", "screen_undecided", "screen_effects")
"""Those that ``provide_table`` can make."""


def run_into(
    target: PathLike,
    screen: Screen,
    pool: Pool,
    inputs: Sequence[PathLike],
    *,
    force: bool,
    resume: bool,
) -> Results:
    network, workspace = screen.selection.network, screen.selection.workspace
    journal = Journal(target, screen.fingerprint)
    if resume and not journal.exists and os.path.exists(target):
        database = Database(target, workspace)
        earlier = read_screen(database, workspace) if "screen_run" in database.tables else None
        if earlier is None or earlier.fingerprint != screen.fingerprint:
            raise FixsqlError(f"cannot resume {target}: it is of another model or other settings")
        return earlier
    replaces = force or (resume and journal.exists and journal.was_forced)
    with (
        staged(target, force=replaces, inputs=inputs) as draft,
        journal.opened(resume=resume, force=replaces),
    ):
        try:
            results = screen.run(pool, journal)
            write_screen(draft, Selection(network, workspace), results)
        except BaseException:
            workspace.listener.note(
                "the finished cases are kept; run the same command with --resume to continue"
            )
            raise
    journal.remove()
    return results


def write_screen(path: Path, unperturbed: Selection, results: Results) -> None:
    kind = integer_type(results.largest_count)
    columns = [f"{quote_name(x.name)} {'DOUBLE' if x.is_mean else kind}" for x in results.readouts]
    schema = [render("screen", columns=", ".join([f'"count" {kind}', *columns]))]
    run = results.where, _json(results.genes), results.depth, results.fingerprint
    tables: dict[str, Iterable[StoredRow]] = {"screen": results.rows(), "screen_run": [run]}
    has_ranges = unperturbed.network.kind != FIXED_POINTS
    for table in ("screen_genes", "screen_phenotypes", *["screen_undecided"] * has_ranges):
        schema.append(render(table, kind=""))
        tables[table] = _rows_of(table, results)
    if means := results.means:
        sums = ", ".join(f"{quote_name(mean.name)} VARCHAR" for mean in means)
        schema.append(render("screen_means", sums=sums))
        tables["screen_means"] = [
            (x.name, x.expression, _json(x.genes), x.denominator) for x in means
        ]
        tables["screen_sums"] = (
            (label, *(counts[x.place] for x in means)) for label, _, counts in results.outcomes()
        )
    network, solution, workspace = unperturbed.network, unperturbed.solution, unperturbed.workspace
    appendix = Appendix(";\n".join(schema), tables, format_version=3 if means else 2)
    write_database(path, network, solution, workspace, appendix=appendix)


def provide_table(table: str, database: Database, workspace: Workspace) -> None:
    """Make one of ``SCREEN_TABLES`` for this connection, unless it is stored."""
    if table not in database.tables:
        results = read_screen(database, workspace)
        workspace.report(f"making the table {table}")
        mean = "mean DOUBLE," if results.means else ""
        database.connection.execute(render(table, kind="OR REPLACE TEMP", mean=mean))
        insert(database.connection, table, _rows_of(table, results))


def _rows_of(table: str, results: Results) -> Iterable[StoredRow]:
    if table == "screen_genes":
        return ((label, *change) for label, held, _ in results.outcomes() for change in held)
    if table == "screen_phenotypes":
        return ((x.name, x.expression, _json(x.genes)) for x in results.readouts if not x.is_mean)
    if table == "screen_undecided":
        return (
            (label, x.name, counts[x.at_times] - counts[x.place])
            for x in results.readouts
            if x.at_times
            for label, _, counts in results.outcomes()
            if counts[x.at_times] > counts[x.place]
        )
    return _effect_rows(results)


def _effect_rows(results: Results) -> Iterator[StoredRow]:
    has_means = bool(results.means)
    for scale in results.scales():
        readout = scale.readout
        for outcome, change, reason in results.effects(scale):
            is_alive = bool(outcome.counts[0])
            value = float(readout.value(outcome.counts)) if readout and is_alive else None
            share, mean = (None, value) if readout and readout.is_mean else (value, None)
            yield (
                outcome.label,
                readout.name if readout else None,
                len(outcome.held),
                *((share, mean) if has_means else (share,)),
                scale.signed(change) if is_alive else None,
                reason,
            )


def _json(names: Sequence[str]) -> str:
    return json.dumps(names, ensure_ascii=False)


def read_screen(database: Database, workspace: Workspace) -> Results:
    """Its outcomes can be read while the workspace is open."""
    if "screen_run" not in database.tables:
        raise QueryError(f"{database.path} holds no screen; `fixsql screen -o` stores one")
    [run] = database.records("FROM result.screen_run")
    where, readouts = run["phenotype"], []
    if "screen_phenotypes" in database.tables:
        for place, row in enumerate(database.records("FROM result.screen_phenotypes"), 1):
            name, expression, genes = row.values()
            readouts.append(Readout(name, place, expression, json.loads(genes)))
    elif where is not None:
        readouts.append(Readout("matching", 1, where, _genes_named(where, database, workspace)))
    if "screen_means" in database.tables:
        for row in database.records("FROM result.screen_means"):
            name, expression, genes, denominator = row.values()
            mean = Readout(name, len(readouts) + 1, expression, json.loads(genes), is_mean=True)
            readouts.append(mean._replace(denominator=from_digits(denominator)))
    if "screen_undecided" in database.tables:
        last = len(readouts)
        readouts = [x if x.is_mean else x._replace(at_times=last + x.place) for x in readouts]
    outcomes = partial(_outcomes, database, readouts, workspace)
    [row] = database.records('SELECT max("count")::VARCHAR AS largest FROM result.screen')
    described = run["depth"], where, json.loads(run["genes"]), run["fingerprint"]
    noun, largest = database.network.kind.noun, from_digits(row["largest"])
    return Results(noun, readouts, outcomes, largest, *described)


def _outcomes(
    database: Database, readouts: list[Readout], workspace: Workspace
) -> Iterator[Outcome]:
    """In their stored order, read beside whatever else the database is doing."""
    cursor = database.connection.cursor()
    undecided, ranged = {}, [readout for readout in readouts if readout.at_times]
    if ranged:
        stored = cursor.execute("FROM result.screen_undecided").fetchall()
        undecided = {(label, name): from_digits(digits) for label, name, digits in stored}
    tables = (("screen_sums" if x.is_mean else "screen", quote_name(x.name)) for x in readouts)
    own = "".join(f", {table}.{column}::VARCHAR" for table, column in tables)
    sums = "POSITIONAL JOIN result.screen_sums" if "screen_sums" in database.tables else ""
    cursor.execute(f'SELECT screen.perturbation, "count"::VARCHAR{own} FROM result.screen {sums}')

    def rows() -> Iterator[Sequence[Any]]:
        while some := cursor.fetchmany(5000):
            workspace.check()
            for label, *texts in some:
                counts = list(map(from_digits, texts))
                at_times = [counts[x.place] + undecided.get((label, x.name), 0) for x in ranged]
                yield label, *counts, *at_times

    return outcomes_in(rows(), database.network)


def outcomes_in(rows: Iterable[Sequence[Any]], network: Network) -> Iterator[Outcome]:
    """From rows that each have a label and then its counts."""
    genes = network.model.by_name
    changes = {f"{name}={k}": (name, k) for name, gene in genes.items() for k in gene.levels}
    for label, *counts in rows:
        try:
            held = tuple([changes[word] for word in label.split(" ")])
        except KeyError:  # A name has a space in it. The parser is too slow for every row.
            held = tuple(pairs_in(label, genes.__contains__))
        yield Outcome(label, held, tuple(counts))


def _genes_named(condition: str, database: Database, workspace: Workspace) -> list[str]:
    try:
        return genes_in(condition, database.network, workspace)
    except QueryError:
        # The first release took any SQL expression.
        words, genes = set(re.findall(r"\w+", condition.lower())), database.network.by_name
        return [gene for gene in genes if gene.lower() in words or f'"{gene}"' in condition]
