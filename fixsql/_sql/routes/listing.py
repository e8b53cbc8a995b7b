"""Give a SELECT real rows: the few that can reach its answer, or else all of them."""

from __future__ import annotations

from itertools import chain
from typing import NamedTuple

from fixsql._query.selection import Selection
from fixsql._runtime.workspace import Workspace
from fixsql._solver.counts import TooManyGroups
from fixsql._sql import advice
from fixsql._sql.routes.needs import Needs
from fixsql._sql.routes.references import TableReference
from fixsql._sql.routes.translation import count_states
from fixsql._sql.syntax import tree
from fixsql._sql.syntax.parser import Parser
from fixsql._sql.syntax.tree import Node
from fixsql._store.tables import TableWriter

_MOST_LISTED_VALUES = 10**9
_MOST_LISTED_GROUPS = 256
"""Each costs a solve."""


class _Some(NamedTuple):
    rows: Selection
    limit: int | None = None
    sample: int | None = None
    seed: int | None = None


class Listing:
    def __init__(self, parser: Parser, workspace: Workspace, max_rows: int) -> None:
        self._workspace = workspace
        self._max_rows = max_rows
        self._connection = parser.connection

    def allow_scan(self, rows: Selection, obstacle: str) -> None:
        """The obstacle is why counts did not serve, for a refusal to say."""
        if rows.count > self._max_rows:
            raise advice.too_many_to_scan(rows, self._max_rows, obstacle)

    def replace(self, reference: TableReference, needs: Needs, obstacle: str) -> None:
        rows = reference.rows()
        needed = self._sample(reference, needs, rows)
        if needed is None and (limit := needs.row_limit(reference)) is not None:
            needed, obstacle = self._first(reference, needs, rows, limit), advice.LIMIT
        size = sum(some.rows.size(some.limit, some.sample) for some in needed or ())
        if size * len(rows.network.columns) > _MOST_LISTED_VALUES:
            needed, obstacle = None, advice.LONG_LIMIT
        if needed is None:
            self.allow_scan(rows, obstacle)
            if not reference.filters:
                return

        name, connection = self._workspace.new_name("routed"), self._connection
        connection.execute(f"ATTACH ':memory:' AS {name}_parts; USE {name}_parts")
        writer = TableWriter(connection, rows.network, self._workspace)
        if needed is not None:
            batches = (s.rows.batches(limit=s.limit, sample=s.sample, seed=s.seed) for s in needed)
            writer.rows(chain.from_iterable(batches), size)
            for holder in (needs.select, reference.table):
                holder["sample"] = None
        else:
            if not writer.is_small(rows.solution):
                writer.factors(rows.solution)
            writer.table_or_view(rows.solution, materialize=False)
        listed = f"{name}_parts.{rows.network.kind.table}"
        connection.execute(f"USE result; CREATE TEMP VIEW {name} AS FROM {listed}")
        sample = reference.table.get("sample")
        reference.replace(list(reference.view.columns), name)
        reference.table["sample"] = sample

    def _sample(
        self, reference: TableReference, needs: Needs, rows: Selection
    ) -> list[_Some] | None:
        """USING SAMPLE draws from what FROM gives, before WHERE."""
        own, of_select = reference.table.get("sample"), needs.select["sample"]
        sample = own or of_select
        if not sample or sample["is_percentage"] or (of_select and (own or reference.joins)):
            return None
        if sample["method"] != "Reservoir":
            return None
        seed = sample["seed"] if sample["repeatable"] else None
        return [_Some(rows, sample=sample["sample_size"]["value"], seed=seed)]

    def _first(
        self, reference: TableReference, needs: Needs, rows: Selection, limit: int
    ) -> list[_Some] | None:
        """Rows among which are the first ``limit`` of the answer."""
        if (order := needs.order()) is None:
            return None
        if not reference.joins and not needs.select["where_clause"]:
            if [tree.called(term["expression"]) for term in order] == ["random"]:
                # A drawn random() that is also shown would not be among the smallest.
                shown = map(tree.called, tree.walk(needs.select["select_list"]))
                return None if "random" in shown else [_Some(rows, sample=limit)]
            if (needed := self._descend(reference, order, limit)) is not None:
                return needed
        if (columns := needs.deciding_columns(reference, order)) is None:
            return None
        # Rows that agree on these columns fare alike, so the first of each kind are enough.
        keys = reference.translator.variables(columns)
        if count_states(keys) > _MOST_LISTED_GROUPS and rows.count <= self._max_rows:
            return None
        try:
            groups = rows.groups(keys)
        except TooManyGroups:
            return None
        if len(groups) > _MOST_LISTED_GROUPS:
            return None
        cases = (reference.translator.has_levels(keys, levels) for levels, _ in groups)
        return [_Some(reference.rows(*case), max(limit, 1)) for case in cases]

    def _descend(
        self, reference: TableReference, order: list[Node], limit: int
    ) -> list[_Some] | None:
        """Take each value of a term whole while it fits. Split the next by the following term."""
        filters: list[int] = []
        needed: list[_Some] = []
        for term in order:
            value = reference.in_variables(term["expression"])
            literals = value and reference.translator.in_order({**term, "expression": value})
            if not literals:
                return None
            for literal in literals:
                rows = reference.rows(*filters, literal)
                if rows.count > limit:
                    filters.append(literal)
                    break
                needed += [_Some(rows)] if rows.count else []
                limit -= rows.count
            else:
                return needed
            if not limit:
                return needed
        return [*needed, _Some(reference.rows(*filters), limit)]
