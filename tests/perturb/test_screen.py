import shutil

import pytest

import fixsql
from fixsql._model.generate import generate_rules
from fixsql._perturb.genes import Candidates
from fixsql._perturb.screen.design import Design
from fixsql._perturb.screen.run import Screen, Sizes
from fixsql._runtime.settings import Budgets
from fixsql._workers.local import LocalPool
from tests.helpers import (
    DATA,
    ROOT,
    csv_rows,
    independent_inputs,
    selected,
    start,
    wait_until,
    write_bnet,
)


@pytest.mark.parametrize("kind", ["fixed points", "trap spaces"])
def test_worker_processes_give_the_same_rows(kind):
    genes = ["Fas", "JAK", "S1P", "PI3K", "IL15", "PDGF"]
    design = Design("Apoptosis", Candidates(genes), 2, means=[("m", "Fas - JAK")])
    tables = []
    for threads in (1, 2):
        budgets = Budgets(seconds_alone=0)
        with selected(DATA / "tlgl.poly", threads=threads, budgets=budgets) as selection:
            solved = selection.trap_spaces() if kind == "trap spaces" else selection
            screen = Screen(solved, design, sizes=Sizes(block_genes=3))
            tables.append(list(screen.run(LocalPool(selection.workspace)).rows()))
    assert tables[0] == tables[1]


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
    model = write_bnet(tmp_path / "m.bnet", generate_rules("random", 20, seed=2, in_degree=2))
    shallow = ["screen", model, "--where", "x1", "--threads", "1"]
    command = [*shallow, "--depth", "3"]
    journal, process = tmp_path / "s.duckdb.resume", start(*command, "-o", "s.duckdb")
    wait_until(lambda: journal.exists() and journal.read_text().count("\n") > 50)
    process.kill()
    process.communicate()
    assert not (tmp_path / "s.duckdb").exists()
    # A last line that the crash cut short.
    journal.write_bytes(journal.read_bytes()[:-3])

    assert "--resume" in cli(*command, "-o", "s.duckdb", status=1).err
    changes = (["--where", "x2"], ["--set", "x3=1"], ["--threshold", "9"], ["--phenotype", "p=x2"])
    for other in (shallow, *([*command, *change] for change in changes)):
        error = cli(*other, "-o", "s.duckdb", "--resume", status=1).err
        assert "another model or other settings" in error
    resumed = cli(*command, "-o", "s.duckdb", "--resume")
    assert "cases already solved" in resumed.err
    assert resumed.out == cli(*command).out == cli(*command, "-o", "s.duckdb", "--resume").out
    assert csv_rows(cli("query", "s.duckdb", "FROM screen").out) == csv_rows(resumed.out)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["m.bnet", "s.duckdb"]


def test_resume_what_the_first_release_began(cli, tmp_path):
    rules = {"A": "!B & In", "B": "!A", "Idle": "A", "C": "A & (C | B)", "Out": "C | B"}
    command = "screen", write_bnet(tmp_path / "m.bnet", rules), "--where", "Out & !In", "--depth", 2
    shutil.copy(ROOT / "tests/fixtures/format-1.resume", tmp_path / "s.duckdb.resume")
    resumed = cli(*command, "-o", "s.duckdb", "--resume")
    assert "with 40 cases already solved" in resumed.err
    assert resumed.out == cli(*command).out


@pytest.mark.parametrize("flag", ["--force", "--resume"])
def test_a_file_that_is_no_journal_is_left_alone(cli, tmp_path, flag):
    (tmp_path / "s.duckdb.resume").write_text("mine")
    assert "in the way" in cli("screen", DATA / "tlgl.poly", "-o", "s.duckdb", flag, status=1).err
    assert (tmp_path / "s.duckdb.resume").read_text() == "mine"


def test_exclude_and_only(cli):
    options = "--genes", "Fas,JAK,S1P", "--exclude", "jak", "--only", "knock-outs"
    rows = csv_rows(cli("screen", DATA / "tlgl.poly", *options).out)
    assert [row[0] for row in rows[1:]] == ["none", "Fas=0", "S1P=0"]
