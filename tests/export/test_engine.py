"""A result through SQLAlchemy, as pandas, Polars and its own reflection use it."""

import pandas
import polars
import pytest
import sqlalchemy

import fixsql
from tests.helpers import DATA, independent_inputs, plain

pytestmark = pytest.mark.filterwarnings("error::sqlalchemy.exc.SAWarning")


@pytest.fixture(scope="module", params=[False, True], ids=["view", "table"])
def fly(request):
    return fixsql.solve(DATA / "drosophila.poly", materialize=request.param)


def test_pandas_and_polars_read_every_row(fly):
    engine, rows = fly.engine(), plain(fly.path, "FROM fixed_points ORDER BY ALL")
    for read in (pandas.read_sql, pandas.read_sql_table):
        frame = read("fixed_points", engine)
        assert list(frame.columns[:3]) == ["SLP", "wg__1", "WG__2"]
        assert sorted(frame.itertuples(index=False, name=None)) == rows
    assert len(
        pandas.read_sql("SELECT * FROM fixed_points WHERE SLP = ?", engine, params=(1,))
    ) == (fly.count("SLP"))
    with engine.connect() as connection:
        for through in (engine, connection):
            for query in ("SELECT * FROM fixed_points", sqlalchemy.select(fly.table())):
                assert sorted(polars.read_database(query, through).rows()) == rows
    assert polars.read_database("FROM fixed_points LIMIT 0", engine).shape == (0, len(rows[0]))


def test_reflection_finds_what_duckdb_lists(fly):
    engine, metadata = fly.engine(), sqlalchemy.MetaData()
    metadata.reflect(engine, views=True)
    assert sorted(metadata.tables) == sorted(name for (name,) in plain(fly.path, "SHOW TABLES"))
    for name in ("fixed_points", "variables", "run"):
        columns = [row[0] for row in plain(fly.path, f"DESCRIBE FROM {name}")]
        assert metadata.tables[name].columns.keys() == columns
    variables = metadata.tables["variables"].c
    assert (variables.name.type.python_type, variables.is_input.type.python_type) == (str, bool)
    with pytest.raises(sqlalchemy.exc.NoSuchTableError):
        sqlalchemy.Table("absent", metadata, autoload_with=engine)


def test_counts_beyond_64_bits_are_not_rounded(tmp_path):
    fixsql.screen(independent_inputs(70), genes=["u0"], output=tmp_path / "s.duckdb")
    frame = pandas.read_sql("screen", fixsql.open(tmp_path / "s.duckdb").engine())
    assert [(type(n), n) for n in frame["count"]] == [(int, 2**70), (int, 2**69), (int, 2**69)]


def test_two_results_are_read_in_turns():
    result = fixsql.solve(independent_inputs(13))
    table = result.table()
    with result.engine().connect() as connection:
        outer = connection.execute(sqlalchemy.select(table))
        first = outer.fetchone()
        share = sqlalchemy.func.sum(table.c.Out) / sqlalchemy.func.count()
        assert connection.scalar(sqlalchemy.select(share)) == 0.25
        assert len({first, *outer}) == 2**13


@pytest.mark.parametrize("name", ["r.duckdb", "memory.duckdb", "main.v2.duckdb"])
def test_a_new_result_answers_from_the_new_file(tmp_path, name):
    count = sqlalchemy.text("SELECT count(*) FROM fixed_points")
    with fixsql.solve({"A": "A"}, tmp_path / name).engine().connect() as old:
        assert old.scalar(count) == 2
        result = fixsql.solve({"A": "A", "B": "B"}, tmp_path / name, force=True)
        with result.engine().connect() as new:
            assert (old.scalar(count), new.scalar(count), result.count()) == (2, 4, 4)


def test_operators_mean_what_they_do_in_python(fly):
    large, value, raw = 600378541187996484, sqlalchemy.literal, sqlalchemy.literal_column
    cases = [
        (value(large) // 2, large // 2),
        (value(3) * (value(7) // 2), 9),
        (raw(f"{large}000001") // 7, int(f"{large}000001") // 7),
        (raw("7.5::DOUBLE") // 2, 3),
        (value(-7.5) // 2, -4),
        (value(7) / 2, 3.5),
        (value(6).bitwise_xor(3), 5),
        (value("NF-kB").regexp_match("kB"), True),
        (value("NF-kB").regexp_match("^nf", "i"), True),
        (~value("NF-kB").regexp_match("kB"), False),
    ]
    with fly.engine().connect() as connection:
        for expression, expected in cases:
            assert connection.scalar(sqlalchemy.select(expression)) == expected
        assert connection.get_isolation_level() == "REPEATABLE READ"


def test_an_engine_has_the_limits_of_its_result(tmp_path):
    result = fixsql.solve({"A": "A"}, memory_limit="200MiB", threads=1, temp_dir=tmp_path)
    names = ("memory_limit", "threads", "autoinstall_known_extensions", "temp_directory")
    before = set(tmp_path.iterdir())
    with result.engine().connect() as connection:
        *limits, spill = connection.execute(
            sqlalchemy.select(*map(sqlalchemy.func.current_setting, names))
        ).one()
    assert limits == ["200.0 MiB", 1, False]
    assert spill.startswith(str(tmp_path))
    assert set(tmp_path.iterdir()) == before
