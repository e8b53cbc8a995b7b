"""Give a SELECT real rows: the few that can reach its answer, or else all of them."""

from __future__ import annotations

from itertools import chain
from math import prod
from typing import NamedTuple

from fixsql._query.selection import Selection
from fixsql._runtime.workspace import Workspace
from fixsql._solver.counts import TooManyGroups
from fixsql._sql import advice
from fixsql._sql.routes.mentions import Mention
from fixsql._sql.routes.shape import Shape
from fixsql._sql.routes.views import Views
from fixsql._sql.syntax import tree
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
    def __init__(self, views: Views, workspace: Workspace, max_rows: int) -> None:
        self._views = views
        self._workspace = workspace
        self._max_rows = max_rows
        self._connection = views.parser.connection

    def replace(self, mention: Mention, shape: Shape, obstacle: str) -> None:
        """The obstacle is why counts did not serve, for a refusal to say."""
        rows = self._views.rows(mention.filters)
        needed = self._sample(mention, shape, rows)
        if needed is None and (limit := shape.row_limit(mention)) is not None:
            needed, obstacle = self._first(mention, shape, rows, limit), advice.LIMIT
        size = sum(some.rows.size(some.limit, some.sample) for some in needed or ())
        if size * len(rows.network.variables) > _MOST_LISTED_VALUES:
            needed, obstacle = None, advice.LONG_LIMIT
        if needed is None:
            if rows.count > self._max_rows:
                raise advice.too_many_to_scan(rows.count, self._max_rows, obstacle)
            if not mention.filters:
                return

        name, connection = self._workspace.new_name("routed"), self._connection
        connection.execute(f"ATTACH ':memory:' AS {name}_parts; USE {name}_parts")
        writer = TableWriter(connection, rows.network, self._workspace)
        if needed is not None:
            batches = (s.rows.batches(limit=s.limit, sample=s.sample, seed=s.seed) for s in needed)
            writer.rows(chain.from_iterable(batches), size)
            for holder in (shape.select, mention.table):
                holder["sample"] = None
        else:
            if not writer.is_small(rows.solution):
                writer.factors(rows.solution)
            writer.fixed_points(rows.solution, materialize=False)
        connection.execute(f"USE result; CREATE TEMP VIEW {name} AS FROM {name}_parts.fixed_points")
        sample = mention.table.get("sample")
        mention.replace(list(mention.view.columns), name)
        mention.table["sample"] = sample

    def _sample(self, mention: Mention, shape: Shape, rows: Selection) -> list[_Some] | None:
        """USING SAMPLE draws from what FROM gives, before WHERE."""
        own, of_select = mention.table.get("sample"), shape.select["sample"]
        sample = own or of_select
        if not sample or sample["is_percentage"] or (of_select and (own or mention.steps)):
            return None
        if sample["method"] != "Reservoir":
            return None
        seed = sample["seed"] if sample["repeatable"] else None
        return [_Some(rows, sample=sample["sample_size"]["value"], seed=seed)]

    def _first(
        self, mention: Mention, shape: Shape, rows: Selection, limit: int
    ) -> list[_Some] | None:
        """Rows among which are the first ``limit`` of the answer."""
        views, order = self._views, shape.order()
        if order is None:
            return None
        if not mention.steps and not shape.select["where_clause"]:
            if [tree.called(term["expression"]) for term in order] == ["random"]:
                # A drawn random() that is also shown would not be among the smallest.
                shown = any(
                    tree.called(n) == "random" for n in tree.walk(shape.select["select_list"])
                )
                return None if shown else [_Some(rows, sample=limit)]
            if (needed := self._descend(mention, order, limit)) is not None:
                return needed
        if (columns := shape.deciding_columns(mention, order)) is None:
            return None
        # Rows that agree on these columns fare alike, so the first of each kind are enough.
        keys = views.translator.variables(columns)
        if (
            prod(v.max_level + 1 for v in keys) > _MOST_LISTED_GROUPS
            and rows.count <= self._max_rows
        ):
            return None
        try:
            groups = rows.groups(keys)
        except TooManyGroups:
            return None
        if len(groups) > _MOST_LISTED_GROUPS:
            return None
        cases = (map(views.network.has_level, keys, levels) for levels, _ in groups)
        return [_Some(views.rows([*mention.filters, *case]), max(limit, 1)) for case in cases]

    def _descend(self, mention: Mention, order: list[tree.Node], limit: int) -> list[_Some] | None:
        """Take each value of a term whole while it fits. Split the next by the following term."""
        views, filters, needed = self._views, list(mention.filters), []
        for term in order:
            value = views.in_variables(term["expression"], mention.alias, mention.view.by_name)
            literals = value and views.translator.in_order({**term, "expression": value})
            if not literals:
                return None
            for literal in literals:
                rows = views.rows([*filters, literal])
                if rows.count > limit:
                    filters.append(literal)
                    break
                needed += [_Some(rows)] if rows.count else []
                limit -= rows.count
            else:
                return needed
            if not limit:
                return needed
        return [*needed, _Some(views.rows(filters), limit)]
