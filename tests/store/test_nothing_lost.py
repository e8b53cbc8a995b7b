"""Real faults: signals, a full disk, locks, permissions and wrong files."""

import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import duckdb
import pytest

from tests.helpers import (
    DATA,
    ROOT,
    independent_inputs,
    plain,
    start,
    wait_until,
    wide_join_clauses,
    write_bnet,
    write_cnf,
)

WINDOWS = sys.platform == "win32"
posix_only = pytest.mark.skipif(WINDOWS, reason="uses POSIX signals, limits or permissions")

LONG_WRITES = {
    "out.duckdb": ["solve", "large.bnet", "--materialize", "-o", "out.duckdb"],
    "out.csv": ["export", "large.bnet", "out.csv"],
}
SHORT_WRITES = {
    "out.duckdb": ["solve", DATA / "tlgl.poly", "-o", "out.duckdb"],
    "out.csv": ["export", DATA / "tlgl.poly", "out.csv"],
}
PRESS_CTRL_C = """
import ctypes, sys
windows = ctypes.windll.kernel32
windows.FreeConsole()
assert windows.AttachConsole(int(sys.argv[1]))
windows.SetConsoleCtrlHandler(None, True)
assert windows.GenerateConsoleCtrlEvent(0, 0)
"""


@pytest.fixture(params=LONG_WRITES)
def output(request, cli, tmp_path):
    """An earlier output, and a model that takes minutes to write over it."""
    write_bnet(tmp_path / "large.bnet", independent_inputs(29))
    cli(*SHORT_WRITES[request.param])
    return tmp_path / request.param


def start_writing(output, **options):
    process = start(*LONG_WRITES[output.name], "--force", "--temp-dir", "spill", **options)
    draft = output.with_name(f".{output.name}.partial") / "unfinished"
    wait_until(
        lambda: process.poll() is not None or (draft.exists() and draft.stat().st_size > 1e5)
    )
    return process


def leftovers(folder):
    return sorted(p.name for p in folder.rglob("*") if p.name not in ("large.bnet", "spill"))


@pytest.mark.parametrize("stop", ["CTRL_C_EVENT"] if WINDOWS else ["SIGINT", "SIGTERM", "SIGHUP"])
def test_interrupt(output, stop):
    own_console = {"creationflags": subprocess.CREATE_NO_WINDOW} if WINDOWS else {}
    before, process = output.read_bytes(), start_writing(output, **own_console)
    try:
        if WINDOWS:
            subprocess.run([sys.executable, "-c", PRESS_CTRL_C, str(process.pid)], check=True)
        else:
            process.send_signal(getattr(signal, stop))
        error = process.communicate(timeout=30)[1]
    finally:
        process.kill()
    assert (error, process.returncode) == ("error: interrupted\n", 130)
    assert output.read_bytes() == before
    assert leftovers(output.parent) == [output.name]


@posix_only
@pytest.mark.parametrize("output", ["out.csv"], indirect=True)
def test_nohup_is_respected(output):
    process = start_writing(output, preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN))
    draft = output.with_name(f".{output.name}.partial") / "unfinished"
    try:
        process.send_signal(signal.SIGHUP)
        size = draft.stat().st_size
        wait_until(lambda: draft.stat().st_size > size + 1e8)
    finally:
        process.terminate()
        process.communicate(timeout=30)


@posix_only
def test_interrupt_inside_a_long_join(tmp_path):
    model = write_cnf(tmp_path / "m.cnf", *wide_join_clauses(30))
    script = (
        "import sys; from tests.helpers import *\n"
        "try:\n"
        "  with selected(sys.argv[1], memory_limit='200MB', temp_dir=sys.argv[2],"
        " budgets=Budgets(planned_rows=1e99, join_rows=1e99)) as s: s.count\n"
        "except KeyboardInterrupt: print('stopped')"
    )
    spill = tmp_path / "spill"
    command = [sys.executable, "-c", script, model, spill]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as process:
        try:
            wait_until(lambda: any(spill.glob("*/*/*")))
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=30)[0] == "stopped\n"
        finally:
            process.kill()
    assert list(spill.iterdir()) == []


def test_kill_and_a_second_writer(cli, output):
    before, process = output.read_bytes(), start_writing(output)
    try:
        assert "another fixsql run" in cli(*SHORT_WRITES[output.name], "--force", status=1).err
    finally:
        process.kill()
        process.communicate()
    assert output.read_bytes() == before
    assert list(output.parent.rglob(f"*{output.suffix}")) == [output]
    cli(*SHORT_WRITES[output.name], "--force")
    assert not list(output.parent.glob(".*"))


@posix_only
def test_no_room_to_write(output):
    import resource

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))

    before, process = output.read_bytes(), start_writing(output, preexec_fn=limit_files)
    error = process.communicate(timeout=120)[1]
    assert process.returncode == 1
    assert "File too large" in error
    assert "Traceback" not in error
    assert output.read_bytes() == before
    assert leftovers(output.parent) == [output.name]


def test_an_existing_output_is_left_alone(cli, output):
    before = output.read_bytes()
    assert "--force" in cli(*LONG_WRITES[output.name], status=1).err
    assert output.read_bytes() == before


def test_a_database_open_in_another_program(cli, tmp_path):
    cli(*SHORT_WRITES["out.duckdb"])
    script = "import duckdb; c = duckdb.connect('out.duckdb'); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as other:
        other.stdout.readline()
        assert "another program" in cli("show", "out.duckdb", status=1).err
        assert "another program" in cli(*SHORT_WRITES["out.duckdb"], "--force", status=1).err
        other.communicate(b"\n")
    assert plain(tmp_path / "out.duckdb", "SELECT count(*) FROM fixed_points") == [(6,)]


@posix_only
def test_a_read_only_folder(cli):
    cli("solve", DATA / "tlgl.poly")
    with tempfile.TemporaryDirectory() as name:
        model = write_bnet(Path(name) / "m.bnet", {"A": "A"})
        os.chmod(name, 0o555)
        user = os.geteuid()
        # Permissions do not bind root.
        os.seteuid(user or 65534)
        try:
            error = cli("solve", model, "-o", f"{name}/r.duckdb", status=1).err
        finally:
            os.seteuid(user)
    assert error == f"error: cannot write {name}/r.duckdb: Permission denied\n"


def test_the_output_is_the_input(cli, tmp_path):
    model = write_bnet(tmp_path / "m.csv", {"A": "A"})
    (tmp_path / "link.duckdb").hardlink_to(model)
    assert "is the input" in cli("export", model, "m.csv", "--force", status=1).err
    assert "is the input" in cli("solve", model, "-o", "link.duckdb", "--force", status=1).err
    assert model.read_text() == "A, A\n"


def test_files_that_are_not_results(cli, tmp_path):
    (tmp_path / "text.duckdb").write_text("hello")
    duckdb.connect("other.duckdb").execute("CREATE TABLE t (a INT)").close()
    cli("solve", DATA / "tlgl.poly", "-o", "newer.duckdb")
    (tmp_path / "clock.duckdb").write_bytes((tmp_path / "newer.duckdb").read_bytes()[:20_000])
    duckdb.connect("newer.duckdb").execute("UPDATE run SET format_version = 99").close()
    for name, cause in [
        ("text.duckdb", "not a fixsql database"),
        ("other.duckdb", "not a fixsql database"),
        ("clock.duckdb", "damaged"),
        ("newer.duckdb", "format version 99"),
        ("absent.duckdb", "no such file"),
    ]:
        for command in (["show", name], ["count", name], ["query", name, "SELECT 1"]):
            assert cause in cli(*command, status=1).err
