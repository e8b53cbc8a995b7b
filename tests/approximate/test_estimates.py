import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fixsql
from fixsql import estimate
from fixsql._api.counting import _explain
from fixsql._approximate.by_inputs import ByInputs, ProposalLearner
from fixsql._approximate.by_states import ByStates, MiniBuckets
from fixsql._approximate.interval import interval_of
from fixsql._approximate.samplers import Sampler, choose_sampler
from fixsql._query.estimate import Estimator
from fixsql._runtime.settings import Budgets
from fixsql._runtime.workspace import Listener, Timeout
from fixsql._solver.combine.plan import elimination_order
from fixsql._workers import open_pool
from tests import oracle
from tests.approximate.networks import dense_rules
from tests.helpers import (
    CORPUS,
    DATA,
    csv_rows,
    expected_counts,
    independent_inputs,
    needs_corpus,
    selected,
    write_bnet,
)
from tests.workers.dask_cluster import running_cluster


def by_inputs(solver, pilot):
    return Sampler(ProposalLearner(solver, pilot).plan(), solver)


def drawn(model, where=None, *, choose=choose_sampler, seed=0, cluster=None, threads=1, **budgets):
    with (
        selected(model, threads=threads, budgets=Budgets(**budgets)) as whole,
        open_pool(cluster, whole.workspace) as pool,
    ):
        return Estimator(whole.where(where), pool, seed).run(may_count=False, choose=choose)


def row_of(printed):
    header, row = csv_rows(printed.out)
    assert header == ["estimate", "low", "high", "draws"]
    return [int(cell) for cell in row]


@pytest.mark.parametrize("choose", [choose_sampler, by_inputs])
def test_intervals_against_the_oracle(tmp_path, choose):
    held = []
    for seed in range(25):
        network = oracle.random_network(seed, 12)
        (tmp_path / "m.poly").write_text(oracle.as_poly(*network))
        states = oracle.fixed_points(*network)
        count = sum(state[0] for state in states) if seed % 2 else len(states)
        found = drawn(tmp_path / "m.poly", "x1" if seed % 2 else None, choose=choose)
        assert found.is_precise or found.low == found.high == count
        held.append(found.low <= count <= found.high)
    assert sum(held) >= 24


@settings(max_examples=40)
@given(st.integers(0, 2**32))
def test_mini_buckets_bound_the_count_and_their_draws_have_no_bias(seed):
    generator = random.Random(seed)
    scopes = [tuple(sorted(generator.sample(range(9), 3))) for _ in range(12)]
    equations = [(s, generator.getrandbits(8) | generator.getrandbits(8) | 1) for s in scopes]
    order = elimination_order(equations, 20, bool)

    def holds(state, scope, table):
        return table >> sum((state >> v & 1) << i for i, v in enumerate(scope)) & 1

    count = sum(all(holds(state, *e) for e in equations) for state in range(512))
    count >>= 9 - len(order)
    wide, narrow = (MiniBuckets(ByStates(equations, order, 0, width, 8), bool) for width in (9, 3))
    assert wide.is_exact
    assert math.exp(wide.bound) == pytest.approx(count)
    assert not narrow.is_exact
    assert math.exp(narrow.bound) > count - 1e-6
    # Its eight particles are copied, and die out, all the time.
    source = np.random.default_rng(seed)
    draws = np.exp([narrow.draw(source) for _ in range(100)])
    assert abs(draws.mean() - count) < 0.45 * draws.std() + 0.01 * count


def test_counts_beyond_a_float():
    rules = independent_inputs(1100) | {"a": "a & u2"}
    found = drawn(rules)
    assert found.low < 3 * 2**1099 < found.high
    assert found.is_precise


@pytest.mark.parametrize("widest", [0, 30], ids=["by halves", "summed"])
def test_choices_with_too_many_to_list(widest):
    rules = {"u": "u"} | {f"a{i}": f"a{i} & (u | !a{(i + 1) % 5})" for i in range(5)}
    found = drawn(
        rules,
        choose=lambda solver, _: Sampler(ByInputs([np.array([0.5])]), solver),
        listed_per_draw=2,
        summed_width=widest,
    )
    assert found.low <= 32 + 11 <= found.high < 50


def test_a_rare_phenotype():
    rules = {f"u{i}": f"u{i}" for i in range(60)}
    rules |= {f"p{i}": f"u{2 * i} & (u{2 * i + 1} | u59 | u58)" for i in range(25)}
    where = {f"p{i}": 1 for i in range(25)}
    found, count = drawn(rules, where, choose=by_inputs), fixsql.count(rules, where)
    assert count < 2**60 / 10**7
    assert found.is_precise
    assert found.low <= count <= found.high


def test_one_choice_in_a_million_has_most_of_the_fixed_points():
    rules = {f"u{i}": f"u{i}" for i in range(30)}
    rules["gate"] = " & ".join(f"u{i}" for i in range(20))
    rules |= {f"s{i}": f"s{i} & gate" for i in range(30)}
    found = drawn(rules, choose=by_inputs)
    assert found.is_precise
    assert found.low <= 2**40 + 2**30 - 2**10 <= found.high


@pytest.mark.parametrize(
    ("spread", "size"),
    [(0.5, 30), (1.5, 100), (2, 640), (2.5, 200), (3, 640), (3, 5000), (6, 2000)],
)
def test_intervals_of_skewed_draws(spread, size):
    generator, count = np.random.default_rng(1), 10**20
    centre = math.log(count) - spread**2 / 2
    found = [interval_of(generator.normal(centre, spread, size), 1, 10**40) for _ in range(300)]
    assert sum(i.low <= count <= i.high for i in found) >= 0.94 * 300


def test_a_dense_network_at_the_command_line(cli, tmp_path):
    path = write_bnet(tmp_path / "dense.bnet", dense_rules())
    printed = cli("count", path, "--estimate", "--where", "u0 OR u1", "--threads", 1)
    value, low, high, draws = row_of(printed)
    assert 0.9 * value <= low < value < high <= 1.1 * value
    assert draws
    assert "an estimate, not a count" in printed.err


def test_the_same_seed_gives_the_same_draws_on_any_workers(tmp_path):
    rules = {f"u{i}": f"u{i}" for i in range(40)}
    rules |= {f"s{i}": f"s{i} & (u{i} | s{(i + 1) % 4})" for i in range(4)}
    here = drawn(rules, choose=by_inputs, seed=5)
    assert here != drawn(rules, choose=by_inputs, seed=-5)
    assert here == drawn(rules, choose=by_inputs, seed=5, threads=2, seconds_alone=0)
    with running_cluster(tmp_path, workers=1) as cluster:
        assert here == drawn(rules, choose=by_inputs, seed=5, cluster=cluster.address)


def test_an_exact_count_where_it_is_quick(cli):
    printed = cli("count", DATA / "cells-228.bnet", "--estimate")
    assert row_of(printed) == [25165824] * 3 + [0]
    assert "exact" in printed.err
    result = fixsql.solve(DATA / "tcell.poly")
    assert estimate(result) == [{"estimate": 4096, "low": 4096, "high": 4096, "draws": 0}]
    assert estimate(result, "NFAT")[0]["high"] == result.count("NFAT")
    assert estimate({"a": "!a"})[0] == {"estimate": 0, "low": 0, "high": 0, "draws": 0}


class Scripted:
    """A plan whose batches are these logarithms, with a timeout at their end."""

    batch, bound = 32, math.inf

    def __init__(self, batches):
        self.batches = iter(batches)

    def prepare(self, solver):
        return self

    def draws(self, generator):
        if (batch := next(self.batches, None)) is None:
            raise Timeout
        return batch


@pytest.mark.parametrize(
    ("batches", "said", "least_ratio"),
    [
        ([[-math.inf] * 32] * 400, "found nothing, so this is no estimate", 2**30),
        ([], "time ran out before any draw", 2**30),
        ([[10.0] * 31 + [20.0]], "too skewed to trust", 10**5),
        ([[20.0, 21.0] * 16], "time ran out before the interval was within 10%", 1.2),
    ],
)
def test_what_is_said_of_poor_draws(batches, said, least_ratio):
    found = drawn(
        independent_inputs(40), choose=lambda solver, _: Sampler(Scripted(batches), solver)
    )
    assert 0 < found.low <= found.estimate < found.high
    assert found.high / found.low > least_ratio
    with pytest.warns(UserWarning, match=said):
        _explain(found, Listener())


def test_a_timeout_before_the_draws_proper_leaves_those_of_the_pilot():
    def too_late(solver, pilot):
        ProposalLearner(solver, pilot).plan()
        raise Timeout

    found = drawn(independent_inputs(40), "u0 OR u1", choose=too_late)
    assert found.is_trusted
    assert 2**39 < found.low < 3 * 2**38 < found.high


def test_trap_spaces():
    rules = independent_inputs(12) | {"a": "!b & u0", "b": "a", "c": "c & u1 | a"}
    with selected(rules, threads=1) as whole, open_pool(None, whole.workspace) as pool:
        spaces = whole.trap_spaces()
        found = Estimator(spaces, pool, 0).run(may_count=False)
        assert found.low <= spaces.count <= found.high < 1.3 * spaces.count


@pytest.mark.parametrize("options", [["--seed", 0], ["--estimate", "--by", "IL15"]])
def test_wrong_calls(cli, options):
    assert "--estimate" in cli("count", DATA / "tlgl.poly", *options, status=2).err


@needs_corpus
def test_a_published_model_with_a_poor_proposal():
    model = "selected/alzheimer.bnet"
    found = drawn(CORPUS / model, choose=lambda solver, _: Sampler(ByStates.of(solver, 6), solver))
    assert found.is_precise
    assert found.low < expected_counts()[model] < found.high
