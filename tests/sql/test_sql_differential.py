"""Generated SQL, forced down the solver's route, against plain DuckDB on the full table."""

import math
import os
import random
from dataclasses import replace
from decimal import Decimal
from itertools import islice

import duckdb
import pytest

import fixsql
from fixsql._runtime.errors import QueryError
from fixsql._runtime.settings import Budgets
from fixsql._sql.routes import Cutoffs
from fixsql._sql.run import Statement
from tests import level_oracle, oracle
from tests.helpers import plain, selected
from tests.sql.statements import Writer

ROUNDS = int(os.environ.get("FIXSQL_SQL_ROUNDS", "3"))
STATEMENTS = 20
AS_VIEWS = Budgets(table_values=0)

LEVELS = """<gxl><graph class="regulatory" nodeorder="x1 x2 x3 x4 x5">
<node id="x1" maxvalue="2" input="true"/><node id="x2" maxvalue="1" input="true"/>
<node id="x3" maxvalue="2"><value val="2"><exp str="x1:2 &amp; x2"/></value>
<value val="1"><exp str="x1:1"/></value></node>
<node id="x4" maxvalue="3" input="true"/><node id="x5" maxvalue="1" input="true"/>
<edge id="x1:x3" from="x1" to="x3" effects="1:positive 2:positive"/>
<edge id="x2:x3" from="x2" to="x3" minvalue="1" sign="positive"/></graph></gxl>"""
FILTERS = [
    "true",
    "x1 AND NOT x2",
    "x1 = 1 AND x1 = 0",
    "x1 + x2 + x3 >= 2 OR x4 <> x1",
    "x2 IN (1, NULL) AND x3 BETWEEN 0 AND x4",
    "NOT (nullif(x1, x2) = 1) OR x3 / 2 > 0.4",
    "CASE WHEN x1 THEN x2 ELSE x3 END AND x4 IS NOT NULL",
    "x1 = (SELECT 1) AND -x2 * 2 < 0",
]
WITHOUT_SCAN = [
    "SELECT count(*) FROM fixed_points WHERE {}",
    "SELECT x1, x3, count(*) FROM fixed_points WHERE {} GROUP BY ALL",
    "SELECT x2 AS a, count(*) n FROM fixed_points f WHERE {} GROUP BY a HAVING n > 2 ORDER BY n, a",
    "SELECT sum(x1), avg(x2), min(x3), max(x4), count(x1), sum(x1 + 2 * x4) FROM fixed_points "
    "WHERE {}",
    "SELECT x1 + x2, avg(x3), sum(x4 = 1), count(DISTINCT x3) FROM fixed_points "
    "WHERE {} GROUP BY 1",
    "SELECT DISTINCT x4, x1 FROM fixed_points WHERE {}",
    "SELECT x3 FROM fixed_points WHERE {} GROUP BY x3",
    "SELECT count(*) FILTER (WHERE x2), count_if(x3 = 1), count(nullif(x1, 0)), bool_or(x4 = 1) "
    "FROM fixed_points WHERE {}",
    "SELECT x1, x2, count(*) FROM fixed_points WHERE {} GROUP BY ROLLUP (x1, x2)",
    "SELECT x1, count(*) / sum(count(*)) OVER () FROM fixed_points WHERE {} GROUP BY x1",
    "WITH c AS (SELECT x2, count(*) n FROM fixed_points WHERE {} GROUP BY x2) SELECT max(n) FROM c",
    "SELECT (SELECT count(*) FROM fixed_points WHERE {}) - (SELECT sum(x1) FROM fixed_points)",
    "SELECT tag, count(*), sum(x3) FROM fixed_points JOIN (VALUES (0, 'a'), (1, 'b'), (1, 'c')) "
    "t(x2, tag) USING (x2) WHERE {} GROUP BY tag",
    "SELECT count(*) FROM (SELECT x1 FROM fixed_points WHERE x2 LIMIT 1 OFFSET 0)",
    "FROM (UNPIVOT (SELECT avg(x1), avg(x2) FROM fixed_points WHERE {}) ON COLUMNS(*))",
    "SELECT count(*) FROM fixed_points UNION ALL BY NAME "
    "SELECT count(*) FROM fixed_points WHERE {}",
    'SELECT "count_star()", "max(x1)" FROM (SELECT count(*), max(x1) FROM fixed_points WHERE {})',
    "SELECT a.x1, count(*) FROM fixed_points a JOIN fixed_points b USING (x2) GROUP BY 1",
]
WITH_SCAN = [
    "SELECT x1, x2, x3 FROM fixed_points WHERE {} ORDER BY ALL LIMIT 5",
    "SELECT median(x1), mean(x2), product(x3 + 1) > 4, len(list(x4)) FROM fixed_points WHERE {}",
    "SELECT DISTINCT x1, count(*) OVER () FROM fixed_points WHERE {}",
    "SELECT count(*) FROM (FROM fixed_points WHERE {}) a "
    "JOIN fixed_points b USING (x1, x2, x3, x4)",
    "SELECT v, count(*) FROM (VALUES (0), (7)) t(v) LEFT JOIN fixed_points ON v = x1 "
    "WHERE x2 IS NULL OR {} GROUP BY v",
    "WITH fixed_points AS (SELECT 1 - x1 AS x1 FROM fixed_points WHERE {}) "
    "SELECT count(*) FROM fixed_points WHERE x1",
    "SELECT count(*) FROM fixed_points a WHERE {} AND EXISTS "
    "(FROM fixed_points b WHERE b.x1 <> a.x1 AND b.x2 = a.x2)",
    "SELECT (SELECT sum(x1 + 1)) FROM fixed_points WHERE {} LIMIT 1",
    "SELECT (SELECT sum(v) FROM fixed_points WHERE {} LIMIT 1) FROM (VALUES (1), (7)) t(v)",
    "SELECT unlist(range(x1)) FROM fixed_points WHERE {} LIMIT 2",
    'SELECT "mean"(x1), count(*) FROM fixed_points WHERE {}',
    "SELECT max(x1, 3), count(*) FROM fixed_points WHERE {}",
    "SELECT x1.abs(), count(*) FROM fixed_points WHERE {} GROUP BY 1",
    "SELECT count(*) FROM fixed_points WHERE #1 = 1 AND ({})",
]


def model_and_rows(seed, folder):
    """Every third model has several levels. The others are random."""
    if seed % 3 == 2:
        (folder / "m.ginml").write_text(LEVELS)
        states = [(a, b, d, e) for a in range(3) for b in (0, 1) for d in range(4) for e in (0, 1)]
        rows = [(a, b, (0, 1, 2 * b)[a], d, e) for a, b, d, e in states]
        return folder / "m.ginml", [f"x{i}" for i in range(1, 6)], rows
    generator = random.Random(seed)
    while True:
        names, rules = oracle.random_network(generator.getrandbits(32), 9)
        rows = oracle.fixed_points(names, rules)
        if len(names) >= 5 and (len(rows) >= 8 or seed % 12 == 7):
            (folder / "m.poly").write_text(oracle.as_poly(names, rules))
            return folder / "m.poly", names, rows


def trap_spaces_and_rows(seed, folder):
    """A model with several trap spaces, some of which oscillate, and the rows of both views."""
    generator = random.Random(seed)
    make = level_oracle.DYNAMIC_KINDS["multi-valued" if seed % 4 > 1 else "looping"]
    while True:
        model = make(generator.getrandbits(32))
        spaces = level_oracle.minimal_trap_spaces(model)
        rows = [level_oracle.trap_space_row(model, space) for space in spaces]
        wide = [row for row in rows if None in row.values()]
        if len(rows[0]) >= 5 and len(rows) > len(wide) >= 2:
            return model.write(folder), {"trap_spaces": rows, "fixed_points": model.fixed_points()}


def full_tables(path, tables):
    """A plain DuckDB with the rows that brute force found, and the columns in the stored order."""
    reference = duckdb.connect(config={"threads": 1})
    for table, rows in tables.items():
        order = [column[0] for column in plain(path, f"DESCRIBE {table}")]
        reference.execute(f"CREATE TABLE {table} ({', '.join(f'{n} TINYINT' for n in order)})")
        if rows:
            values = ", ".join(str(tuple(row[name] for name in order)) for row in rows)
            reference.execute(f"INSERT INTO {table} VALUES {values.replace('None', 'NULL')}")
    return reference


def comparable(rows, is_ordered):
    def value(x):
        if not isinstance(x, float | Decimal):
            return x
        near = float(f"{round(float(x), 7):.7g}")
        return "NaN" if math.isnan(x) else int(near) if near.is_integer() else near

    rows = [[value(x) for x in row] for row in rows]
    return rows if is_ordered else sorted(rows, key=repr)


class Comparison:
    """Odd seeds treat the counts as huge, and take the routes that only large sets would."""

    def __init__(self, seed, folder, table="fixed_points"):
        self.as_huge = seed % 2
        if table == "trap_spaces":
            model, tables = trap_spaces_and_rows(seed, folder)
            self.columns = {name: list(rows[0]) for name, rows in tables.items()}
        else:
            model, names, rows = model_and_rows(seed, folder)
            tables = {table: [dict(zip(names, row, strict=True)) for row in rows]}
            self.columns = {table: names}
        options = {"threshold": 4, "trap_spaces": table == "trap_spaces"}
        self.path = fixsql.solve(model, folder / "r.duckdb", **options).path
        self.reference = full_tables(self.path, tables)

    def is_valid(self, sql):
        try:
            self.reference.execute(sql).fetchall()
        except duckdb.Error:
            return False
        return True

    def check(self, sql, is_ordered, needs_no_scan):
        expected = self.reference.execute(sql).fetchall()
        headers, types = zip(*(column[:2] for column in self.reference.description), strict=True)
        with selected(self.path, threshold=4, threads=1, budgets=AS_VIEWS) as selection:
            # With no rows allowed, a statement that fell back on scanning is refused.
            cutoffs = Cutoffs(0 if needs_no_scan else 10**9, view_rows=-1, table_rows=-1)
            if self.as_huge:
                cutoffs = replace(cutoffs, few_groups=0, solves_per_pass=0, hugeint_count=0)
            try:
                columns, rows = Statement(sql, selection.stored, selection, cutoffs).run()
            except QueryError as error:
                if self.as_huge and "sum of fractions" in str(error):
                    return
                raise
            assert columns == list(headers), sql
            if not self.as_huge:
                described = selection.stored.connection.description
                assert [column[1] for column in described] == list(types), sql
            assert comparable(rows, is_ordered) == comparable(expected, is_ordered), sql


@pytest.mark.parametrize("table", ["fixed_points", "trap_spaces"])
@pytest.mark.parametrize("seed", range(ROUNDS))
def test_generated_statements(seed, table, tmp_path):
    comparison = Comparison(seed, tmp_path, table)
    statements = iter(Writer(seed, comparison.columns).statement, None)
    for statement in islice((s for s in statements if comparison.is_valid(s.sql)), STATEMENTS):
        comparison.check(*statement)


@pytest.mark.parametrize("seed", [0, 1])
def test_chosen_statements(seed, tmp_path):
    comparison = Comparison(seed, tmp_path)
    for i, shape in enumerate(WITHOUT_SCAN + WITH_SCAN):
        sql = shape.format(FILTERS[(i + 3 * seed) % len(FILTERS)])
        comparison.check(sql, "ORDER BY" in sql, shape in WITHOUT_SCAN)
