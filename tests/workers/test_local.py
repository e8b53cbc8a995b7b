"""Worker processes on this machine."""

import os
import signal
import subprocess
import sys

import psutil
import pytest

from tests.helpers import wait_until

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")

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


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGHUP, signal.SIGTERM])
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
            os.killpg(process.pid, stop)
            # Standard error ends only when every worker has.
            assert process.communicate(timeout=60)[1] == "error: interrupted\n"
        finally:
            process.kill()
    assert process.returncode == 130
    assert not list(tmp_path.iterdir())
