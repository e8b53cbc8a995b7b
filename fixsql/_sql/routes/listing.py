"""Give a SELECT real rows: the few that can reach its answer, or else all of them."""

from __future__ import annotations

from contextlib import suppress
from itertools import chain
from typing import NamedTuple

from fixsql._query.selection import Selection
from fixsql._runtime.errors import LimitError
from fixsql._runtime.text import counted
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


def allow_scan(rows: Selection, max_rows: int, obstacle: str) -> None:
    """The obstacle is why counts did not serve, for a refusal to say."""
    if rows.count > max_rows:
        noun, table = rows.network.kind
        raise LimitError(
            f"this query would scan {counted(rows.count, noun)}, and the limit is {max_rows}: "
            f"{obstacle.replace('fixed_points', table)}. Any query runs once a WHERE on variables "
            "leaves few enough"
        )


class Listing:
    def __init__(self, reference: TableReference, needs: Needs, max_rows: int) -> None:
        self._reference = reference
        self._needs = needs
        self._max_rows = max_rows
        self._rows = reference.rows()

    def replace(self, parser: Parser, obstacle: str) -> None:
        reference, rows, needed = self._reference, self._rows, self._sample()
        if needed is None and (limit := self._needs.row_limit(reference)) is not None:
            needed, obstacle = self._first(limit), advice.LIMIT
        size = sum(some.rows.size(some.limit, some.sample) for some in needed or ())
        if size * len(rows.network.columns) > _MOST_LISTED_VALUES:
            needed, obstacle = None, advice.LONG_LIMIT
        if needed is None:
            allow_scan(rows, self._max_rows, obstacle)
            if not reference.filters:
                return

        name, connection = rows.workspace.new_name("routed"), parser.connection
        connection.execute(f"ATTACH ':memory:' AS {name}_parts; USE {name}_parts")
        writer = TableWriter(connection, rows.network, rows.workspace)
        if needed is not None:
            batches = (s.rows.batches(limit=s.limit, sample=s.sample, seed=s.seed) for s in needed)
            writer.rows(chain.from_iterable(batches), size)
            self._needs.select["sample"] = reference.table["sample"] = None
        else:
            if not writer.is_small(rows.solution):
                writer.factors(rows.solution)
            writer.table_or_view(rows.solution, materialize=False)
        listed = f"{name}_parts.{rows.network.kind.table}"
        connection.execute(f"USE result; CREATE TEMP VIEW {name} AS FROM {listed}")
        sample = reference.table.get("sample")
        reference.replace(list(reference.view.columns), name)
        reference.table["sample"] = sample

    def _sample(self) -> list[_Some] | None:
        """USING SAMPLE draws from what FROM gives, before WHERE."""
        own, of_select = self._reference.table.get("sample"), self._needs.select["sample"]
        sample = own or of_select
        if not sample or sample["is_percentage"] or sample["method"] != "Reservoir":
            return None
        if of_select and (own or self._reference.joins):
            return None
        seed = sample["seed"] if sample["repeatable"] else None
        return [_Some(self._rows, sample=sample["sample_size"]["value"], seed=seed)]

    def _first(self, limit: int) -> list[_Some] | None:
        """Rows among which are the first ``limit`` of the answer."""
        reference, needs, rows = self._reference, self._needs, self._rows
        if (order := needs.order()) is None:
            return None
        if not reference.joins and not needs.select["where_clause"]:
            if [tree.called(term["expression"]) for term in order] == ["random"]:
                # A drawn random() that is also shown would not be among the smallest.
                shown = map(tree.called, tree.walk(needs.select["select_list"]))
                return None if "random" in shown else [_Some(rows, sample=limit)]
            if (needed := self._descend(order, limit)) is not None:
                return needed
        if (columns := needs.deciding_columns(reference, order)) is None:
            return None
        # Rows that agree on these columns fare alike, so the first of each kind are enough.
        keys = reference.translator.variables(columns)
        if count_states(keys) <= _MOST_LISTED_GROUPS or rows.count > self._max_rows:
            with suppress(TooManyGroups):
                if len(groups := rows.groups(keys)) <= _MOST_LISTED_GROUPS:
                    return [_Some(reference.rows_at(keys, k), max(limit, 1)) for k, _ in groups]
        return None

    def _descend(self, order: list[Node], limit: int) -> list[_Some] | None:
        """Take each value of a term whole while it fits. Split the next by the following term."""
        reference, filters, needed = self._reference, list[int](), list[_Some]()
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
