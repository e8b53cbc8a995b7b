import os

import pytest
import sqlalchemy

import fixsql
from fixsql._export.sql import table as sql_table
from tests.helpers import DATA, independent_inputs


@pytest.fixture(params=["sqlite", "postgresql"])
def url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/states.db"
    if "FIXSQL_POSTGRES_URL" not in os.environ:
        pytest.skip("no PostgreSQL; set FIXSQL_POSTGRES_URL")
    return os.environ["FIXSQL_POSTGRES_URL"]


def read(url, table):
    engine = sql_table._engine(url)
    with engine.connect() as connection:
        rows = connection.execute(sqlalchemy.text(f"SELECT * FROM {table}"))
        found = list(rows.keys()), sorted(map(tuple, rows))
    engine.dispose()
    return found


def test_a_table_is_written_once_unless_forced(cli, url):
    cli("export", DATA / "drosophila.poly", url, "--table", "fly", "--force")
    columns, rows = read(url, "fly")
    assert columns[:3] == ["SLP", "wg__1", "WG__2"]
    assert rows == sorted(tuple(row.values()) for row in fixsql.solve(DATA / "drosophila.poly"))
    assert "--force" in cli("export", DATA / "tlgl.poly", url, "--table", "fly", status=1).err
    assert read(url, "fly") == (columns, rows)


def test_a_failure_keeps_the_earlier_table(url):
    fixsql.solve({"order": "1"}).export(url, table="kept", force=True)
    large = fixsql.solve(independent_inputs(25))
    with pytest.raises(fixsql.LimitError, match="writing rows"):
        fixsql.open(large.path, timeout=1).export(url, table="kept", force=True)
    assert read(url, "kept") == (["order"], [(1,)])


def test_limits_of_the_target(url):
    with pytest.raises(fixsql.FixsqlError, match=r"allows \d+ columns .* 2001"):
        fixsql.solve({f"g{i}": "1" for i in range(2001)}).export(url, table="wide")
    if url.startswith("postgresql"):
        with pytest.raises(fixsql.FixsqlError, match="names of 63 bytes"):
            fixsql.solve({"g" * 64: "1"}).export(url, table="long")


def test_bad_urls(cli):
    assert "not a URL" in cli("export", DATA / "tlgl.poly", "nosuch://x", status=1).err
    assert "cannot write" in cli("export", DATA / "tlgl.poly", "sqlite:///no/x.db", status=1).err
