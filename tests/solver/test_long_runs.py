"""What long work gets: DuckDB's optimiser, both cores, and a word when it is getting nowhere."""

from dataclasses import replace
from itertools import combinations

import pytest

import fixsql
from fixsql._formats import read_rules
from fixsql._model.generate import generate_rules
from fixsql._query.cases import count_in_cases
from fixsql._runtime.settings import Budgets, Settings
from fixsql._runtime.workspace import Listener, Workspace
from fixsql._solver.branching.pace import Pace
from fixsql._solver.solver import Solver
from fixsql._workers.local import LocalPool
from tests.helpers import BUDGETS, selected, wide_join_clauses, wide_join_count, write_cnf


def test_a_join_large_enough_for_the_optimiser_and_all_cores(tmp_path):
    model = write_cnf(tmp_path / "m.cnf", *wide_join_clauses(18))
    budgets = replace(BUDGETS["joins"], planned_rows=float("inf"))
    with selected(model, threshold=8, threads=2, budgets=budgets) as selection:
        [(part, _)] = selection.solution.parts()
        assert part.count == wide_join_count(18)
        assert max(result.rows for result in part.combination.results) > 100_000
        settings = "SELECT current_setting('enable_optimizer'), current_setting('threads')"
        assert selection.workspace.scratch.execute(settings).fetchall() == [(False, 1)]


@pytest.mark.parametrize("budgets", ["relations and splits", "splits and sat"])
@pytest.mark.parametrize(("seconds_alone", "seeds"), [(60, range(12)), (0, range(3))])
def test_cases_on_a_pool_add_up(budgets, seconds_alone, seeds):
    shared = []

    class Watched(LocalPool):
        def map(self, network, work, items, noun):
            shared.extend(items)
            return super().map(network, work, items, noun)

    limits = replace(BUDGETS[budgets], cases_per_worker=2, seconds_alone=seconds_alone)
    for seed in seeds:
        # Wide rules, so that cases have Tseitin variables, and inputs, so that some are not empty.
        rules = generate_rules("random", 10, seed, in_degree=5)
        rules |= {f"x{i}": f"({rules[f'x{i}']}) & u{i} | x{i} & !u{i}" for i in range(1, 6)}
        with selected(rules, threshold=4, threads=2, budgets=limits) as selection:
            by = selection.names.require_all(["x2", "u1", "x9"][: seed % 4])
            groups = count_in_cases(selection, by, Watched(selection.workspace))
        with selected(rules) as selection:
            assert groups == selection.groups(by)
    assert shared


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
    pace = Pace(workspace)
    for workspace.seconds in range(100):
        for depth, time in enumerate(finishing_times):
            if time == workspace.seconds:
                pace.finish_case((*((v, 1) for v in range(depth)), (depth, 0)), are_empty)
        pace.check()
    return workspace.listener.heard


def test_the_verdict_follows_the_latest_pace():
    assert notes_at_pace([7, 15, 30, 60]) == []
    [note] = notes_at_pace([1, 2, 7])
    assert note.startswith("This is getting nowhere: at the pace of its first 20 s")
    assert note.endswith("\nTry this.")
    assert "first 10 s" in notes_at_pace([7, 15, 30, 60], are_empty=True)[0]
    assert "first 2 s" in notes_at_pace([], timeout=4)[0]
    assert notes_at_pace([], ways_out="") == []


def test_a_hopeless_count_says_so_while_it_runs():
    class Impatient(Listener):
        def note(self, message, *, is_surprising=False):
            raise fixsql.LimitError(message)

    class Hurried(Workspace):
        seconds = property(lambda self: 50 * Workspace.seconds.fget(self))

    rules = generate_rules("random", 600, seed=1, in_degree=5)
    for number, name in enumerate(list(rules)[:300]):
        rules[name] = f"({rules[name]}) & u{number} | {name} & !u{number}"
    with Hurried(Settings(timeout=600), Impatient()) as workspace:
        workspace.ways_out = "\nTry this."
        with pytest.raises(fixsql.LimitError, match=r"not end before the timeout.\nTry this."):
            Solver(read_rules(rules), workspace).count()


def test_deeply_nested_branchings(tmp_path):
    # At most one is on, so a variable at 1 settles the rest, and at 0 leaves them as they were.
    pairs = [[-a, -b] for a, b in combinations(range(1, 36), 2)]
    model = write_cnf(tmp_path / "m.cnf", 35, pairs)
    budgets = Budgets(planned_rows=0, rows_per_subsystem=0, sat_solutions=0, backbone=False)
    with selected(model, threshold=3, budgets=budgets) as selection:
        assert selection.solution.count == 36
        assert max(len(path) for _, path in selection.solution.parts()) > 30
