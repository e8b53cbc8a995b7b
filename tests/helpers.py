"""Ways to reach the product that several test files share."""

import csv
import io
import os
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from math import comb
from pathlib import Path

import duckdb
import pytest

from fixsql._api.sources import Source
from fixsql._runtime.settings import Budgets, Settings
from fixsql._runtime.staging import staged
from fixsql._runtime.workspace import Listener, Workspace
from fixsql._solver.solver import Solver
from fixsql._store.write import write_database

ROOT = Path(__file__).parent.parent
DATA = ROOT / "data"
CORPUS = Path(os.environ.get("FIXSQL_CORPUS", ROOT.parent / "shared" / "corpus"))
FIXSQL = [sys.executable, "-m", "fixsql"]

needs_corpus = pytest.mark.skipif(
    not (CORPUS / "expected.tsv").exists(), reason="no published models; set FIXSQL_CORPUS"
)

_WIDE = {"planned_rows": 0, "rows_per_subsystem": 0}
BUDGETS = {
    "joins": Budgets(),
    "small subsystems": Budgets(subsystem_rows=4),
    "sat": Budgets(**_WIDE),
    "relations and splits": Budgets(**_WIDE, sat_solutions=0),
    "splits and sat": Budgets(**_WIDE, sat_solutions=3, backbone=False),
    "abandoned joins": Budgets(join_rows=6, sat_solutions=0, backbone=False),
}
"""Budgets so small that tiny networks take each of the solver's paths."""


class Deaf(Listener):
    def warn(self, message):
        pass


def expected_counts():
    with open(CORPUS / "expected.tsv") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    return {r["model"]: int(r["fixed_points"]) for r in rows if r["fixed_points"] != "unknown"}


@contextmanager
def selected(model, **settings):
    with Workspace(Settings(**settings), Deaf()) as workspace:
        yield Source(model).open(workspace)


def store(model, target, **settings):
    with selected(model, **settings) as found, staged(target, force=True) as draft:
        solution = Solver(found.network, found.workspace).solve()
        write_database(draft, found.network, solution, found.workspace)
    return target


def plain(path, sql):
    """Ask DuckDB itself, with no fixsql."""
    with duckdb.connect(path, read_only=True) as connection:
        return connection.execute(sql).fetchall()


def csv_rows(text):
    return list(csv.reader(io.StringIO(text)))


def start(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
    return subprocess.Popen([*FIXSQL, *map(str, arguments)], **options)


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the awaited state never came"
        time.sleep(0.01)


def independent_inputs(size):
    """Rules with 2^size fixed points, in which Out is on in a quarter."""
    return {**{f"u{i}": f"u{i}" for i in range(size)}, "Out": "u0 & !u1"}


def write_bnet(path, rules):
    path.write_text("".join(f"{name}, {rule}\n" for name, rule in rules.items()))
    return path


def write_cnf(path, variables, clauses):
    lines = [f"p cnf {variables} {len(clauses)}", *(f"{' '.join(map(str, c))} 0" for c in clauses)]
    path.write_text("\n".join(lines))
    return path


def wide_join_clauses(hubs):
    """Pairs of hubs that each share a private clause, so some join spans nearly all the hubs."""
    pairs = [(a, b) for a in range(1, hubs + 1) for b in range(a + 1, hubs + 1)]
    return hubs + len(pairs), [[a, b, hubs + i] for i, (a, b) in enumerate(pairs, 1)]


def wide_join_count(hubs):
    return sum(comb(hubs, off) << comb(hubs, 2) - comb(off, 2) for off in range(hubs + 1))


@contextmanager
def peak_bytes_in(folder):
    """Watch a folder from a thread. The yielded list's one item is the most that it held."""
    peak, done = [0], threading.Event()

    def watch():
        while not done.wait(0.005):
            with suppress(OSError):
                sizes = [p.stat().st_size for p in Path(folder).rglob("*") if p.is_file()]
                peak[0] = max(peak[0], sum(sizes))

    thread = threading.Thread(target=watch)
    thread.start()
    try:
        yield peak
    finally:
        done.set()
        thread.join()
