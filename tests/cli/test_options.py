"""No option loses a value, and all of them take names alike."""

import pytest

import fixsql
from tests.helpers import DATA, csv_rows, write_bnet

NAMES = ["PI(4,5)P2", "Ras, active", "Erk"]


@pytest.fixture
def gate(tmp_path):
    return write_bnet(tmp_path / "t.bnet", {"A": "A", "B": "B", "C": "A & B"})


def test_every_where_holds(cli, gate):
    both = "--where", "A", "--where", "!B"
    assert cli("count", gate, *both).out == "1\n"
    assert cli("export", gate, "-", *both).out == "A,B,C\n1,0,0\n"
    assert cli("count", gate, "--where", "A | B", "--where", "!A").out == "1\n"
    screened = cli("screen", gate, "--genes", "C", *both, "-o", "s.duckdb").out
    assert csv_rows(screened)[1] == ["none", "4", "1"]
    [run] = fixsql.open("s.duckdb").query("FROM screen_run")
    assert fixsql.count(gate, run["phenotype"]) == 1


def test_every_list_is_kept(cli, gate):
    for by in (["--by", "A,B"], ["--by", "a", "--by", "b"], ["--by", ' "A", B,']):
        assert cli("count", gate, *by).out.startswith("A,B,count\n")
    assert fixsql.solve(gate).count_by("a, b").columns == ["A", "B", "count"]


def test_names_that_hold_commas(cli, tmp_path):
    nodes = "".join(f'<node id="{name}" maxvalue="1" input="true"/>' for name in NAMES)
    (tmp_path / "m.ginml").write_text(f'<gxl><graph class="regulatory">{nodes}</graph></gxl>')
    for spelling in (",".join(NAMES), ", ".join(f'"{name}"' for name in NAMES)):
        assert csv_rows(cli("count", "m.ginml", "--by", spelling).out)[0] == [*NAMES, "count"]
    assert cli("count", "m.ginml", "--where", "PI(4,5)P2 & !Ras, active").out == "2\n"


def test_limits_hold_for_a_sample_and_for_a_generated_model(cli, tmp_path):
    sample = "export", DATA / "cells-228.bnet", "x.csv", "--sample", 20_000_000
    assert "--memory-limit" in cli(*sample, "--memory-limit", "100MB", status=1).err
    generate = "generate", "g.bnet", "--nodes", 1_000_000, "--in-degree", 9
    assert "timed out" in cli(*generate, "--timeout", 0.01, status=1).err
    assert list(tmp_path.iterdir()) == []


def test_a_question_mark_in_the_temporary_folder(cli, gate, tmp_path):
    cli("plot", gate, "states.svg", "--temp-dir", "why?")
    assert "4 fixed points" in (tmp_path / "states.svg").read_text()
