import itertools

import pytest
from hypothesis import given, settings

import fixsql
from fixsql._model.generate import generate_rules
from fixsql._workers import local
from tests import oracle
from tests.helpers import DATA, ROOT, csv_rows, independent_inputs, start, wait_until, write_bnet


@settings(max_examples=25)
@given(network=oracle.networks(7).filter(lambda network: len(network[0]) >= 2))
def test_against_brute_force(tmp_path, network):
    names, rules = network
    (tmp_path / "m.poly").write_text(oracle.as_poly(names, rules))
    expected = []
    for size in range(3):
        for genes in itertools.combinations(names, size):
            for levels in itertools.product((0, 1), repeat=size):
                held = dict(zip(genes, levels, strict=True))
                rows = oracle.fixed_points(names, {**rules, **held})
                label = " ".join(f"{name}={level}" for name, level in held.items()) or "none"
                matching = sum(row[0] and not row[1] for row in rows)
                expected.append({"perturbation": label, "count": len(rows), "matching": matching})
    found = fixsql.screen(tmp_path / "m.poly", "x1 & !x2", genes=names, depth=2, threshold=4)
    assert found == expected


def test_worker_processes_give_the_same_rows(monkeypatch):
    alone = fixsql.screen(DATA / "tlgl.poly", "Apoptosis", depth=2, threads=1)
    monkeypatch.setattr(local, "_TRIAL_SECONDS", 0)
    monkeypatch.setattr(local, "_WORTH_PROCESSES_SECONDS", 0)
    assert fixsql.screen(DATA / "tlgl.poly", "Apoptosis", depth=2, threads=2) == alone


def test_over_expression_is_the_highest_level():
    rows = fixsql.screen(ROOT / "tests/formats/cases/levels.ginml", "Out = 2", genes="Sig")
    assert [list(row.values()) for row in rows] == [
        ["none", 3, 1],
        ["Sig=0", 1, 0],
        ["Sig=2", 1, 1],
    ]


def test_stored_counts_stay_exact(tmp_path):
    fixsql.screen(independent_inputs(200), "Out", genes=["u0"], output=tmp_path / "s.duckdb")
    stored = fixsql.open(tmp_path / "s.duckdb")
    rows = stored.query("SELECT perturbation, matching FROM screen ORDER BY count, matching")
    assert [tuple(r.values()) for r in rows] == [("u0=0", 0), ("u0=1", 2**198), ("none", 2**198)]
    with pytest.raises(fixsql.QueryError, match="rounding"):
        stored.query("SELECT 2 * count FROM screen")


def test_resume_after_a_kill(cli, tmp_path):
    model = write_bnet(tmp_path / "m.bnet", generate_rules("random", 40, seed=2, in_degree=2))
    command = ["screen", model, "--depth", "2", "--where", "x1", "--threads", "1"]
    journal, process = tmp_path / "s.duckdb.resume", start(*command, "-o", "s.duckdb")
    wait_until(lambda: journal.exists() and journal.read_text().count("\n") > 50)
    process.kill()
    process.communicate()
    assert not (tmp_path / "s.duckdb").exists()
    # A last line that the crash cut short.
    journal.write_bytes(journal.read_bytes()[:-3])

    assert "--resume" in cli(*command, "-o", "s.duckdb", status=1).err
    for other in (["--where", "x2"], ["--set", "x3=1"], ["--depth", "1"], ["--threshold", "9"]):
        error = cli(*command, *other, "-o", "s.duckdb", "--resume", status=1).err
        assert "another model or other settings" in error
    resumed = cli(*command, "-o", "s.duckdb", "--resume")
    assert "cases already solved" in resumed.err
    assert resumed.out == cli(*command).out == cli(*command, "-o", "s.duckdb", "--resume").out
    assert csv_rows(cli("query", "s.duckdb", "FROM screen").out) == csv_rows(resumed.out)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["m.bnet", "s.duckdb"]


def test_exclude_and_only(cli):
    options = "--genes", "Fas,JAK,S1P", "--exclude", "jak", "--only", "knock-outs"
    rows = csv_rows(cli("screen", DATA / "tlgl.poly", *options).out)
    assert [row[0] for row in rows[1:]] == ["none", "Fas=0", "S1P=0"]
