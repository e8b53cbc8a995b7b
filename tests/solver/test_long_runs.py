"""What long work gets: threads, DuckDB's optimiser, and a word when it is getting nowhere."""

import threading
from collections import Counter
from dataclasses import replace

import pytest

import fixsql
from fixsql._api.keywords import source_and_settings
from fixsql._model.generate import generate_rules
from fixsql._runtime.settings import Settings
from fixsql._runtime.workspace import Listener, Workspace
from fixsql._solver.branching import fallback, lanes
from fixsql._solver.branching.progress import Progress
from fixsql._solver.combine import join
from tests import oracle
from tests.helpers import BUDGETS, selected, wide_join_clauses, wide_join_count, write_cnf


@pytest.fixture
def helpers(monkeypatch):
    """Makes every case and component worth a thread, and lists the threads' jobs."""
    started = []

    class Counted(lanes._Helper):
        def __init__(self, *arguments):
            started.append(self)
            super().__init__(*arguments)

    monkeypatch.setattr(lanes, "_Helper", Counted)
    monkeypatch.setattr(lanes, "_WORTH_THREADS_SECONDS", 0)
    monkeypatch.setattr(fallback, "_THREADED_THRESHOLDS", 0)
    return started


@pytest.mark.parametrize("budgets", ["relations and splits", "splits and sat", "abandoned joins"])
def test_threads_give_the_brute_force_groups(tmp_path, helpers, budgets):
    model = tmp_path / "model.poly"
    for seed in range(25):
        names, rules = oracle.random_network(seed)
        model.write_text(oracle.as_poly(names, rules))
        groups = Counter(row[:2] for row in oracle.fixed_points(names, rules))
        with selected(model, threshold=4, threads=3, budgets=BUDGETS[budgets]) as selection:
            assert selection.groups(selection.names.require_all(names[:2])) == sorted(
                groups.items()
            )
    assert helpers
    assert not any(helper.thread.is_alive() for helper in helpers)


def test_a_memory_limit_is_not_multiplied_by_threads(tmp_path, helpers):
    model = write_cnf(tmp_path / "m.cnf", *wide_join_clauses(4))
    limits = {"threshold": 4, "threads": 2, "budgets": BUDGETS["relations and splits"]}
    with selected(model, memory_limit="1GB", **limits) as selection:
        assert selection.solver.count() == {0: wide_join_count(4)}
    assert not helpers
    with selected(model, **limits) as selection:
        assert selection.solver.count() == {0: wide_join_count(4)}
    assert helpers


def test_a_failure_stops_the_other_thread(helpers):
    has_started = threading.Event()

    def fail(workspace):
        assert has_started.wait(60)
        raise fixsql.LimitError("the first case failed")

    def go_on(workspace):
        has_started.set()
        while True:
            workspace.check()

    with (
        Workspace(Settings(threads=2)) as workspace,
        pytest.raises(fixsql.LimitError, match="first"),
    ):
        list(lanes.Lanes(workspace).run([fail, go_on], workspace, 1))
    assert [helper.thread.is_alive() for helper in helpers] == [False]


def test_large_joins_are_optimised_and_small_ones_are_not(tmp_path, monkeypatch):
    seen, suited_to = {}, join.Combination._suited_to

    class Spying:
        def __init__(self, combination, rows):
            self.inner, self.rows = suited_to(combination, rows), rows
            self.connection = combination._workspace.scratch

        def __enter__(self):
            self.inner.__enter__()
            setting = self.connection.execute("SELECT current_setting('enable_optimizer')")
            seen[self.rows] = setting.fetchall()[0][0]

        def __exit__(self, *error):
            return self.inner.__exit__(*error)

    monkeypatch.setattr(join.Combination, "_suited_to", lambda self, rows: Spying(self, rows))
    model = write_cnf(tmp_path / "m.cnf", *wide_join_clauses(18))
    budgets = replace(BUDGETS["joins"], planned_rows=float("inf"))
    with selected(model, threshold=8, budgets=budgets) as selection:
        assert selection.count == wide_join_count(18)
    assert seen[max(seen)] is True
    assert seen[min(seen)] is False


class Notes(Listener):
    def __init__(self):
        self.heard = []

    def note(self, message, *, is_surprising=False):
        self.heard.append(message)


class Clocked(Workspace):
    seconds = 0.0


def notes_at_pace(finishing_times, timeout=None, ways_out="\nTry this.", are_empty=False):
    """Watch 100 s of a search whose first, second, ... half of what is left ends at these times."""
    workspace = Clocked(Settings(timeout=timeout), Notes())
    workspace.ways_out = ways_out
    progress = Progress(workspace)
    for workspace.seconds in range(100):
        for depth, time in enumerate(finishing_times):
            if time == workspace.seconds:
                progress.finish_case((*((v, 1) for v in range(depth)), (depth, 0)), are_empty)
        progress.judge()
    return workspace.listener.heard


def test_the_verdict_follows_the_latest_pace():
    assert notes_at_pace([7, 15, 30, 60]) == []
    [note] = notes_at_pace([1, 2, 7])
    assert note.startswith("This is getting nowhere: at the pace of its first 20 s")
    assert note.endswith("\nTry this.")
    assert "first 10 s" in notes_at_pace([7, 15, 30, 60], are_empty=True)[0]
    assert "first 2 s" in notes_at_pace([], timeout=4)[0]
    assert notes_at_pace([], ways_out="") == []


def test_a_hopeless_count_says_so_while_it_runs(monkeypatch):
    class Impatient(Listener):
        def note(self, message, *, is_surprising=False):
            if "nowhere" in message:
                raise fixsql.LimitError(message)

    monkeypatch.setattr("fixsql._solver.branching.progress._FIRST_VERDICT_SECONDS", 0.2)
    rules = generate_rules("random", 600, seed=1, in_degree=5)
    for number, name in enumerate(list(rules)[:300]):
        rules[name] = f"({rules[name]}) & u{number} | {name} & !u{number}"
    with Workspace(Settings(timeout=120), Impatient()) as workspace:
        workspace.ways_out = "\nTry this."
        solver = source_and_settings(rules, {})[0].open(workspace).solver
        with pytest.raises(fixsql.LimitError, match=r"not end before the timeout.\nTry this."):
            solver.count()


def test_a_hundred_nested_splits(tmp_path, monkeypatch):
    # Splitting a chain of implications at its end settles the rest in one of the two cases.
    monkeypatch.setattr(fallback, "best_hub", lambda component: component.scope[0])
    model = write_cnf(tmp_path / "m.cnf", 115, [[-i, i + 1] for i in range(1, 115)])
    depths, split = [], fallback.Fallback._by_splitting

    def spy(self, component):
        depths.append(len(self.path))
        return split(self, component)

    monkeypatch.setattr(fallback.Fallback, "_by_splitting", spy)
    budgets = BUDGETS["relations and splits"]
    with selected(model, threshold=3, threads=1, budgets=budgets) as selection:
        assert selection.count == 116
    assert max(depths) > 100
