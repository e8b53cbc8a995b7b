import os
import socket
import traceback
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy

import fixsql
from fixsql._export.sql import address
from tests import level_oracle as oracle
from tests.helpers import DATA, independent_inputs, write_bnet


@pytest.fixture(params=["sqlite", "duckdb", "postgresql"])
def url(request, tmp_path):
    if request.param != "postgresql":
        return f"{request.param}:///{tmp_path}/states.db"
    if "FIXSQL_POSTGRES_URL" not in os.environ:
        pytest.skip("no PostgreSQL; set FIXSQL_POSTGRES_URL")
    return os.environ["FIXSQL_POSTGRES_URL"]


def read(url, table):
    engine = address.engine_at(address.parse(url))
    with engine.connect() as connection:
        rows = connection.execute(sqlalchemy.text(f"SELECT * FROM {table}"))
        found = (
            list(rows.keys()),
            sorted(map(tuple, rows), key=lambda row: [(x is None, x) for x in row]),
        )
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
    large = fixsql.solve(independent_inputs(28))
    with pytest.raises(fixsql.LimitError, match="writing rows"):
        fixsql.open(large.path, timeout=1).export(url, table="kept", force=True)
    assert read(url, "kept") == (["order"], [(1,)])


@pytest.mark.parametrize("url", ["sqlite", "postgresql"], indirect=True)
def test_limits_of_the_target(url):
    with pytest.raises(fixsql.FixsqlError, match=r"allows \d+ columns .* 2001"):
        fixsql.solve({f"g{i}": "1" for i in range(2001)}).export(url, table="wide")
    if url.startswith("postgresql"):
        with pytest.raises(fixsql.FixsqlError, match="names of 63 bytes"):
            fixsql.solve({"g" * 64: "1"}).export(url, table="long")


def test_bad_urls(cli):
    assert "not a URL" in cli("export", DATA / "tlgl.poly", "nosuch://x", status=1).err
    assert "cannot write" in cli("export", DATA / "tlgl.poly", "sqlite:///no/x.db", status=1).err


def test_levels_and_odd_names_arrive_whole(url, tmp_path):
    nodes = '<node id="50% ?$1" maxvalue="11" input="true"/><node id="a&quot;b" input="true"/>'
    (tmp_path / "m.ginml").write_text(f'<gxl><graph class="regulatory">{nodes}</graph></gxl>')
    fixsql.solve(tmp_path / "m.ginml").export(url, table='My "100%"', force=True)
    rows = [(level, bit) for level in range(12) for bit in (0, 1)]
    assert read(url, '"My ""100%"""') == (["50% ?$1", 'a"b'], rows)
    fixsql.solve({"A": "!A"}).export(url, table="nothing", force=True)
    assert read(url, '"nothing"') == (["A"], [])


@pytest.mark.parametrize("url", ["postgresql"], indirect=True)
def test_postgresql_is_loaded_by_one_statement(url):
    fixsql.solve(independent_inputs(15)).export(url, table="copied", force=True)
    # cmin numbers the statements of the transaction that wrote a row.
    counts = "(SELECT count(DISTINCT c), count(DISTINCT cmin::text) AS n FROM copied c) AS counts"
    assert read(url, counts)[1] == [(2**15, 1)]


@pytest.mark.parametrize("url", ["sqlite", "postgresql"], indirect=True)
def test_the_timeout_holds_behind_a_lock(url):
    result = fixsql.solve({"A": "A"})
    result.export(url, table="locked", force=True)
    hurried = fixsql.open(result.path, timeout=2)
    # The lock is held until the export has given up, in a thread that no signal reaches.
    with ThreadPoolExecutor() as thread, address.engine_at(address.parse(url)).begin() as other:
        other.exec_driver_sql("DELETE FROM locked")
        export = thread.submit(hurried.export, url, table="locked", force=True)
        with pytest.raises(fixsql.LimitError, match=r"timed out .* waiting for table locked"):
            export.result(timeout=20)


def test_the_timeout_holds_when_a_server_never_answers(cli):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"postgresql://me@127.0.0.1:{silent.getsockname()[1]}/db?connect_timeout=20"
        error = cli("export", DATA / "tlgl.poly", url, "--timeout", "2", status=1).err
    assert "timed out after 2 s, while connecting to postgresql://me@127.0.0.1" in error
    assert error.count("\n") == 1


@pytest.mark.parametrize(
    "form",
    [
        "postgresql://me@{}/db?password=hunter2",
        "postgresql://me:hunter2@{}/db?sslpassword=hunter2",
        "postgresql://me:hunter2@{}/db?sslmode=hunter2",
        "postgresql://me:x@hunter2@{}/db",
    ],
)
def test_a_password_is_never_shown(form):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        # With hostaddr, no name is looked up, however the URL is read.
        url = form.format(f"127.0.0.1:{closed.getsockname()[1]}")
        url += f"{'&' if '?' in url else '?'}hostaddr=127.0.0.1"
        with pytest.raises(fixsql.FixsqlError) as failure:
            fixsql.solve({"A": "A"}).export(url)
    assert "hunter2" not in "".join(traceback.format_exception(failure.value))


@pytest.mark.parametrize(
    "url",
    ["sqlite://", "sqlite:///:memory:", "sqlite:///file:x?mode=memory&uri=true", "duckdb://"],
)
def test_a_database_in_memory_is_refused(cli, url):
    assert "in memory" in cli("export", DATA / "tlgl.poly", url, status=1).err


@pytest.mark.parametrize("kind", ["looping", "multi-valued"])
def test_trap_spaces_have_nulls_and_their_own_table(cli, tmp_path, url, kind):
    nulls = 0
    for seed in range(6):
        model = oracle.DYNAMIC_KINDS[kind](seed)
        cli("export", model.write(tmp_path), url, "--trap-spaces", "--force")
        columns, rows = read(url, "trap_spaces")
        expected = [oracle.trap_space_row(model, s) for s in oracle.minimal_trap_spaces(model)]
        assert Counter(rows) == Counter(tuple(map(row.get, columns)) for row in expected)
        nulls += any(None in row for row in rows)
    assert nulls
    lone = write_bnet(tmp_path / "lone.bnet", {"A": "!A"})
    cli("export", lone, url, "--trap-spaces", "--force")
    assert read(url, "trap_spaces") == (["A"], [(None,)])
