import random
import warnings

import pytest

import fixsql
from fixsql._compare.matching import match_all
from fixsql._formats.samples import read_samples
from fixsql._runtime.settings import Budgets
from tests import level_oracle
from tests.helpers import csv_rows, independent_inputs, plain, selected, write_bnet


def check(selection, method, samples, spaces):
    """Each of the spaces gives every gene a range."""
    read = read_samples(samples, selection.network.model, selection.workspace)
    found = match_all(selection, read, method)
    for (matching, places), sample in zip(found, samples, strict=True):
        measured = {gene: level for gene, level in sample.items() if level is not None}
        differences = [
            {g for g, k in measured.items() if not s[g][0] <= k <= s[g][1]} for s in spaces
        ]
        assert matching == differences.count(set())
        assert (places is None) == (not spaces)
        if spaces:
            assert {read.genes[place].name for place in places} in differences
            assert len(places) == min(map(len, differences))
    return {None if places is None else len(places) for _, places in found}


def as_spaces(states):
    return [{gene: (level, level) for gene, level in state.items()} for state in states]


def random_samples(generator, top, size):
    genes = generator.sample(list(top), generator.randint((len(top) + 1) // 2, len(top)))
    gaps = [generator.choice([0, 0, 0.3, 0.8]) for _ in range(size)]
    return [
        {g: None if generator.random() < gap else generator.randint(0, top[g]) for g in genes}
        for gap in gaps
    ]


@pytest.mark.parametrize("method", ["list", "group", "search"])
@pytest.mark.parametrize("kind", level_oracle.KINDS)
def test_against_brute_force(tmp_path, kind, method):
    distances = set()
    for seed in range(30):
        model, generator = level_oracle.KINDS[kind](seed), random.Random(seed)
        text, _, holds = level_oracle.random_condition(generator, model)
        where, holds = (text, holds) if seed % 3 == 0 else (None, bool)
        samples = random_samples(generator, model.top, 10)
        with selected(model.write(tmp_path), budgets=Budgets(batch_rows=2)) as whole:
            spaces = as_spaces(filter(holds, model.fixed_points()))
            distances |= check(whole.where(where), method, samples, spaces)
    assert distances >= {None, 0, 1, 2, 3}


@pytest.mark.parametrize("method", ["list", "group", "search"])
@pytest.mark.parametrize("kind", ["looping", "multi-valued"])
def test_a_level_agrees_with_a_range_that_holds_it(tmp_path, kind, method):
    for seed in range(15):
        model = level_oracle.DYNAMIC_KINDS[kind](seed)
        samples = random_samples(random.Random(seed), model.top, 10)
        with selected(model.write(tmp_path), budgets=Budgets(batch_rows=2)) as whole:
            check(whole.trap_spaces(), method, samples, level_oracle.minimal_trap_spaces(model))


@pytest.mark.parametrize("method", ["list", "search"])
def test_far_samples_with_overlapping_conflicts(method):
    """A parity code: every disagreement can be moved to another gene."""
    generator = random.Random(0)
    rules = {f"u{i}": f"u{i}" for i in range(10)}
    for i in range(14):
        a, b, c = generator.sample(list(rules), 3)
        rules[f"v{i}"] = f"sumis({a}, {b}, {c}, 1) | all({a}, {b}, {c})"
    samples = [{gene: generator.randrange(2) for gene in rules} for _ in range(15)]
    with selected(rules) as selection:
        check(selection, method, samples, as_spaces(fixsql.solve(rules)))


@pytest.mark.parametrize("size", [3, 81])
def test_counts_stay_exact_on_a_huge_set(size):
    genes = "Out", "u0", "u1", "u2"
    levels = ([(1, 0, None)[n // 3**i % 3] for i in range(4)] for n in range(size))
    rows = fixsql.solve(independent_inputs(200)).match(
        [dict(zip(genes, x, strict=True)) for x in levels]
    )
    assert [(row["matching"], row["distance"]) for row in rows[:3]] == [
        (0, 1),
        (2**197, 0),
        (2**197, 0),
    ]


def test_the_command_and_its_tables(cli, tmp_path):
    model = write_bnet(tmp_path / "m.bnet", {"A": "A", "B": "A", "C": "A", "D": "D"})
    (tmp_path / "s.csv").write_text("sample,A,B,C,Age\nfits,1,,1,61\nodd,0,0,1,47\n")
    ran = cli("match", model, "s.csv", "-o", "m.duckdb")
    assert csv_rows(ran.out) == [
        ["sample", "measured", "matching", "distance", "disagreeing"],
        ["fits", "2", "2", "0", ""],
        ["odd", "3", "0", "1", "C"],
    ]
    assert "used 3 columns" in ran.err
    assert "Age" in ran.err
    assert plain("m.duckdb", "FROM matches") == [("fits", 2, 2, 0, ""), ("odd", 3, 0, 1, "C")]
    assert plain("m.duckdb", "FROM match_genes") == [("odd", "C", 1)]
    assert cli("match", "m.duckdb", "s.csv").out == ran.out

    ran = cli("match", "m.duckdb", "s.csv", "--where", "A & D", "-o", "w.duckdb")
    assert csv_rows(ran.out)[1:] == [["fits", "2", "1", "0", ""], ["odd", "3", "0", "2", "A B"]]
    with warnings.catch_warnings(action="ignore"):
        assert fixsql.open("w.duckdb").verify().passed
    assert fixsql.count("w.duckdb") == 4

    ran = cli("match", model, "s.csv", "--where", "A & !B")
    assert csv_rows(ran.out)[1] == ["fits", "2", "0", "", ""]
    assert "no fixed point" in ran.err
    assert "is the input" in cli("match", model, "s.csv", "-o", "s.csv", "--force", status=1).err
