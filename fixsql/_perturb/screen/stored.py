"""A screen in a result database, with the tables that an older one lacks."""

from __future__ import annotations

import json
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property

from fixsql._perturb.screen.effects import Held, Outcome, Phenotype, Scale, effects, scales_of
from fixsql._query.conditions import genes_in
from fixsql._runtime.errors import QueryError
from fixsql._runtime.templates import render
from fixsql._runtime.text import from_digits
from fixsql._runtime.workspace import Workspace
from fixsql._store.database import Database
from fixsql._store.write import StoredRow, insert

SCREEN_TABLES = ("screen_genes", "screen_phenotypes", "screen_effects")
"""Those that ``provide_table`` can make."""

_SETTING = re.compile(r"=(\d+)(?: |\Z)")


class StoredScreen:
    def __init__(self, database: Database, workspace: Workspace) -> None:
        if "screen_run" not in database.tables:
            raise QueryError(f"{database.path} holds no screen; `fixsql screen -o` stores one")
        self._database = database
        self._workspace = workspace
        [self.run] = database.records("FROM result.screen_run")
        self.is_of_mutants = self.run["depth"] is None

    @cached_property
    def phenotypes(self) -> list[Phenotype]:
        if "screen_phenotypes" in self._database.tables:
            rows = self._database.records("FROM result.screen_phenotypes")
            return [
                Phenotype(row["phenotype"], place, row["condition"], json.loads(row["genes"]))
                for place, row in enumerate(rows, 1)
            ]
        condition = self.run["phenotype"]
        return [] if condition is None else [Phenotype("matching", 1, condition, self._named())]

    def outcomes(self) -> Iterator[Outcome]:
        """In their stored order, read beside whatever else the database is doing."""
        genes, cursor = self._database.network.by_name, self._database.connection.cursor()
        cursor.execute("SELECT COLUMNS(*)::VARCHAR FROM result.screen")
        while rows := cursor.fetchmany(5000):
            self._workspace.check()
            for label, *counts in rows:
                yield Outcome(label, _held(label, genes), tuple(map(from_digits, counts)))

    def smallest_first(self) -> tuple[Iterable[Outcome], int]:
        """The outcomes, and the most genes that one holds."""
        if not self.is_of_mutants:
            return self.outcomes(), self.run["depth"]
        outcomes = sorted(self.outcomes(), key=lambda outcome: len(outcome.held))
        return outcomes, len(outcomes[-1].held)

    def scales(self) -> list[Scale]:
        return scales_of(next(self.outcomes()), self.phenotypes)

    def _named(self) -> list[str]:
        condition, network = self.run["phenotype"], self._database.network
        try:
            return genes_in(condition, network, self._workspace)
        except QueryError:
            # The first release took any SQL expression.
            words = set(re.findall(r"\w+", condition.lower()))
            return [n for n in network.by_name if n.lower() in words or f'"{n}"' in condition]


def provide_table(table: str, database: Database, workspace: Workspace) -> None:
    """Make one of ``SCREEN_TABLES`` for this connection, unless it is stored."""
    if table in database.tables:
        return
    screen = StoredScreen(database, workspace)
    workspace.report(f"making the table {table}")
    database.connection.execute(render(table, kind="OR REPLACE TEMP"))
    if table == "screen_genes":
        rows = gene_rows(screen.outcomes())
    elif table == "screen_phenotypes":
        rows = phenotype_rows(screen.phenotypes)
    else:
        rows = _effect_rows(screen)
    insert(database.connection, table, rows)


def gene_rows(outcomes: Iterable[Outcome]) -> Iterator[StoredRow]:
    return ((label, *change) for label, held, _ in outcomes for change in held)


def phenotype_rows(phenotypes: Sequence[Phenotype]) -> Iterator[StoredRow]:
    return ((p.name, p.condition, json.dumps(p.genes, ensure_ascii=False)) for p in phenotypes)


def _effect_rows(screen: StoredScreen) -> Iterator[StoredRow]:
    for scale in screen.scales():
        outcomes, depth = screen.smallest_first()
        for outcome, change, reason in effects(outcomes, scale, depth):
            is_alive, phenotype = bool(outcome.counts[0]), scale.phenotype
            yield (
                outcome.label,
                phenotype.name if phenotype else None,
                len(outcome.held),
                float(scale.value(outcome.counts)) if phenotype and is_alive else None,
                scale.signed(change) if is_alive else None,
                reason,
            )


def _held(label: str, genes: Collection[str]) -> Held:
    """A name may itself hold spaces and equals signs."""
    held, start = [], 0
    for setting in _SETTING.finditer(label):
        if (name := label[start : setting.start()]) in genes:
            held.append((name, int(setting[1])))
            start = setting.end()
    return tuple(held)
