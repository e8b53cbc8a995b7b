"""Every path through the solver gives the brute-force rows."""

import random
from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fixsql._query.selection import rows_of
from fixsql._solver.factored import Branching
from tests import oracle
from tests.helpers import BUDGETS, plain, selected, store

thresholds = st.one_of(st.integers(3, 6), st.integers(3, 21))


def written(tmp_path, network):
    path = tmp_path / "model.poly"
    path.write_text(oracle.as_poly(*network))
    return path


@pytest.mark.parametrize("budgets", BUDGETS)
@settings(max_examples=40)
@given(network=oracle.networks(), threshold=thresholds, seed=st.integers(0, 99))
def test_rows_counts_and_groups(tmp_path, budgets, network, threshold, seed):
    names, expected = network[0], oracle.fixed_points(*network)
    model = written(tmp_path, network)
    # Only the first budgets let a count end with the feedback vertex set.
    limits = BUDGETS[budgets] if budgets == "joins" else replace(BUDGETS[budgets], tabulated_work=0)
    with selected(model, threshold=threshold, budgets=limits) as selection:
        variables = selection.names.require_all(names)
        assert selection.count == len(expected)
        assert sorted(rows_of(selection.batches(), variables)) == expected
        assert sorted(rows_of(selection.batches(sample=1 << 14, seed=1), variables)) == expected

        by = random.Random(seed).sample(range(len(names)), min(len(names), 1 + seed % 4))
        groups = Counter(tuple(row[i] for i in by) for row in expected)
        assert selection.groups([variables[i] for i in by]) == sorted(groups.items())


@pytest.mark.parametrize("budgets", BUDGETS)
@settings(max_examples=15)
@given(network=oracle.networks(), threshold=thresholds, as_view=st.booleans())
def test_stored_rows(tmp_path, budgets, network, threshold, as_view):
    limits = replace(BUDGETS[budgets], table_values=0 if as_view else 10**9)
    names, expected = network[0], oracle.fixed_points(*network)
    model, path = written(tmp_path, network), tmp_path / "result.duckdb"
    store(model, path, threshold=threshold, budgets=limits)
    assert plain(path, f"SELECT {', '.join(names)} FROM fixed_points ORDER BY ALL") == expected
    with selected(path) as selection:
        variables = selection.names.require_all(names)
        assert sorted(rows_of(selection.batches(), variables)) == expected


@pytest.mark.parametrize("budgets", ["small subsystems", "relations and splits"])
@settings(max_examples=25)
@given(network=oracle.networks(), batch=st.sampled_from([3, 8, 50]))
def test_streamed_joins_in_small_batches(tmp_path, budgets, network, batch):
    limits = replace(BUDGETS[budgets], batch_rows=batch)
    with selected(written(tmp_path, network), threshold=4, budgets=limits) as selection:
        rows = rows_of(selection.batches(), selection.names.require_all(network[0]))
        assert sorted(rows) == oracle.fixed_points(*network)


RING = [f"x{i}" for i in range(21, 35)]
# Summed over the ring, these say 0 = 1, which no single rule shows.
PARITIES = {
    name: ("xor", ("xor", RING[i - 1], RING[i - 3]), ("xor", RING[i - 8], int(i == 0)))
    for i, name in enumerate(RING)
}


@pytest.mark.parametrize("budgets", ["sat", "splits and sat", "abandoned joins"])
@settings(max_examples=15)
@given(network=oracle.networks(10))
def test_another_components_contradiction_is_not_cached(tmp_path, budgets, network):
    names, rules = network
    released = len(oracle.fixed_points(RING, PARITIES | {"x21": 0}))
    model = written(tmp_path, (names + RING, rules | PARITIES))
    with selected(model, threshold=4, budgets=BUDGETS[budgets]) as selection:
        solver = selection.solver
        assert solver.count() == {}
        count = sum(solver.count(solver.network.with_levels({"x21": 0})).values())
    assert released
    assert count == released * len(oracle.fixed_points(*network))


def test_the_budgets_do_force_each_path(tmp_path):
    def paths(budgets):
        seen = set()
        for seed in range(25):
            model = written(tmp_path, oracle.random_network(seed))
            with selected(model, threshold=4, budgets=BUDGETS[budgets]) as selection:
                for part, _ in selection.solution.parts():
                    if isinstance(part, Branching):
                        seen.add("relations" if part.variable is None else "split")
                    else:
                        seen.update(s.method for s in part.combination.subsystems)
                        seen.update("join" for _ in part.combination.results)
        return seen

    assert paths("joins") == {"enumeration", "join"}
    assert "SAT" in paths("sat")
    assert {"relations", "split"} <= paths("relations and splits")
    assert {"SAT", "split"} <= paths("splits and sat")
    assert "split" in paths("abandoned joins")
