"""Names, precedence and types mean on the solver's route what they mean to DuckDB."""

import pytest

import fixsql
from tests.helpers import write_bnet


def values(rows):
    return [list(row.values()) for row in rows]


def test_true_names_where_case_clashes(tmp_path):
    result = fixsql.solve({"wg": "wg", "WG": "!wg", "wg__1": "1"})
    (tmp_path / "own.csv").write_text("wg,note\n1,on\n")
    assert result.query("FROM fixed_points WHERE WG") == [{"wg": 0, "WG": 1, "wg__1": 1}]
    assert result.query("SELECT max(wg) FROM fixed_points WHERE WG") == [{"max(wg)": 0}]
    joined = f"SELECT WG, note FROM fixed_points f JOIN '{tmp_path}/own.csv' c ON c.wg = f.wg"
    assert result.query(joined) == [{"WG": 0, "note": "on"}]


@pytest.fixture(scope="module")
def routed():
    """2^25 fixed points: few enough to scan, but enough to go to the solver."""
    inputs = {f"u{i}": f"u{i}" for i in range(23)}
    return fixsql.solve({"A": "A", "B": "B", "C": "A & B", "wg": "A", "WG": "!A", **inputs})


@pytest.mark.parametrize(
    ("sql", "expected"),
    [
        (
            "SELECT A + B NOT IN (0) = A + B AS k, count(*) FROM fixed_points "
            "GROUP BY k ORDER BY k",
            [[False, 2**23], [True, 3 * 2**23]],
        ),
        (
            "SELECT count(*) FROM fixed_points WHERE try_cast((A+B)*20000 AS SMALLINT) > 0",
            [[2**24]],
        ),
        (
            "SELECT * FROM (UNPIVOT (SELECT avg(wg) AS wg, avg(WG) AS WG FROM fixed_points "
            "WHERE C) ON COLUMNS(*))",
            [["wg", 1], ["WG", 0]],
        ),
        ("SELECT repeat('#', count(*) // 4000000) FROM fixed_points", [["#" * 8]]),
        ("SELECT count(*) * count(*) * count(*) FROM fixed_points", [[2**75]]),
        ("SELECT sum(main.fixed_points.A) FROM main.fixed_points", [[2**24]]),
        ("SELECT max(COLUMNS('^(wg|B)$')) FROM fixed_points WHERE NOT A", [[1, 0]]),
        ("SELECT max(COLUMNS(['wg', 'WG'])) FROM fixed_points WHERE A", [[1, 0]]),
        ("SELECT max(COLUMNS(lambda c: c IN ('WG', 'B'))) FROM fixed_points WHERE A", [[1, 0]]),
        ("SELECT max(COLUMNS('[12]$')) FROM (SELECT wg, WG, u1 FROM fixed_points)", [[1]]),
        ("(SELECT A FROM fixed_points GROUP BY A ORDER BY A LIMIT 1) ORDER BY A DESC", [[0]]),
        ("(SELECT C FROM fixed_points ORDER BY C DESC LIMIT 3) OFFSET 2", [[1]]),
        ("(SELECT count(*) FROM fixed_points LIMIT 1) ORDER BY count(*)", [[2**25]]),
        ("SELECT count(*) FROM /* all */fixed_points WHERE C", [[2**23]]),
        ("SELECT sum(wg.abs()) FROM fixed_points WHERE WG", [[0]]),
        (
            "SELECT count(*) FROM fixed_points UNION ALL SELECT count(*) FROM fixed_points WHERE C "
            "ORDER BY count(*)",
            [[2**23], [2**25]],
        ),
    ],
)
def test_statements_that_are_easy_to_misread(routed, sql, expected):
    assert values(routed.query(sql)) == expected


def test_a_users_columns_may_clash_by_case_too(routed, tmp_path):
    (tmp_path / "mine.csv").write_text("wg,note\n1,on\n")
    (tmp_path / "both.csv").write_text("wg,WG\n1,0\n1,1\n")
    sql = f"SELECT wg, note, count(*) AS n FROM fixed_points JOIN '{tmp_path}/mine.csv' USING (wg)"
    assert routed.query(f"{sql} GROUP BY ALL") == [{"wg": 1, "note": "on", "n": 2**24}]
    sql = f"SELECT count(*) FROM '{tmp_path}/both.csv' NATURAL JOIN fixed_points"
    assert values(routed.query(sql)) == [[2**24]]


def test_rowid_is_never_taken_from_groups(cli, tmp_path):
    cli("solve", write_bnet(tmp_path / "t.bnet", {"A": "A", "B": "B", "C": "A & B"}))
    command = ("query", "t.duckdb", "SELECT count(*) FROM fixed_points WHERE rowid < 1")
    assert cli(*command).out.split()[-1] == "1"
    assert "rowid" in cli(*command, "--max-rows", 2, status=1).err


def test_a_header_made_from_a_column_has_the_true_name(routed):
    assert routed.query(r"""SELECT avg(COLUMNS('^w')) AS "p_\0" FROM fixed_points""") == [
        {"p_wg": 0.5}
    ]


@pytest.mark.parametrize(
    ("condition", "count", "word"),
    [("~A", 4, "NOT"), ("A ^ B", 3, "<>"), ("A = 1 & B", 2, "AND")],
)
def test_operators_that_are_logic_elsewhere_get_a_warning(routed, condition, count, word):
    sql = f"SELECT count(*) FROM fixed_points WHERE {condition}"
    for result, each in ((fixsql.solve({"A": "A", "B": "B"}), 1), (routed, 2**23)):
        with pytest.warns(UserWarning, match=word):
            assert values(result.query(sql)) == [[count * each]]


def test_operators_that_mean_what_they_seem_to_get_none(routed, recwarn):
    assert values(routed.query("SELECT max(A ^ 2) FROM fixed_points WHERE A & B | C")) == [[1]]
    assert not recwarn
