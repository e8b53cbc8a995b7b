"""Inside someone else's program: its threads, its pools, and the process left as it was found."""

import gc
import multiprocessing
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import fixsql
from fixsql._formats import read_rules
from fixsql._runtime.interpreter import collecting_rarely, recursing_up_to
from fixsql._runtime.settings import Budgets, Settings
from fixsql._runtime.workspace import Listener, Workspace
from fixsql._workers import open_pool
from tests.helpers import (
    DATA,
    independent_inputs,
    wait_until,
    wide_join_clauses,
    wide_join_count,
    write_cnf,
)


def process_state():
    handlers = {number: signal.getsignal(number) for number in signal.valid_signals()}
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, []) if sys.platform != "win32" else None
    return handlers, mask, sys.getrecursionlimit(), gc.get_threshold(), gc.isenabled()


def echo(_solver, item):
    return item


def echoes_in_a_pool():
    eager = Settings(threads=2, timeout=100, budgets=Budgets(seconds_alone=0))
    with (
        Workspace(eager) as workspace,
        open_pool(None, workspace) as pool,
    ):
        return sorted(answer for _, answer in pool.map(read_rules({"A": "A"}), echo, range(30), ""))


def test_the_process_is_left_as_it_was_found():
    before, threads = process_state(), set(threading.enumerate())
    result = fixsql.solve(independent_inputs(5), timeout=60)
    first, second = iter(result), iter(result)
    assert next(first) == next(second)
    assert len(list(first)) == len(list(second)) == 31
    assert len(fixsql.first(result, 3, timeout=60)) == 3
    with pytest.raises(fixsql.LimitError):
        fixsql.count(independent_inputs(500), timeout=1e-6)
    assert echoes_in_a_pool() == list(range(30))
    assert process_state() == before
    wait_until(lambda: set(threading.enumerate()) <= threads, seconds=10)


def test_a_borrowed_setting_lasts_until_its_last_user_is_done():
    before = process_state()
    deep, deeper = before[2] + 100, before[2] + 200
    early = [recursing_up_to(deeper), collecting_rarely()]
    for borrowed in early:
        borrowed.__enter__()
    rarely = gc.get_threshold()
    with recursing_up_to(deep), collecting_rarely():
        assert sys.getrecursionlimit() == deeper
        for borrowed in early:
            borrowed.__exit__(None, None, None)
        assert (sys.getrecursionlimit(), gc.get_threshold()) == (deep, rarely)
    assert process_state() == before


def test_a_limit_that_the_program_sets_meanwhile_is_kept():
    usual = sys.getrecursionlimit()
    try:
        with recursing_up_to(usual + 100):
            sys.setrecursionlimit(usual + 7)
        assert sys.getrecursionlimit() == usual + 7
    finally:
        sys.setrecursionlimit(usual)


def test_deep_and_short_queries_from_threads():
    result, before = fixsql.solve(independent_inputs(4)), process_state()
    deep = "SELECT " + " + ".join(["avg(u0)"] * 228) + " AS n FROM fixed_points"
    with ThreadPoolExecutor(4) as threads:
        answers = threads.map(result.query, [deep, "SELECT 114 AS n", "SELECT 114 AS n"] * 4)
        assert [rows[0]["n"] for rows in answers] == [114] * 12
    assert process_state() == before


def test_a_worker_of_the_users_pool_starts_no_children():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(echoes_in_a_pool) == list(range(30))


def test_progress_shows_only_while_our_own_code_runs():
    drawn = []

    class Watcher(Listener):
        def progress_line(self):
            return drawn.append

    def work():
        with Workspace(Settings(), Watcher()) as workspace:
            workspace.report("counting")
            wait_until(lambda: drawn)
            yield
            wait_until(lambda: drawn[-1])

    steps = work()
    next(steps)
    assert drawn[0].endswith(" s: counting")
    wait_until(lambda: drawn[-1] == "")
    list(steps)
    assert drawn[-2].endswith(" s: counting")
    assert drawn[-1] == ""


def test_the_database_that_is_kept_for_joins_holds_nothing(tmp_path):
    model = write_cnf(tmp_path / "m.cnf", *wide_join_clauses(8))
    for _ in range(2):
        assert fixsql.count(model, temp_dir=tmp_path / "spill") == wide_join_count(8)
        with Workspace(Settings()) as workspace:
            assert workspace.scratch.execute("SHOW ALL TABLES").fetchall() == []
    assert not list((tmp_path / "spill").iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not fork")
def test_a_forked_process_inherits_no_open_database():
    script = (
        "import fixsql, gc, os, sys\n"
        "gc.disable(); fixsql.count(sys.argv[1], threshold=5)\n"
        "if not os.fork(): gc.collect(); print(fixsql.count(sys.argv[1], threshold=5))\n"
        "else: print(os.wait()[1], 'duckdb' in sys.modules)"
    )
    command = [sys.executable, "-c", script, DATA / "communities-450.bnet"]
    assert subprocess.check_output(command, text=True, timeout=60).split() == ["6", "0", "True"]
