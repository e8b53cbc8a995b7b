"""SQL on results too large to scan, against values that follow from the model."""

import math
import re
import sys
from concurrent.futures import ThreadPoolExecutor

import duckdb
import pytest

import fixsql
from fixsql._sql import advice
from tests.helpers import DATA, ROOT, independent_inputs


@pytest.fixture(scope="module")
def huge():
    rules = {**independent_inputs(222), "Myc": "u2", "MYC": "!u2 | u3", "Lock": "Lock & u4"}
    return fixsql.solve(rules)


TOTAL = 3 * 2**221


def values(rows):
    return [list(row.values()) for row in rows]


@pytest.mark.parametrize(
    ("sql", "expected"),
    [
        ("SELECT count(*) FROM fixed_points", [[TOTAL]]),
        ("SELECT count(*) + 1 FROM fixed_points WHERE Out AND u5", [[TOTAL // 8 + 1]]),
        ("SELECT sum(Lock), min(Out), max(Out) FROM fixed_points", [[TOTAL // 3, 0, 1]]),
        ("SELECT avg(Out), avg(Myc), avg(MYC) FROM fixed_points", [[0.25, 0.5, 0.75]]),
        ("SELECT DISTINCT Myc, MYC FROM fixed_points WHERE Myc = 0", [[0, 1]]),
        ("SELECT u0, u1 FROM fixed_points WHERE Out LIMIT 3", [[1, 0]] * 3),
        ("SELECT * FROM fixed_points WHERE Out AND u1 LIMIT 3", []),
        ("SELECT count(*), sum(u7) FROM fixed_points WHERE Out AND u1", [[0, None]]),
        (
            f"SELECT Out, count(*) FROM fixed_points GROUP BY Out HAVING count(*) > {TOTAL // 4}",
            [[0, TOTAL // 4 * 3]],
        ),
        (
            f"SELECT Out FROM fixed_points GROUP BY Out HAVING count(*) > {TOTAL // 4 - 1} "
            "ORDER BY count(*)",
            [[1], [0]],
        ),
        ("SELECT sum(Out) AS Out FROM fixed_points", [[TOTAL // 4]]),
        ("SELECT sum(Out * 2) AS Out FROM fixed_points", [[TOTAL // 2]]),
        ("SELECT count(*) FROM fixed_points a, fixed_points b WHERE a.Out", [[TOTAL**2 // 4]]),
        ("SELECT 100 * sum(Out) / count(*) FROM fixed_points", [[25.0]]),
        ("SELECT sum(Out)::FLOAT / count(*) FROM fixed_points", [[0.25]]),
        ("SELECT [count(*)], {'n': count(*)} FROM fixed_points", [[[TOTAL], {"n": TOTAL}]]),
        ("SELECT map([1], [count(*)]) FROM fixed_points", [[{1: TOTAL}]]),
        ("SELECT count(*) + 1::BIGNUM FROM fixed_points", [[TOTAL + 1]]),
        ("SELECT count(*) * 0.5 FROM fixed_points", [[TOTAL / 2]]),
        ("SELECT sum(n) FROM fixed_points, (SELECT count(*) n FROM fixed_points)", [[TOTAL**2]]),
        ("SELECT mean(Out), var_pop(Out), corr(Myc, u2) FROM fixed_points", [[0.25, 3 / 16, 1]]),
        ("SELECT covar_pop(Out, u1), covar_samp(u5, u6) FROM fixed_points", [[-1 / 8, 0]]),
        (
            "WITH lit AS (SELECT Out AS fate, u9 FROM fixed_points WHERE u0) "
            "SELECT count(*) FROM lit WHERE fate AND u9",
            [[TOTAL // 8]],
        ),
        ("SELECT avg(COLUMNS('^(Out|u1)$')) FROM fixed_points WHERE u0", [[0.5, 0.5]]),
        ("SELECT u0, u1, u7 FROM fixed_points ORDER BY Out DESC, u7 LIMIT 2", [[1, 0, 0]] * 2),
        (
            "SELECT EXISTS (FROM fixed_points WHERE Out AND u1), EXISTS (FROM fixed_points)",
            [[0, 1]],
        ),
        (
            "SELECT Out, count(u5) FROM (VALUES (1), (2)) t(Out) NATURAL LEFT JOIN fixed_points "
            "GROUP BY Out ORDER BY Out",
            [[1, TOTAL // 4], [2, 0]],
        ),
        (
            "PIVOT (SELECT u0, Out, count(*) n FROM fixed_points GROUP BY ALL) ON Out USING sum(n) "
            "ORDER BY u0",
            [[0, TOTAL // 2, None], [1, TOTAL // 4, TOTAL // 4]],
        ),
        (
            "PIVOT fixed_points ON Out USING count(*) GROUP BY u0 ORDER BY u0",
            [[0, TOTAL // 2, 0], [1, TOTAL // 4, TOTAL // 4]],
        ),
        (
            "SELECT count(*) FROM information_schema.columns WHERE table_name = 'fixed_points'",
            [[226]],
        ),
        (
            "FROM range(2) a(u0) CROSS JOIN range(2) b(Out) "
            "ANTI JOIN (SELECT DISTINCT u0, Out FROM fixed_points) USING (u0, Out)",
            [[0, 1]],
        ),
    ],
)
def test_exact_on_67_digits(huge, sql, expected):
    assert values(huge.query(sql)) == expected


@pytest.mark.parametrize(
    ("sql", "reason"),
    [
        ("SELECT * FROM fixed_points", str(TOTAL)),
        ("SELECT * FROM fixed_points ORDER BY u1", "would scan.*Add LIMIT"),
        ("SELECT u1, row_number() OVER () FROM fixed_points LIMIT 1", "would scan.*window"),
        ("SELECT * FROM fixed_points USING SAMPLE 1%", "would scan.*USING SAMPLE 100"),
        ("SELECT * FROM fixed_points LIMIT 1000000000", "would scan.*export"),
        ("SELECT geomean(u1 + 1) FROM fixed_points", "would scan.*geomean"),
        ("UNPIVOT fixed_points ON u1", "would scan.*Group first"),
        ("FROM query_table('fixed_points')", "would scan"),
        ("SELECT n.abs() FROM (SELECT count(*) n FROM fixed_points)", "rounding"),
        ("SELECT list_product([count(*)]) FROM fixed_points", "rounding"),
        ("SELECT median(count(*)) OVER () FROM fixed_points GROUP BY Out", "midpoint"),
        ("SELECT stddev(count(*)) OVER () FROM fixed_points GROUP BY Out", "rounding"),
        ("SELECT count * 2 FROM variable_levels", "rounding"),
        ("SELECT * FROM mymodel", "fixed points are in fixed_points"),
        ("SELECT * FROM 'nosuch.csv'", "nosuch.csv: no such file"),
        ("SELECT * FROM screen", "`fixsql.screen"),
        ("SELECT median(Out) FROM fixed_points", "would scan.*median.*GROUP BY A"),
        ("SELECT count(*) FROM fixed_points WHERE random() < 0.5", "would scan"),
        ("SUMMARIZE fixed_points", "would scan"),
        ("SELECT count(*) * 2 FROM fixed_points", "rounding"),
        (f"SELECT count(*) * {10**40} FROM fixed_points", "rounding"),
        (f"SELECT count(*) // {10**40} FROM fixed_points", "rounding"),
        ("SELECT n % 7 FROM (SELECT count(*) + 1 AS n FROM fixed_points)", "rounding"),
        ("SELECT abs((SELECT count(*) FROM fixed_points))", "rounding"),
        ("SELECT #1 * 2 FROM (SELECT count(*) FROM fixed_points)", "rounding"),
        ('SELECT "count_star()" * 2 FROM (SELECT count(*) FROM fixed_points)', "rounding"),
        ("SELECT n * 2 FROM (SELECT 0 n UNION SELECT count(*) FROM fixed_points)", "rounding"),
        ("SELECT n * 2 FROM (VALUES ((SELECT count(*) FROM fixed_points))) t(n)", "rounding"),
        ("SELECT count(*)::BIGNUM * 2 FROM fixed_points", "rounding"),
        (
            "SELECT v * 2 FROM (SELECT count(*) n FROM fixed_points) UNPIVOT (v FOR k IN (n))",
            "rounding",
        ),
        ("SELECT sum(Out * 0.5) FROM fixed_points", "rounded"),
        (
            f"SELECT DISTINCT {', '.join(f'u{i}' for i in range(60))} FROM fixed_points",
            "combinations",
        ),
        ("SELECT count(*) FROM fixed_points WHERE Lok", "did you mean 'Lock'"),
        ("SELECT count(*) FROM fixed_points WHERE myc", "'Myc' or 'MYC'"),
    ],
)
def test_refusals_give_the_reason(huge, sql, reason):
    with pytest.raises(fixsql.FixsqlError, match=reason):
        huge.query(sql)


def test_any_query_runs_once_its_filter_leaves_few_rows(huge):
    fixed = " AND ".join(f"u{i} = 0" for i in range(4, 222))
    sql = f"SELECT median(u0), len(list(Out)) FROM fixed_points WHERE {fixed}"
    assert values(huge.query(sql)) == [[0.5, 16]]
    sql = f"SELECT count(*) FROM (SELECT DISTINCT * FROM fixed_points WHERE {fixed})"
    assert values(huge.query(sql)) == [[16]]


def test_joining_a_csv(huge, tmp_path):
    (tmp_path / "fates.csv").write_text("Out,fate\n0,lives\n1,dies\n")
    sql = f"SELECT fate, count(*) FROM fixed_points JOIN '{tmp_path}/fates.csv' USING (Out) "
    rows = huge.query(sql + "GROUP BY fate ORDER BY fate")
    assert values(rows) == [["dies", TOTAL // 4], ["lives", TOTAL // 4 * 3]]


def test_saved_queries_on_a_large_set(huge):
    shares = {row["name"]: (row["count"], row["share"]) for row in huge.query(saved="shares")}
    assert shares["Out"] == (TOTAL // 4, 0.25)
    assert shares["Myc"] == shares["u2"] == (TOTAL // 2, 0.5)
    assert shares["Lock"][0] == TOTAL // 3
    rare = {**independent_inputs(80), "Rare": " & ".join(f"u{i}" for i in range(60))}
    result = fixsql.solve({**rare, "Never": "Out & u1", "Always": "!Never"})
    assert values(result.query(saved="constants")) == [["Never", 0], ["Always", 1]]


def test_saved_queries_on_a_small_set():
    result = fixsql.solve(DATA / "tlgl.poly")
    assert values(result.query(saved="inputs")) == [[0, 0, 2], [0, 1, 1], [1, 0, 2], [1, 1, 1]]
    on = sum(row["Apoptosis"] for row in result)
    assert {"name": "Apoptosis", "count": on, "share": on / 6} in result.query(saved="shares")
    assert values(fixsql.solve({"A": "!A"}).query(saved="shares")) == [["A", 0, None]]
    constant = fixsql.solve({"A": "1"})
    assert values(constant.query(saved="inputs")) == [[1]]
    assert values(constant.query(saved="constants")) == [["A", 1]]


def test_the_saved_query_on_inputs_says_what_it_leaves_out(cli, tmp_path):
    fixsql.solve({"A": "A", "B": "B", "Clock": "A & B & !Clock"}, tmp_path / "r.duckdb")
    ran = cli("query", "r.duckdb", "--saved", "inputs")
    assert ran.out.split() == ["A,B,count", "0,0,1", "0,1,1", "1,0,1"]
    assert "no fixed point: 1 of the 4 combinations" in ran.err
    fixsql.solve({"A": "A"}, tmp_path / "all.duckdb")
    assert not cli("query", "all.duckdb", "--saved", "inputs").err


def test_deep_and_short_queries_from_several_threads(huge):
    limit = sys.getrecursionlimit()
    deep = f"SELECT {' + '.join(f'avg(u{i % 3})' for i in range(228))} FROM fixed_points"
    statements = [deep, "SELECT 114", "SELECT 114"] * 2
    with ThreadPoolExecutor(4) as pool:
        assert [values(rows) for rows in pool.map(huge.query, statements)] == [[[114]]] * 6
    assert sys.getrecursionlimit() == limit


def test_shares_of_counts_beyond_any_float():
    result = fixsql.solve(independent_inputs(1102))
    assert values(result.query("SELECT sum(Out) / count(*) FROM fixed_points")) == [[0.25]]
    sql = "SELECT 100 * count(*) / sum(count(*)) OVER () FROM fixed_points GROUP BY Out ORDER BY 1"
    assert values(result.query(sql)) == [[25], [75]]


def test_the_spread_of_a_gene_that_is_almost_always_on():
    result = fixsql.solve({**independent_inputs(90), "A": " | ".join(f"u{i}" for i in range(90))})
    [[variance]] = values(result.query("SELECT var_pop(A) FROM fixed_points"))
    assert math.isclose(variance, 2.0**-90)


def test_the_average_of_every_column(huge):
    [row] = huge.query("SELECT avg(COLUMNS(*)) FROM fixed_points WHERE Lock")
    assert list(row) == huge.variables
    assert (row["Out"], row["Myc"], row["MYC"], row["u4"], row["u5"]) == (0.25, 0.5, 0.75, 1, 0.5)


def test_samples_are_drawn_from_the_whole_set(huge):
    for sql in ("USING SAMPLE 400", "WHERE u2 ORDER BY random() LIMIT 400"):
        rows = huge.query(f"SELECT * FROM fixed_points {sql}")
        assert len({tuple(row.values()) for row in rows}) == 400
        assert all(row["Out"] == row["u0"] & ~row["u1"] for row in rows)
        assert all(100 < sum(row[name] for row in rows) < 300 for name in ("u0", "u100", "u221"))
    assert all(row["Myc"] for row in rows)
    seeded = "FROM fixed_points USING SAMPLE reservoir(3 ROWS) REPEATABLE (1)"
    assert huge.query(seeded) == huge.query(seeded)


def test_a_join_on_many_genes(huge, tmp_path):
    genes = [f"u{i}" for i in range(5, 45)]
    lines = [["name", *genes], ["off", *"0" * 40], ["on", *"1" * 40], ["odd", *"2" * 40]]
    (tmp_path / "samples.csv").write_text("\n".join(map(",".join, lines)))
    sql = f"SELECT name, count(Out) FROM '{tmp_path}/samples.csv' NATURAL LEFT JOIN fixed_points"
    rows = huge.query(f"{sql} GROUP BY name ORDER BY name")
    assert values(rows) == [["odd", 0], ["off", TOTAL >> 40], ["on", TOTAL >> 40]]


def test_a_sum_of_hundreds_of_genes(huge):
    total = " + ".join(["u5::INT", *(f"u{i}" for i in range(6, 222))])
    fixed = " AND ".join(f"u{i}" for i in range(5, 222))
    assert values(huge.query(f"SELECT {total} FROM fixed_points WHERE {fixed} LIMIT 1")) == [[217]]


def test_any_stored_count_is_kept_from_rounding(tmp_path):
    path = fixsql.solve({"A": "A"}, tmp_path / "r.duckdb").path
    with duckdb.connect(path) as connection:
        connection.execute(f"CREATE TABLE extra AS SELECT '{10**400 + 1}'::BIGNUM AS n")
    result = fixsql.open(path)
    assert values(result.query("SELECT n + 1, n / (n + n) FROM extra")) == [[10**400 + 2, 0.5]]
    with pytest.raises(fixsql.QueryError, match="rounding"):
        result.query("SELECT n // 2 FROM extra")


def test_what_the_manual_and_the_refusals_suggest_works(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "fates.csv").write_text("A,B,fate\n0,0,lives\n1,1,dies\n")
    result = fixsql.solve(
        {"A": "A & !C | u0 & !A", "B": "B", "C": "B & u1", **independent_inputs(40)},
        trap_spaces=True,
    )
    manual = (ROOT / "docs" / "queries.md").read_text()
    examples = re.findall(r"(?m)^\|.*\| `(.*(?:fixed_points|trap_spaces).*)` \|$", manual)
    assert len(examples) > 10
    texts = (advice.EVERY_ROW, advice.WINDOW, advice.WHOLE_TABLE, advice.of_function("f"))
    for sql in examples + [text.rpartition(": ")[2] for text in texts]:
        assert result.query(sql), sql
