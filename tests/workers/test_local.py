"""Worker processes on this machine."""

import os
import signal
import subprocess
import sys
from functools import partial

import loky
import psutil
import pytest

import fixsql
from fixsql._runtime.settings import Budgets, Settings
from tests.helpers import DATA, wait_until

SLOW_COUNT = """
import sys, time
from fixsql._api import reading
from fixsql._cli import main
from fixsql._formats import read_rules
from fixsql._workers import open_pool

def slowly(_reading, _model, workspace):
    with open_pool(None, workspace) as pool:
        list(pool.map(read_rules({"A": "A"}), lambda *_: time.sleep(0.1), range(9999), "naps"))

reading.Reading.read = slowly
sys.exit(main())
"""


def is_importing(worker):
    """Python has started and would answer Ctrl-C with a traceback, but has no task yet."""
    try:
        return "popen_loky" in " ".join(worker.cmdline()) and worker.memory_info().rss > 12e6
    except psutil.Error:
        return False


@pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGHUP", "SIGTERM"])
def test_a_signal_to_the_whole_group_while_workers_start(tmp_path, stop):
    arguments = ["count", "m.bnet", "--threads", "2", "--temp-dir", tmp_path]
    with subprocess.Popen(
        [sys.executable, "-c", SLOW_COUNT, *arguments],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            parent = psutil.Process(process.pid)
            wait_until(lambda: process.poll() or any(map(is_importing, parent.children())))
            os.killpg(process.pid, getattr(signal, stop))
            # Standard error ends only when every worker has.
            assert process.communicate(timeout=60)[1] == "error: interrupted\n"
        finally:
            process.kill()
    assert process.returncode == 130
    assert not list(tmp_path.iterdir())


def test_workers_end_with_a_parent_that_is_killed(tmp_path):
    script = SLOW_COUNT.replace(
        "time.sleep(0.1)", "print(os.getpid(), flush=True) or time.sleep(0.1)"
    )
    command = [sys.executable, "-c", f"import os{script}", "count", "m.bnet", "--threads", "2"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*command, "--temp-dir", tmp_path], **pipes) as process:
        try:
            # The parent works alone at first.
            parent = process.stdout.readline()
            worker = psutil.Process(int(next(line for line in process.stdout if line != parent)))
        finally:
            process.kill()
        wait_until(lambda: has_ended(worker), seconds=20)


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_screen_on_two_workers(monkeypatch):
    genes = ["Fas", "JAK", "S1P", "PI3K", "IL15", "PDGF", "DISC"]
    screen = partial(fixsql.screen, DATA / "tlgl.poly", "Apoptosis", genes=genes, depth=3)
    alone, started, start = screen(threads=1), [], loky.ProcessPoolExecutor
    eager = partial(Settings, budgets=Budgets(seconds_alone=0))
    monkeypatch.setattr("fixsql._api.public.Settings", eager)
    monkeypatch.setattr(
        loky, "ProcessPoolExecutor", lambda n, **k: started.append(n) or start(n, **k)
    )
    assert screen(threads=2) == alone
    assert set(started) == {2}
