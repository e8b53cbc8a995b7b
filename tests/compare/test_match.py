import random
import warnings

import pytest

import fixsql
from fixsql._api import matching
from fixsql._api.rows import Rows
from fixsql._api.sources import Source
from fixsql._compare import matching as methods
from fixsql._compare.matching import listed
from fixsql._runtime.settings import Settings
from fixsql._runtime.workspace import Workspace
from tests import level_oracle
from tests.helpers import Deaf, csv_rows, independent_inputs, plain, write_bnet


def match(model, samples, where=None):
    with Workspace(Settings(), Deaf()) as workspace:
        return Rows(*matching.match(Source(model).where(where), samples, workspace))


def check(rows, samples, states):
    assert len(rows) == len(samples)
    for row, sample in zip(rows, samples, strict=True):
        measured = {gene: level for gene, level in sample.items() if level is not None}
        differences = [{g for g in measured if state[g] != measured[g]} for state in states]
        assert row["measured"] == len(measured)
        assert row["matching"] == differences.count(set())
        assert row["distance"] == min(map(len, differences), default=None)
        if states:
            assert set(row["disagreeing"].split()) in differences
            assert len(row["disagreeing"].split()) == row["distance"]


def random_samples(generator, top, size):
    genes = generator.sample(list(top), generator.randint((len(top) + 1) // 2, len(top)))
    gaps = [generator.choice([0, 0, 0.3, 0.8]) for _ in range(size)]
    return [
        {g: None if generator.random() < gap else generator.randint(0, top[g]) for g in genes}
        for gap in gaps
    ]


@pytest.mark.parametrize("method", ["list", "group", "search"])
@pytest.mark.parametrize("kind", level_oracle.KINDS)
def test_against_brute_force(tmp_path, monkeypatch, kind, method):
    monkeypatch.setattr(methods, "_method", lambda *_: method)
    monkeypatch.setattr(methods, "_working_bytes", lambda _: 1000)
    monkeypatch.setattr(methods, "_STATES_AT_ONCE", 8)
    monkeypatch.setattr(listed, "_BLOCK_ROWS", 2)
    distances = set()
    for seed in range(40):
        model, generator = level_oracle.KINDS[kind](seed), random.Random(seed)
        text, _, holds = level_oracle.random_condition(generator, model)
        where, holds = (text, holds) if seed % 3 == 0 else (None, bool)
        samples = random_samples(generator, model.top, 10)
        rows = match(model.write(tmp_path), samples, where)
        check(rows, samples, list(filter(holds, model.fixed_points())))
        distances |= {row["distance"] for row in rows}
    assert distances >= {None, 0, 1, 2, 3}


@pytest.mark.parametrize("method", ["list", "search"])
def test_far_samples_with_overlapping_conflicts(monkeypatch, method):
    """A parity code: every disagreement can be moved to another gene."""
    monkeypatch.setattr(methods, "_method", lambda *_: method)
    generator = random.Random(0)
    rules = {f"u{i}": f"u{i}" for i in range(10)}
    for i in range(14):
        a, b, c = generator.sample(list(rules), 3)
        rules[f"v{i}"] = f"sumis({a}, {b}, {c}, 1) | all({a}, {b}, {c})"
    samples = [{gene: generator.randrange(2) for gene in rules} for _ in range(15)]
    check(match(rules, samples), samples, list(fixsql.solve(rules)))


@pytest.mark.parametrize("size", [3, 81])
def test_counts_stay_exact_on_a_huge_set(size):
    genes = "Out", "u0", "u1", "u2"
    levels = ([(1, 0, None)[n // 3**i % 3] for i in range(4)] for n in range(size))
    rows = match(independent_inputs(200), [dict(zip(genes, x, strict=True)) for x in levels])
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
