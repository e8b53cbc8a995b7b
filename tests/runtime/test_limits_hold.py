"""--timeout and --memory-limit, in phases that never look at either."""

import os
import signal
import subprocess
import sys
import time

import pytest

import fixsql
from tests.helpers import independent_inputs, start, write_bnet

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")


def ending_of(process):
    """Its pipes stay open and unread until it has ended by itself."""
    with process:
        try:
            return process.wait(timeout=30), process.stderr.read()
        finally:
            process.kill()


def counting_with(step, *options):
    """A real command, in which a library's step runs away."""
    script = (
        "import itertools, sys, time\n"
        "from fixsql._cli import main; from fixsql._api import reading\n"
        f"reading.Reading.read = lambda *_: {step}\n"
        "sys.exit(main())"
    )
    command = [sys.executable, "-c", script, "count", "m.bnet", *map(str, options)]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True)


def test_waiting_for_input(tmp_path):
    process = start(
        "solve", "-", "-o", tmp_path / "r.duckdb", "--timeout", 0.5, stdin=subprocess.PIPE
    )
    status, error = ending_of(process)
    assert status == 1
    assert error.startswith("error: timed out after 0.5 s, while reading the model\n")
    assert not list(tmp_path.iterdir())


def test_waiting_for_a_reader_of_the_output(tmp_path):
    model = write_bnet(tmp_path / "m.bnet", independent_inputs(20))
    status, error = ending_of(start("export", model, "-", "--timeout", 3))
    assert (status, error.count("\n")) == (1, 1)
    assert error.startswith("error: timed out after 3 s")


def test_compiled_code_that_never_returns(tmp_path):
    process = counting_with("any(itertools.repeat(0))", "--timeout", 0.1, "--temp-dir", tmp_path)
    message = "error: timed out after 0.1 s, in a step that could not be interrupted\n"
    assert ending_of(process) == (1, message)
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform != "linux", reason="memory is watched on Linux")
def test_memory_that_cannot_spill():
    growth = "[time.sleep(0.02) or b'x' * 10**7 for _ in range(200)]"
    status, error = ending_of(counting_with(growth, "--memory-limit", "20MB"))
    assert status == 1
    assert error.startswith("error: out of memory")
    assert "--memory-limit 20MB" in error


@pytest.mark.skipif(sys.platform != "linux", reason="memory is watched on Linux")
def test_rows_that_are_held_for_a_table(tmp_path):
    fixsql.solve({"A": "A"}, tmp_path / "r.duckdb")
    sql = "SELECT repeat('x', 500) || i FROM range(3000000) AS r(i)"
    options = ["--format", "table", "--memory-limit", "50MB"]
    status, error = ending_of(start("query", tmp_path / "r.duckdb", sql, *options))
    assert (status, error.partition(" while")[0]) == (1, "error: out of memory")


def test_a_python_loop_in_a_python_call():
    class Endless:
        def __str__(self):
            gives_up = time.monotonic() + 20
            while time.monotonic() < gives_up:
                time.sleep(0.001)
            pytest.fail("the loop was never stopped")

    with pytest.raises(fixsql.LimitError, match=r"timed out after 0\.1 s, while reading"):
        fixsql.count({"A": Endless()}, timeout=0.1)


def test_the_callers_own_code_is_never_stopped():
    rows = iter(fixsql.open((kept := fixsql.solve(independent_inputs(22))).path, timeout=1))
    next(rows)
    time.sleep(2.5)
    assert kept.count() == 2**22
    with pytest.raises(fixsql.LimitError):
        list(rows)


def test_a_programs_own_signal_handler_is_kept():
    heard = []
    previous = signal.signal(signal.SIGURG, lambda *_: heard.append(True))
    try:
        fixsql.count({"A": "A"}, timeout=60)
        os.kill(os.getpid(), signal.SIGURG)
    finally:
        signal.signal(signal.SIGURG, previous)
    assert heard
