"""What is not ours stays as it is: neighbours, permissions, links and other connections' locks."""

import os
import stat
import subprocess
import sys

import duckdb
import pytest
import sqlalchemy

import fixsql
from tests.helpers import DATA, plain

WINDOWS = sys.platform == "win32"
posix_only = pytest.mark.skipif(WINDOWS, reason="uses POSIX links, permissions or locks")

MODEL = DATA / "tlgl.poly"
WRITES = {
    "r.csv": ["export", MODEL, "r.csv"],
    "r.bnet": ["convert", MODEL, "r.bnet"],
    "r.duckdb": ["solve", MODEL, "-o", "r.duckdb"],
}


def contents(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*"))


@pytest.mark.parametrize("name", ["r.csv", "r.bnet"])
def test_a_neighbour_called_wal_is_kept(cli, tmp_path, name):
    (tmp_path / f"{name}.wal").write_text("mine")
    cli(*WRITES[name])
    cli(*WRITES[name], "--force")
    assert (tmp_path / f"{name}.wal").read_text() == "mine"


@pytest.mark.parametrize("name", ["r.duckdb", "r.db"])
def test_a_log_without_its_database_is_neither_replayed_nor_removed(cli, tmp_path, name):
    (tmp_path / f"{name}.wal").write_text("mine")
    assert f"{name}.wal" in cli("solve", MODEL, "-o", name, "--force", status=1).err
    assert contents(tmp_path) == [f"{name}.wal"]


def test_a_replaced_database_takes_its_log_along(cli, tmp_path):
    crash = "c = duckdb.connect('r.duckdb'); c.execute('CREATE TABLE t AS SELECT 1'); os._exit(0)"
    subprocess.run([sys.executable, "-c", f"import duckdb, os; {crash}"], check=True)
    assert contents(tmp_path) == ["r.duckdb", "r.duckdb.wal"]
    cli(*WRITES["r.duckdb"], "--force")
    assert contents(tmp_path) == ["r.duckdb"]


def test_a_folder_with_the_name_of_ours_is_kept(cli, tmp_path):
    (tmp_path / ".r.csv.partial").mkdir()
    (tmp_path / ".r.csv.partial" / "notes").write_text("mine")
    assert "in the way" in cli(*WRITES["r.csv"], status=1).err
    assert contents(tmp_path) == [".r.csv.partial", ".r.csv.partial/notes"]


@pytest.mark.parametrize(
    "name",
    ["it's 50% [é]/β #1.duckdb"]
    + ["why?.duckdb", "why?/r.duckdb", "a\\b.duckdb", "a\\b/r.duckdb", "é" * 121 + ".duckdb"]
    * (not WINDOWS),
    ids=lambda name: ascii(name[:16]),
)
def test_any_name_of_a_file_or_folder(cli, tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    cli("solve", MODEL, "-o", name)
    assert cli("count", name).out == "6\n"
    with fixsql.open(name).engine().connect() as connection:
        assert connection.scalar(sqlalchemy.text("SELECT count(*) FROM fixed_points")) == 6
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == [tmp_path / name]


@posix_only
@pytest.mark.parametrize("name", WRITES)
def test_a_replaced_file_keeps_its_permissions(cli, tmp_path, name):
    (tmp_path / name).write_text("old")
    os.chmod(name, 0o600)
    os.utime(name, (0, 0))
    if os.geteuid() == 0:
        os.chown(name, 65534, 65534)
    before = os.stat(name)
    cli(*WRITES[name], "--force")
    after = os.stat(name)
    assert stat.S_IMODE(after.st_mode) == 0o600
    assert (after.st_uid, after.st_gid) == (before.st_uid, before.st_gid)
    assert after.st_mtime > 0


@posix_only
def test_outputs_that_are_links(cli, tmp_path):
    (tmp_path / "r.csv").symlink_to("absent/real.csv")
    error = cli(*WRITES["r.csv"], status=1).err
    assert f"is a link to {tmp_path}/absent/real.csv, and there is no folder" in error
    (tmp_path / "absent").mkdir()
    cli(*WRITES["r.csv"])
    assert (tmp_path / "r.csv").is_symlink()
    assert (tmp_path / "absent" / "real.csv").is_file()
    (tmp_path / "r.bnet").symlink_to("r.bnet")
    assert "not a regular file" in cli(*WRITES["r.bnet"], status=1).err


def test_a_missing_model_is_named_before_an_existing_output(cli, tmp_path):
    (tmp_path / "missing.duckdb").write_text("old")
    assert cli("solve", "missing.ginml", status=1).err == "error: missing.ginml: no such file\n"


@pytest.mark.parametrize(("name", "how"), [("r.duckdb", " with -o"), ("r.csv", ""), ("r.bnet", "")])
def test_another_name_is_offered_before_force(cli, name, how):
    cli(*WRITES[name])
    advice = f"already exists; choose another name{how}, or use --force"
    assert advice in cli(*WRITES[name], status=1).err


def test_a_repeated_option_drops_no_value(cli, tmp_path):
    for twice in (["--threshold", "5", "--threshold", "6"], ["-o", "a", "-o", "b"]):
        assert "takes one value" in cli("solve", MODEL, *twice, status=2).err
    assert contents(tmp_path) == []
    cli("count", MODEL, "--threshold", "5", "--threshold", "5")


def is_locked(path):
    probe = (
        "import fcntl, sys; fcntl.lockf(open(sys.argv[1], 'r+b'), fcntl.LOCK_EX | fcntl.LOCK_NB)"
    )
    tried = subprocess.run([sys.executable, "-S", "-c", probe, path], capture_output=True)
    return b"BlockingIOError" in tried.stderr


@posix_only
def test_a_connection_of_this_program_loses_neither_its_writes_nor_its_lock(tmp_path):
    path = fixsql.solve(MODEL, tmp_path / "r.duckdb").path
    with duckdb.connect(path) as mine:
        with pytest.raises(fixsql.FixsqlError, match="open for writing in this program"):
            fixsql.solve({"A": "A"}, path, force=True)
        with pytest.raises(fixsql.FixsqlError, match="open for writing in this program"):
            fixsql.open(path)
        assert is_locked(path)
        mine.execute("CREATE TABLE notes AS SELECT 'mine'")
    assert plain(path, "FROM notes") == [("mine",)]
    assert not is_locked(path)


@posix_only
def test_a_reader_in_this_program_keeps_its_lock(tmp_path):
    path = fixsql.solve(MODEL, tmp_path / "r.duckdb").path
    with duckdb.connect(path, read_only=True):
        result = fixsql.open(path)
        assert result.count() == 6
        assert is_locked(path)
        result.engine().connect().close()
        assert is_locked(path)
    assert not is_locked(path)


@posix_only
def test_a_file_that_is_open_but_no_database_is_replaced(tmp_path):
    with open(tmp_path / "r.duckdb", "w+b"):
        assert fixsql.solve(MODEL, tmp_path / "r.duckdb", force=True).count() == 6


@pytest.mark.skipif(not WINDOWS, reason="only Windows keeps an open file from being replaced")
def test_windows_names_a_file_that_is_open(cli, tmp_path):
    cli(*WRITES["r.csv"])
    with open(tmp_path / "r.csv"):
        assert "close it there" in cli(*WRITES["r.csv"], "--force", status=1).err
    path = fixsql.solve(MODEL, tmp_path / "r.duckdb").path
    with duckdb.connect(path, read_only=True):
        assert fixsql.open(path).count() == 6
    with duckdb.connect(path) as mine:
        for call in (lambda: fixsql.open(path), lambda: fixsql.solve(MODEL, path, force=True)):
            with pytest.raises(fixsql.FixsqlError, match="close it there"):
                call()
        mine.execute("CREATE TABLE notes AS SELECT 'mine'")
    assert plain(path, "FROM notes") == [("mine",)]
    assert contents(tmp_path) == ["r.csv", "r.duckdb"]
