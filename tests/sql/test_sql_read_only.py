"""A query reads the user's tables, and writes nothing."""

import duckdb
import pytest

import fixsql
from fixsql._sql.read_only import lock
from tests.helpers import independent_inputs, peak_bytes_in

WRITERS = [
    "PIVOT (FROM enable_profiling(format='json', save_location='mine.json')) ON Success",
    "FROM enable_profiling(format='json', save_location='mine.json'), 'mine.csv'",
    "FROM enable_logging(storage='file', storage_path='logs')",
    "WITH c AS (COPY (SELECT 1) TO 'mine.json') PIVOT fixed_points ON A",
]


@pytest.fixture
def files(tmp_path, monkeypatch):
    """Gives the contents of a folder that holds two files of the user's."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.json").write_text("mine")
    (tmp_path / "mine.csv").write_text("A\n1\n")
    return lambda: {path.name: path.is_file() and path.read_text() for path in tmp_path.iterdir()}


@pytest.mark.parametrize(
    "sql",
    [
        *WRITERS,
        "PIVOT fixed_points ON A IN (FROM enable_logging(storage='file', storage_path='logs'))",
        "SELECT json_serialize_plan('EXPORT DATABASE ''copy'''), * FROM 'mine.csv'",
    ],
)
def test_a_query_writes_no_file(files, sql):
    before = files()
    with pytest.raises(fixsql.QueryError, match="can only read"):
        fixsql.solve({"A": "A"}).query(sql)
    assert files() == before


@pytest.mark.parametrize("sql", WRITERS)
def test_settings_stop_what_the_check_of_the_statement_might_miss(files, sql):
    before = files()
    with duckdb.connect() as connection:
        connection.execute("CREATE TABLE fixed_points AS SELECT 1 AS A")
        lock(connection, reads_files="mine.csv" in sql)
        with pytest.raises(duckdb.Error, match="configuration"):
            connection.execute(sql)
    assert files() == before


@pytest.mark.parametrize(
    "table",
    ["'mine.csv'", "mine.csv", "'*.parquet'", "read_csv('mi' || 'ne.csv')", "(VALUES (1)) t(A)"],
)
def test_users_tables_can_be_read(files, table):
    with duckdb.connect() as connection:
        connection.execute("COPY (FROM 'mine.csv') TO 'mine.parquet'")
    result = fixsql.solve({"A": "A", **independent_inputs(140)})
    rows = result.query(f"SELECT count(*) AS n FROM {table} JOIN fixed_points USING (A)")
    assert rows == [{"n": 2**140}]


@pytest.mark.parametrize(
    "sql",
    [
        *("SHOW TABLES", "SHOW ALL TABLES", "DESCRIBE fixed_points", "SUMMARIZE run"),
        *("EXPLAIN SELECT count(*) FROM fixed_points", "FROM duckdb_tables()", "SELECT 1;"),
        *("FROM sqlite_master", "PIVOT /* é */ variables ON is_input, max_level -- é"),
    ],
)
def test_other_ways_to_read(sql):
    assert fixsql.solve(independent_inputs(40)).query(sql)


def test_a_query_can_spill(cli, tmp_path):
    fixsql.solve({"A": "A"}, tmp_path / "r.duckdb")
    sql = "SELECT count(*) FROM (SELECT DISTINCT range, range + 1 FROM range(3000000))"
    limits = ("--memory-limit", "64MB", "--threads", 1, "--temp-dir", "spill")
    with peak_bytes_in(tmp_path / "spill") as peak:
        assert cli("query", "r.duckdb", sql, *limits).out.split()[-1] == "3000000"
    assert peak[0]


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
    assert result.query("SELECT sum(copy) AS n FROM fixed_points") == [{"n": 1}]
