"""Large counts, wide rules, spilling and timeouts."""

import random
from collections import Counter

import pytest

import fixsql
from fixsql._model.generate import generate_rules
from fixsql._query.selection import rows_of
from fixsql._runtime.settings import Budgets
from tests import oracle
from tests.helpers import (
    BUDGETS,
    independent_inputs,
    peak_bytes_in,
    selected,
    wide_join_clauses,
    wide_join_count,
    write_cnf,
)

NO_SPLITS = Budgets(planned_rows=float("inf"), join_rows=float("inf"))


def fibonacci(n):
    a, b = 0, 1
    for _ in range(n):
        a, b = b, a + b
    return a


@pytest.mark.parametrize("size", [80, 150, 700])
def test_one_component_beyond_each_integer_type(tmp_path, size):
    model = write_cnf(tmp_path / "m.cnf", size, [[i, i + 1] for i in range(1, size)])
    with selected(model) as selection:
        assert selection.count == fibonacci(size + 2)
        first = selection.names.require_all(["x1"])
        assert selection.groups(first) == [((0,), fibonacci(size)), ((1,), fibonacci(size + 1))]
        rows = set(rows_of(selection.batches(sample=50, seed=3), selection.network.variables))
        assert len(rows) == 50
        assert all(row[i] or row[i + 1] for row in rows for i in range(size - 1))


def test_a_count_of_thousands_of_digits():
    assert fixsql.solve(independent_inputs(15_000)).count() == 2**15_000


@pytest.mark.parametrize("threshold", [3, 10, 26])
def test_a_rule_wider_than_any_threshold(threshold):
    names = [f"u{i}" for i in range(200)]
    rules = {"A": f"A & ({' | '.join(names)})"}
    assert fixsql.count(rules, threshold=threshold) == 2 * 2**200 - 1


def test_a_sum_so_long_that_it_is_cut_in_slices(tmp_path):
    model = write_cnf(tmp_path / "m.cnf", 1100, [range(1, 1101)])
    assert fixsql.count(model, timeout=60) == 2**1100 - 1


@pytest.mark.parametrize("threshold", [5, 21])
def test_a_wide_sum_of_products(threshold):
    generator, names = random.Random(1), [f"x{i}" for i in range(1, 19)]
    terms = [
        [(name, generator.random() < 0.5) for name in generator.sample(names, 7)] for _ in range(60)
    ]
    text = " | ".join(" & ".join("!" * negated + n for n, negated in term) for term in terms)
    masks = [
        (sum(1 << names.index(n) for n, _ in t), sum(1 << names.index(n) for n, x in t if not x))
        for t in terms
    ]
    on = sum(any(state & mask == value for mask, value in masks) for state in range(1 << 18))
    assert fixsql.count({"A": f"A & ({text})"}, threshold=threshold) == 2**18 + on


def test_a_long_chain_needs_no_recursion():
    assert fixsql.count(generate_rules("chain", 20_000, seed=1)) == 2


@pytest.mark.parametrize("budgets", ["small subsystems", "relations and splits"])
def test_samples_are_uniform_distinct_and_repeatable(tmp_path, budgets):
    size, clauses = wide_join_clauses(3)
    model = write_cnf(tmp_path / "m.cnf", size + 1, clauses)
    with selected(model, threshold=3, budgets=BUDGETS[budgets]) as selection:

        def sample(seed):
            return list(
                rows_of(selection.batches(sample=5, seed=seed), selection.network.variables)
            )

        samples = [sample(seed) for seed in range(900)]
        assert samples[0] == sample(0) != samples[1]
        assert all(len(set(rows)) == 5 for rows in samples)
    seen, count = Counter(row for rows in samples for row in rows), 2 * wide_join_count(3)
    mean = 900 * 5 / count
    assert len(seen) == count == 90
    # Chi-squared with 89 degrees of freedom exceeds 136 once in a thousand.
    assert sum((n - mean) ** 2 / mean for n in seen.values()) < 136


def test_a_join_spills_and_leaves_nothing(tmp_path):
    model, spill = write_cnf(tmp_path / "m.cnf", *wide_join_clauses(22)), tmp_path / "spill"
    limits = {"memory_limit": "100MB", "threads": 1, "temp_dir": spill, "budgets": NO_SPLITS}
    with peak_bytes_in(spill) as peak, selected(model, threshold=12, **limits) as selection:
        assert selection.count == wide_join_count(22)
    assert peak[0] > 0
    assert list(spill.iterdir()) == []


def test_a_timeout_says_how_far_and_what_to_fix():
    rules = generate_rules("random", 3000, seed=1, in_degree=6)
    for name in list(rules)[:500]:
        rules[name] = f"({rules[name]}) & Light | {name} & Heat"
    with pytest.raises(fixsql.LimitError, match=r"timed out after 0.5 s, while .*Heat, Light"):
        fixsql.count(rules, timeout=0.5)


def test_oracle_knows_the_toggle_switch():
    rules = {"x1": ("not", "x2"), "x2": ("not", "x1")}
    assert oracle.fixed_points(["x1", "x2"], rules) == [(0, 1), (1, 0)]
