"""Random SQL about fixed_points and trap_spaces, for comparing the solver's route with DuckDB."""

import random
from typing import NamedTuple

MINE = (
    "(VALUES (0, 1, 'p', 2), (1, 1, 'q', -1), (1, 0, 'q', 3), (1, 0, 'r', 3), (NULL, 1, 's', 0), "
    "(7, 0, 'p', NULL))"
)


class Statement(NamedTuple):
    sql: str
    is_ordered: bool
    """Whether SQL settles the order of its rows."""
    needs_no_scan: bool


class Writer:
    """Brackets are left out at random, so that DuckDB's precedence decides the meaning."""

    def __init__(self, seed, columns):
        """``columns`` has the names in each table. The first table is read most."""
        self.random = random.Random(seed)
        self.columns = columns

    def statement(self):
        self.needs_no_scan, self.is_ordered, self.ctes = True, False, []
        shapes = [self.grouped] * 4 + [self.joined] * 3 + [self.first_rows] * 2
        shapes += [self.distinct, self.nested, self.nested, self.all_columns, self.pivot]
        sql = self.pick(*shapes, self.union, self.scanning)()
        prefix = f"WITH {', '.join(self.ctes)} " if self.ctes else ""
        return Statement(prefix + sql, self.is_ordered, self.needs_no_scan)

    def pick(self, *choices):
        return self.random.choice(choices)

    def maybe(self, text, chance=0.5):
        return text if self.random.random() < chance else ""

    def fill(self, template, columns, depth=1):
        """In a template, {v} is a column, {n} a number and {c} a condition, each drawn afresh."""
        writer = self

        class Parts(dict):
            def __missing__(self, kind):
                if kind == "v":
                    return writer.pick(*columns)
                text = {"n": writer.number, "c": writer.condition}[kind](columns, depth)
                return writer.pick(f"({text})", f"({text})", text) if " " in text else text

        return template.format_map(Parts())

    def number(self, columns, depth=2):
        if depth == 0 or self.random.random() < 0.3:
            return self.pick(*columns) if self.random.random() < 0.85 else self.pick("0", "1", "2")
        template = self.pick(
            *("{n} + {n}", "{n} + {v}", "{n} - {n}", "{n} * {n}", "- {v}", "{n} // 2", "{n} % 2"),
            *("{n} / 2", "{n} * 0.5", "{v} << {v}", "{v} & {v} | {v}", "~ {v}", "xor({v}, {v})"),
            *("abs({n})", "{v}.abs()", "greatest({n}, {n})", "nullif({n}, {v})", "({c})::INT"),
            *("coalesce(nullif({v}, 0), {n})", "CASE WHEN {c} THEN {n} END", "if({c}, {n}, 2)"),
            *("CASE {v} WHEN 1 THEN {n} ELSE 3 END", "({n})::SMALLINT", "[{v}, {v}][{v} + 1]"),
            *("try_cast(({v} + {v}) * 20000 AS SMALLINT)", "try({v} * 100 + {v} * 100)"),
            *("coalesce({v}, {v}, -1)", "coalesce({c}, {n})", "({v} IS NULL)::TINYINT"),
            *("CASE WHEN {v} IS NULL THEN 2 WHEN {c} THEN NULL ELSE {v} END", "{v} + NULL"),
        )
        return self.fill(template, columns, depth - 1)

    def condition(self, columns, depth=2):
        if depth == 0 or self.random.random() < 0.15:
            return self.fill(self.pick("{v} = 1", "{v} = 0", "{v} >= {v}", "{v} <> {v}"), columns)
        template = self.pick(
            *("{c} AND {c}", "{c} OR {c}", "{v} OR {c}", "NOT {c}", "NOT {v}", "({c}) = ({c})"),
            *("{n} >= {n}", "{n} < {n}", "{n} = {n}", "{n} <> 1", "{n} BETWEEN {v} AND {n}"),
            *("{n} IN (0, {v})", "{n} NOT IN (1, NULL)", "{n} NOT IN (0) = {n}", "({c}) = 2"),
            *("{n} IS NULL", "{n} IS DISTINCT FROM {n}", "{c} IS NOT TRUE", "({c}) > false"),
            *("{v}::VARCHAR LIKE '1%'", "({v}, {v}) < (1, 1)", "{v} = '1'", "{n} > 0.5"),
            *("{v} IS NULL", "{v} IS NOT NULL", "{v} IS NOT DISTINCT FROM {v}", "({c}) IS NULL"),
            *("coalesce({c}, true)", "{v} NOT IN (0, {v})", "{v} IS FALSE", "({n})::BOOLEAN"),
            *("CASE WHEN {c} THEN {c} ELSE {v} END", "{v} NOT BETWEEN {v} AND 1"),
        )
        return self.fill(template, columns, depth - 1)

    def where(self, columns):
        return self.maybe(f" WHERE {self.condition(columns)}", 0.6)

    def source(self, alias="f", depth=2):
        """A table or a view of it, and the names of its columns."""
        if depth == 0 or self.random.random() < 0.55:
            first, *others = (name for name, columns in self.columns.items() if len(columns) > 3)
            table = self.pick(*[first] * 4, *others)
            return f"{self.maybe('main.', 0.1)}{table} {alias}", self.columns[table]
        inner, columns = self.source("g", depth - 1)
        a, b, c, d = self.random.sample(columns, 4)
        items, names = self.pick(
            ("*", columns),
            (f"{a} AS {b}, {b} AS {a}, g.{c}, {d}", [a, b, c, d]),
            (f"{a}, {b}, {c}, {a} + {d} AS k{depth}", [a, b, c, f"k{depth}"]),
            (f"* RENAME ({a} AS r{depth})", [f"r{depth}" if n == a else n for n in columns]),
            (f"* REPLACE (1 - {a} AS {b})", columns),
        )
        query = f"(SELECT {items} FROM {inner}{self.where(columns)})"
        if self.random.random() < 0.5:
            return f"{query} {alias}", names
        self.ctes.append(f"view{len(self.ctes)} AS {query}")
        return f"view{len(self.ctes) - 1} {alias}", names

    def aggregate(self, columns):
        template = self.pick(
            *("count(*)", "count(*)", "count({n})", "count(DISTINCT {n})", "count_if({c})"),
            *("sum({n})", "sum({v})", "sum({c})", "sum(DISTINCT {v} + {v})", "avg({n})"),
            *("mean({v})", "min({n})", "max({v})", "bool_and({c})", "bit_or({v})"),
            *("var_samp({n})", "var_pop({v})", "stddev({v})", "stddev_pop({v})"),
            *("covar_pop({v}, {n})", "covar_samp({v}, {v})", "corr({v}, {v})"),
        )
        return self.fill(template + self.maybe(" FILTER (WHERE {c})", 0.2), columns)

    def measure(self, columns):
        return self.pick(
            *[self.aggregate(columns)] * 6,
            self.fill("sum({v}) / count(*)", columns),
            self.fill("100 * sum({v})::DOUBLE / count({v})", columns),
            self.fill("count(*) - sum({v}) + 1", columns),
            "count(*) / sum(count(*)) OVER ()",
            "rank() OVER (ORDER BY count(*))",
        )

    def grouping(self, source, columns, labels=()):
        keys = [self.pick(*columns, *labels) for _ in range(self.pick(0, 1, 1, 2))]
        keys += [self.pick(self.number, self.condition)(columns)] * (self.random.random() < 0.25)
        measures = [self.measure(columns) for _ in range(self.pick(1, 2, 3))]
        items = [item + self.maybe(f" AS c{i}", 0.3) for i, item in enumerate(keys + measures)]
        places = ", ".join(str(i + 1) for i in range(len(keys)))
        sql = f"SELECT {', '.join(items)} FROM {source}{self.where(columns)}"
        if keys:
            sql += " GROUP BY " + self.pick("ALL", places, places, f"ROLLUP ({places})")
        sql += self.maybe(self.fill(" HAVING count(*) > 1 OR max({v}) = 1", columns), 0.2)
        # Floats differ in their last digits, so they do not sort.
        self.is_ordered = bool(keys) and "ROLLUP" not in sql and self.random.random() < 0.6
        if self.is_ordered:
            sql += f" ORDER BY {self.maybe('count(*) DESC, ')}{places}{self.maybe(' LIMIT 3', 0.3)}"
        return sql

    def grouped(self):
        source, columns = self.source()
        return self.grouping(source, columns + [f"f.{name}" for name in columns])

    def joined(self):
        source, columns = self.source()
        a, b = self.random.sample(columns, 2)
        mine, labels = f"{MINE} m({a}, {b}, tag, w)", ["tag"]
        if self.random.random() < 0.15:
            (mine, others), labels = self.source("m"), []
            on = f"ON f.{a} = m.{others[0]}"
            return self.grouping(f"{source} JOIN {mine} {on}", [f"f.{b}", f"m.{others[1]}"])
        kind = self.pick("", "", "LEFT", "LEFT", "RIGHT", "FULL", "SEMI", "ANTI")
        left, right = self.pick((source, mine), (mine, source))
        join = self.pick(
            f"{left} NATURAL {kind} JOIN {right}",
            f"{left} {kind} JOIN {right} USING ({a}, {b})",
            f"{left} {kind} JOIN {right} ON f.{a} = m.{a} AND m.{b} {self.pick('=', '<=')} f.{b}",
        )
        ours, theirs = [f"f.{name}" for name in columns], [f"m.{a}", "w"]
        if kind in ("SEMI", "ANTI"):
            return self.grouping(join, ours if left is source else theirs)
        return self.grouping(join, ours + theirs + ([] if " ON " in join else columns), labels)

    def first_rows(self):
        """Only what is sorted by is shown, so that ties cannot differ."""
        source, columns = self.source()
        keys = [self.pick(*columns, self.number(columns)) for _ in range(self.pick(1, 2, 4))]
        keys = [key if key in columns else f"{key} + {columns[0]}" for key in keys]
        items = ", ".join(f"{key} AS c{i}" for i, key in enumerate(keys))
        terms = [self.pick(key, f"c{i}", str(i + 1)) for i, key in enumerate(keys)]
        order = ", ".join(
            term + self.pick("", " DESC", " NULLS FIRST", " DESC NULLS FIRST") for term in terms
        )
        sql = self.pick(
            f"SELECT {items} FROM {source}{self.where(columns)} ORDER BY {order}",
            f"SELECT {items} FROM {source}{self.where(columns)} ORDER BY {order}",
            f"SELECT * FROM {source}{self.where(columns)} ORDER BY ALL{self.maybe(' DESC')}",
            f"SELECT {items} FROM {source} WHERE {columns[1]} IN (FROM range(1)) ORDER BY {order}",
            f"SELECT tag, {items} FROM {MINE} m(u, v, tag, w) {self.pick('', 'LEFT')} "
            f"JOIN {source} ON u = {columns[1]} ORDER BY ALL",
        )
        self.is_ordered = True
        return f"{sql} LIMIT {self.pick(0, 1, 3, 7, 500)}{self.maybe(' OFFSET 2', 0.3)}"

    def distinct(self):
        source, columns = self.source()
        items = self.fill(self.pick("{v}, {v}", "{n}, {c}", "*", "COLUMNS('[12]')"), columns)
        order = self.maybe(" ORDER BY ALL")
        self.is_ordered = bool(order)
        return f"SELECT DISTINCT {items} FROM {source}{self.where(columns)}{order}"

    def nested(self):
        source, columns = self.source()
        mine = f"{MINE} m(u, v, tag, w)"
        template = self.pick(
            f"SELECT tag, EXISTS (SELECT * FROM {source} WHERE {{v}} = u AND {{c}}) FROM {mine}",
            f"SELECT tag FROM {mine} WHERE NOT EXISTS (SELECT 1 FROM {source} WHERE {{v}} = m.u)",
            f"SELECT u {self.maybe('NOT')} IN (SELECT {{n}} + {{v}} FROM {source}) FROM {mine}",
            f"SELECT u, (SELECT {self.aggregate(columns)} FROM {source} WHERE {{v}} = u) "
            f"FROM {mine}",
            f"SELECT u, n FROM {mine}, LATERAL (SELECT sum(w * {{v}}) n FROM {source} WHERE {{c}})",
            f"SELECT count(*) FROM {source} WHERE EXISTS (FROM {mine} WHERE u = {{v}}) AND ({{c}})",
            f"SELECT {{v}}, count(*) / (SELECT count(*) FROM fixed_points) "
            f"FROM {source} GROUP BY 1",
            f"SELECT * FROM (SELECT {self.aggregate(columns)}, count(*) FROM {source} WHERE {{c}})",
            f"SELECT max(n) FROM (SELECT {{v}}, count(*) AS n FROM {source} GROUP BY 1)",
            f"SELECT count(*) FROM (FROM {source} WHERE {{c}} {self.maybe('ORDER BY random()')} "
            "LIMIT 5)",
            f"SELECT count(*), count(DISTINCT {{v}} * 0) FROM {source} USING SAMPLE 6",
            f"FROM range(2) a(u) CROSS JOIN range(3) b(v) ANTI JOIN "
            f"(SELECT DISTINCT {{v}} AS u, {{v}} AS v FROM {source}) USING (u, v)",
        )
        return self.fill(template, columns)

    def all_columns(self):
        source, columns = self.source()
        star = self.pick("*", "*", f"* EXCLUDE ({columns[0]})", "'[1-3]'", "lambda c: c < 'x3'")
        item = self.pick(
            "avg(@)", "sum(@)", "min(@), max(@)", "100 * sum(@) / count(*)", "sum(1-@)"
        )
        item = item.replace("@", f"COLUMNS({star})") + self.maybe(r' AS "of \0"', 0.2)
        where = self.pick(self.where(columns), self.where(columns), " WHERE COLUMNS('[12]') = 1")
        return self.pick(
            f"SELECT {item} FROM {source}{where}",
            f"SELECT {self.pick(*columns)}, {item} FROM {source}{where} GROUP BY 1",
            f"UNPIVOT (SELECT {item} FROM {source}{where}) ON COLUMNS(*)",
        )

    def pivot(self):
        source, columns = self.source()
        a, b, c = self.random.sample(columns, 3)
        lists = (
            f"{a} IN (1, 0, 5)",
            f"{a} IN (FROM range(2))",
            f"{a} + {c} IN (1)",
            f"{a} NOT IN (1)",
        )
        on = self.pick(a, f"{a}, {c}", f"{a} + {c}", *lists)
        using = self.pick("count(*)", f"sum({c}) AS s, count(*)", self.aggregate(columns))
        counts = f"(SELECT {a}, {b}, {c}, count(*) AS n FROM {source} GROUP BY ALL)"
        return self.pick(
            f"PIVOT {counts} ON {on} USING sum(n) GROUP BY {b}",
            f"PIVOT {source} ON {on} USING {using} GROUP BY {b}",
            f"PIVOT (SELECT {a}, {b}, {c} FROM {source}) ON {on}",
            f"FROM {source} PIVOT (count(*) FOR {a} IN (0 AS off, 1 AS lit) GROUP BY {b}, {c})",
        )

    def union(self):
        (first, columns), (second, others) = self.source(), self.source()
        one, other = first + self.where(columns), second + self.where(others)
        if self.random.random() < 0.5:
            self.is_ordered = True
            union = f"UNION ALL{self.maybe(' BY NAME')}"
            return (
                f"SELECT count(*) FROM {one} {union} SELECT count(*) FROM {other} ORDER BY count(*)"
            )
        operator = self.pick("UNION", "EXCEPT", "INTERSECT")
        left, right = (self.fill("SELECT {v}, {v} FROM ", names) for names in (columns, others))
        return f"{left}{one} {operator} {right}{other}"

    def scanning(self):
        """Near misses of the shapes above, which counts or a few rows would get wrong."""
        self.needs_no_scan = False
        source, columns = self.source()
        rest = f"FROM {source}{self.where(columns)}"
        template = self.pick(
            *(
                "SELECT median({v}), product({v} + 1) > 4, bit_xor({v}) @",
                "SELECT geomean({v}+1) @",
            ),
            *("SELECT max({v}, 3), count(*) @", "SELECT DISTINCT {v}, count(*) OVER () @"),
            *("SELECT count(DISTINCT f) @", "SELECT #2, count(*) @ GROUP BY 1"),
            *("SELECT (SELECT sum({v} + 1)) @ LIMIT 1", "SELECT count(*) OVER () @ LIMIT 2"),
            *("SELECT count(*) FROM (SELECT unnest(range({v})) @ LIMIT 2)", "SELECT {v}, {n} @"),
            *("SELECT {v} @ EXCEPT ALL SELECT 1", "SELECT EXISTS (SELECT {v} @ OFFSET 3)"),
            *(
                "SELECT count(*) FROM (SELECT 1 @ LIMIT 50%)",
                "SELECT 2 IN (SELECT count(*) OVER () @)",
            ),
            *("SELECT count(*) FROM (SELECT DISTINCT {v} @ LIMIT 2)", "SELECT 1 @ GROUP BY ALL"),
            "FROM ((SELECT {v} AS k @ ORDER BY k DESC LIMIT 5) ORDER BY k LIMIT 2)",
            *("SELECT sum(list_sum([*COLUMNS(*)])) @", "SELECT count(*) @ GROUP BY ()"),
            "SELECT (SELECT sum(u) @ LIMIT 1) FROM (VALUES (1), (7)) t(u)",
            f"SELECT (SELECT sum(u)) FROM {source}, (VALUES (1), (7)) t(u) GROUP BY {{v}}",
            f"SELECT count(*), count(t.range) FROM {source} POSITIONAL JOIN range(3) t",
            f"SELECT count(*) FROM (VALUES (0.5)) t(u) ASOF JOIN {source} ON u >= {{v}}",
            f"SELECT count(*) FROM (VALUES (1.0::DOUBLE)) t({columns[0]}) JOIN {source} "
            f"USING ({columns[0]}) WHERE {columns[0]}::VARCHAR = '1.0'",
        )
        return self.fill(template.replace("@", rest), columns)
