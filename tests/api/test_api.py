import gc
import itertools

import pandas
import pytest
import sqlalchemy

import fixsql
from tests.helpers import DATA, independent_inputs

SWITCH = {"A": "!B", "B": "!A", "C": "A & Signal"}


def test_solve_iterate_and_query():
    result = fixsql.solve(SWITCH)
    assert (result.variables, result.inputs) == (["A", "B", "C", "Signal"], ["Signal"])
    assert result.count() == len(list(result)) == 4
    assert list(result.filter("A").filter("Signal")) == [{"A": 1, "B": 0, "C": 1, "Signal": 1}]
    assert result.count_by("C") == [{"C": 0, "count": 3}, {"C": 1, "count": 1}]
    assert result.query("SELECT sum(A) AS n FROM fixed_points") == [{"n": 2}]
    assert repr(result) == "<fixsql.Result: 4 fixed points of 4 variables>"


def test_options(tmp_path):
    assert fixsql.solve(SWITCH, tmp_path / "r.duckdb", set={"A": 1}, inputs=0).count() == 1
    result = fixsql.open(tmp_path / "r.duckdb")
    with pytest.raises(fixsql.FixsqlError, match="already exists"):
        fixsql.solve(SWITCH, result.path)
    fixsql.solve(SWITCH, result.path, force=True)
    with pytest.raises(fixsql.FixsqlError, match="was replaced"):
        result.count()
    with pytest.raises(fixsql.ModelError, match="Signal"):
        fixsql.solve(SWITCH, inputs="error")
    with pytest.raises(TypeError, match="treshold"):
        fixsql.solve(SWITCH, treshold=5)


def test_a_temporary_database_lasts_as_long_as_its_users():
    filtered = fixsql.solve(SWITCH).filter("C")
    path = filtered._snapshot.path
    gc.collect()
    assert filtered.count() == 1
    del filtered
    gc.collect()
    assert not path.parent.exists()


def test_a_huge_set_is_lazy():
    result = fixsql.solve(independent_inputs(100))
    assert len(list(itertools.islice(result, 5))) == len(result.head(5)) == 5
    assert result.sample(3, seed=1) == result.sample(3, seed=1) != result.sample(3, seed=2)
    assert str(2**100) in result._repr_html_()
    with pytest.raises(fixsql.LimitError, match="sample"):
        result.to_pandas()
    groups = result.count_by(["Out"])
    assert groups.to_pandas()["count"].tolist() == [3 * 2**98, 2**98]
    assert groups.to_polars()["count"].to_list() == [str(3 * 2**98), str(2**98)]


def test_frames():
    result = fixsql.solve(DATA / "drosophila.poly")
    rows = list(result)
    assert {"wg", "WG"} <= set(rows[0])
    assert result.to_pandas().to_dict("records") == rows
    assert result.to_polars().to_dicts() == result.to_arrow().to_pylist() == rows
    assert result.filter("false").to_pandas().shape == (0, 21)


def test_sqlalchemy():
    result = fixsql.solve(DATA / "drosophila.poly")
    engine, table = result.engine(), result.table()
    statement = sqlalchemy.select(table).where(table.c.wg == 1)
    assert len(pandas.read_sql(statement, engine)) == result.count("wg")
    with engine.connect() as connection:
        assert len(connection.execute(statement).all()) == result.count("wg") > 0
        with pytest.raises(sqlalchemy.exc.DBAPIError):
            connection.execute(table.delete())


def test_a_mapping_of_expression_objects():
    """As minibn and mpbn networks are: dicts whose rules print in Boolean notation."""

    class Expression:
        def __init__(self, text):
            self.text = text

        def __str__(self):
            return self.text

    network = {"a": Expression("!b"), "b": Expression("~a|(a&c)"), "c": Expression("0")}
    assert fixsql.count(network) == 2


def test_the_public_names():
    assert all(getattr(fixsql, name) for name in fixsql.__all__)
    assert [name for name in dir(fixsql) if not name.startswith("_")] == sorted(
        name for name in fixsql.__all__ if not name.startswith("_")
    )
