"""SQL down the solver's route equals the same SQL on the brute-force table."""

import duckdb
import pytest
from hypothesis import Phase, given, settings

import fixsql
from fixsql._query.sql import weighted
from fixsql._query.sql.run import run_sql
from tests import oracle
from tests.helpers import DATA, independent_inputs, selected, store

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


def comparable(rows):
    return sorted(([round(x, 9) if type(x) is float else x for x in row] for row in rows), key=repr)


@pytest.mark.parametrize("as_bignum", [False, True])
@settings(max_examples=5, phases=[Phase.generate])
@given(network=oracle.networks(9).filter(lambda network: len(network[0]) >= 4))
def test_every_shape_against_brute_force(tmp_path, monkeypatch, as_bignum, network):
    monkeypatch.setattr(weighted, "_HUGEINT_COUNT", 0 if as_bignum else 10**30)
    monkeypatch.setattr("fixsql._store.tables._SMALL_VALUES", 0)
    names, rows = network[0], oracle.fixed_points(*network)
    (tmp_path / "m.poly").write_text(oracle.as_poly(*network))
    path = store(tmp_path / "m.poly", tmp_path / "r.duckdb", threshold=4)
    reference = duckdb.connect()
    reference.execute(f"CREATE TABLE fixed_points ({', '.join(f'{n} TINYINT' for n in names)})")
    if rows:
        reference.execute(f"INSERT INTO fixed_points VALUES {', '.join(map(str, rows))}")
    with selected(path, threshold=4) as selection:
        selection.stored.tables = set()
        for i, shape in enumerate(WITHOUT_SCAN + WITH_SCAN):
            for k in range(2):
                sql = shape.format(FILTERS[(i + 3 * k + len(rows)) % len(FILTERS)])
                # With no rows allowed, a shape that fell back on scanning would be refused.
                max_rows = 1 if shape in WITHOUT_SCAN else 10**9
                found = run_sql(sql, selection.stored, selection, max_rows=max_rows, direct_rows=-1)
                expected = reference.execute(sql)
                assert found.columns == [column[0] for column in expected.description], sql
                assert comparable(found.rows) == comparable(expected.fetchall()), sql
        for condition in FILTERS[:-1]:
            [(count,)] = reference.execute(WITHOUT_SCAN[0].format(condition)).fetchall()
            assert selection.where(condition).count == count, condition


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
    ],
)
def test_exact_on_67_digits(huge, sql, expected):
    assert values(huge.query(sql)) == expected


@pytest.mark.parametrize(
    ("sql", "reason"),
    [
        ("SELECT * FROM fixed_points", str(TOTAL)),
        ("SELECT * FROM fixed_points ORDER BY u1 LIMIT 1", "would scan"),
        ("SELECT median(Out) FROM fixed_points", "would scan"),
        ("SELECT count(*) FROM fixed_points WHERE random() < 0.5", "would scan"),
        ("SUMMARIZE fixed_points", "would scan"),
        ("SELECT count(*) * 2 FROM fixed_points", "rounding"),
        ("SELECT n % 7 FROM (SELECT count(*) + 1 AS n FROM fixed_points)", "rounding"),
        ("SELECT abs((SELECT count(*) FROM fixed_points))", "rounding"),
        ("SELECT #1 * 2 FROM (SELECT count(*) FROM fixed_points)", "rounding"),
        ('SELECT "count_star()" * 2 FROM (SELECT count(*) FROM fixed_points)', "rounding"),
        ("SELECT n * 2 FROM (SELECT 0 n UNION SELECT count(*) FROM fixed_points)", "rounding"),
        ("SELECT n * 2 FROM (VALUES ((SELECT count(*) FROM fixed_points))) t(n)", "rounding"),
        ("SELECT count(*)::BIGNUM * 2 FROM fixed_points", "rounding"),
        ("SELECT sum(n) FROM fixed_points, (SELECT count(*) n FROM fixed_points)", "rounding"),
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


@pytest.mark.parametrize(
    "sql",
    [
        "DELETE FROM fixed_points",
        "DROP TABLE run",
        "SELECT 1; DROP TABLE run",
        "COPY (SELECT 1) TO '{}' (FORMAT csv)",
        "EXPLAIN ANALYZE COPY (SELECT 1) TO '{}' (FORMAT csv)",
        "WITH c AS (COPY (SELECT 1) TO '{}' (FORMAT csv)) SELECT 1",
        "FROM query('WITH c AS (COPY (SELECT 1) TO ''{}'' (FORMAT csv)) SELECT 1')",
        "WITH d AS (DELETE FROM fixed_points RETURNING *) SELECT count(*) FROM d",
        "ATTACH '{}' AS again",
    ],
)
def test_a_query_cannot_change_the_database(sql):
    result = fixsql.solve({"A": "A", "copy": "!A"})
    before = result.path.read_bytes()
    with pytest.raises(fixsql.QueryError):
        result.query(sql.format(result.path))
    assert result.path.read_bytes() == before
    assert values(result.query("SELECT sum(copy) FROM fixed_points")) == [[1]]


def test_true_names_where_case_clashes(tmp_path):
    result = fixsql.solve({"wg": "wg", "WG": "!wg", "wg__1": "1"})
    (tmp_path / "own.csv").write_text("wg,note\n1,on\n")
    assert result.query("FROM fixed_points WHERE WG") == [{"wg": 0, "WG": 1, "wg__1": 1}]
    assert result.query("SELECT max(wg) FROM fixed_points WHERE WG") == [{"max(wg)": 0}]
    joined = f"SELECT WG, note FROM fixed_points f JOIN '{tmp_path}/own.csv' c ON c.wg = f.wg"
    assert result.query(joined) == [{"WG": 0, "note": "on"}]
