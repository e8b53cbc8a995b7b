"""Run a user's SQL on a result database, whatever the number of its rows."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from fixsql._perturb.screen.stored import SCREEN_TABLES, provide_table
from fixsql._query.selection import Selection
from fixsql._runtime.errors import QueryError
from fixsql._runtime.interpreter import recursing_up_to
from fixsql._runtime.libraries import duckdb
from fixsql._runtime.templates import quote_name
from fixsql._runtime.text import from_digits
from fixsql._sql import advice
from fixsql._sql.pivots import fill_in_lists
from fixsql._sql.read_only import lock, parse_reading
from fixsql._sql.rounding import define_quotient, divide_exactly, refuse_rounding, with_integers
from fixsql._sql.routes import Cutoffs
from fixsql._sql.routes.routing import Router
from fixsql._sql.saved import ON_DEMAND
from fixsql._sql.syntax import tree
from fixsql._sql.syntax.parser import Parser, mistakes
from fixsql._sql.syntax.scope import foreign_tables
from fixsql._sql.syntax.spelling import spell_out
from fixsql._sql.syntax.tree import Node
from fixsql._sql.true_names import use_column_names, with_true_names
from fixsql._store.database import Database

_FETCHED_VALUES = 200_000
_RECURSION = 10_000
"""DuckDB lets an expression nest 1,000 deep, and each level takes Python several."""

_Rows = list[tuple[Any, ...]]


class Statement:
    """It locks the database's connection, so each statement needs a ``Database`` of its own."""

    def __init__(self, sql: str, database: Database, whole: Selection, cutoffs: Cutoffs) -> None:
        self._sql = sql
        self._database = database
        self._whole = whole
        self._workspace = whole.workspace
        self._connection = database.connection
        self._parser = Parser(database.connection)
        fixed_points = whole.fixed_points()
        fixed_points.count = from_digits(database.run["fixed_point_count"])
        self._sets = {each.network.kind.table: each for each in (whole, fixed_points)}
        self._tables = {*database.tables, *self._sets, *ON_DEMAND}
        if "screen_run" in database.tables:
            self._tables.update(SCREEN_TABLES)
        self._read_sets = [self._sets[table] for table in self._sets if self._may_read(table)]
        self._names = [*self._read_sets, whole][0].names
        large = [each for each in self._read_sets if self._is_large(each, cutoffs)]
        self._router = Router(large, self._parser, cutoffs) if large else None
        self._stores_bignums = False

    def run(self) -> tuple[list[str], Iterator[tuple[Any, ...]]]:
        """The columns, and the rows, which can be read once while the workspace is open."""
        with self._explaining():
            with recursing_up_to(_RECURSION):
                sql, headers = self._prepared()
            self._workspace.report("running the query")
            try:
                first = self._start(sql)
            except (duckdb.OutOfRangeException, duckdb.ConversionException):
                if not (self._router and self._router.weights.has_bigints):
                    raise
                self._router.weights.count_as("HUGEINT")
                first = self._start(sql)
        headers = headers or [column[0] for column in self._description]
        return with_true_names(headers, self._names), self._rows(first)

    def _prepared(self) -> tuple[str, list[str] | None]:
        """The statement to run, and the headers that the user's own would have had."""
        sql, parser = self._sql, self._parser
        explain, query = parse_reading(sql, parser)
        lock(self._connection, reads_files=any(foreign_tables(query, self._tables)))
        for warning in advice.on_operators(query, self._names) if self._read_sets else ():
            self._workspace.listener.warn(warning)
        for table in filter(self._may_read, sorted(self._tables - self._sets.keys())):
            if table in SCREEN_TABLES:
                provide_table(table, self._database, self._workspace)
            elif table in ON_DEMAND:
                ON_DEMAND[table](self._connection, self._whole)
            types = self._connection.table(quote_name(table)).types
            self._stores_bignums |= duckdb.dtype("BIGNUM") in types
        is_renamed = use_column_names(query, self._names, parser, self._tables)
        if not (is_renamed or self._router or self._stores_bignums):
            return sql, None
        define_quotient(parser)

        def runnable(part: Node) -> str:
            return self._rewritten(part) or parser.text(part)

        if fill_in_lists(query, parser, self._workspace, runnable) or is_renamed:
            sql = explain + parser.text(query)
        # This also finds mistakes before anything is solved.
        headers = self._connection.sql(sql.removeprefix(explain)).columns
        if rewritten := self._rewritten(query):
            sql = explain + rewritten
        return sql, None if explain else headers

    def _may_read(self, table: str) -> bool:
        """A slash before a name makes it part of a path, unless the slash ends a comment."""
        return bool(re.search(rf"(?i)(?<!\w)(?<![^*]/){re.escape(table)}(?!\w)", self._sql))

    def _is_large(self, selection: Selection, cutoffs: Cutoffs) -> bool:
        is_table = selection.network.kind.table in self._database.tables
        quick = cutoffs.table_rows if is_table else cutoffs.view_rows
        return selection.count > min(quick, cutoffs.max_rows)

    def _rewritten(self, original: Node) -> str | None:
        """None if the query can run as it is."""
        parser, query = self._parser, tree.copied(original)
        spell_out(query, parser)
        before = tree.copied(query)
        if self._router:
            self._router.route(query)
        largest = self._router.weights.largest_bignum if self._router else None
        if self._stores_bignums or largest is not None:
            refuse_rounding(query, parser, self._tables)
            divide_exactly(query, parser, None if self._stores_bignums else largest)
        return None if query == before else parser.text(query)

    def _start(self, sql: str) -> _Rows:
        self._description = self._connection.execute(sql).description
        return self._fetch()

    def _fetch(self) -> _Rows:
        return self._connection.fetchmany(max(1, _FETCHED_VALUES // len(self._description)))

    def _rows(self, rows: _Rows) -> Iterator[tuple[Any, ...]]:
        big = {i: c[1] for i, c in enumerate(self._description) if "BIGNUM" in str(c[1])}
        fetched = 0
        while rows:
            if big:
                rows = [
                    tuple(with_integers(x, big[i]) if i in big else x for i, x in enumerate(row))
                    for row in rows
                ]
            yield from rows
            fetched += len(rows)
            self._workspace.report(f"running the query, {fetched:,} rows read")
            with self._explaining():
                rows = self._fetch()

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except duckdb.IOException as error:
            if missing := re.search(r'No files found that match the pattern "(.*)"', str(error)):
                raise QueryError(f"{missing[1]}: no such file") from error
            raise
        except RecursionError:
            raise QueryError("the statement is nested too deeply") from None
        except mistakes() as error:
            self._workspace.check()
            if "executing the UDF: KeyboardInterrupt" in str(error):
                raise KeyboardInterrupt from None
            raise QueryError(advice.explained(str(error), self._whole, self._tables)) from error
