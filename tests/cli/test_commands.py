import json
import os
import subprocess
import sys

import pytest

from fixsql._cli import cli as group
from fixsql._model.generate import generate_rules
from tests.helpers import DATA, FIXSQL, ROOT, independent_inputs, start, write_bnet

CASES = ROOT / "tests" / "formats" / "cases"


def test_solve_show_count(cli):
    solved = cli("solve", CASES / "name_without_rule.bnet")
    assert "Fixed points: 4\n" in solved.out
    assert "no rule, taken as free: Egf, Drug" in solved.err
    assert "fixsql export name_without_rule.duckdb" in solved.err
    assert cli("count", "name_without_rule.duckdb") == (0, "4\n", "")
    by = ["count", "name_without_rule.duckdb", "--by", "Erk"]
    assert cli(*by).out == "Erk,count\n0,3\n1,1\n"
    assert json.loads(cli(*by, "--format", "json").out)[1] == {"Erk": 1, "count": 1}

    cli("solve", CASES / "name_without_rule.bnet", "--set", "Egf=0", "--inputs", "1", "--force")
    shown = cli("show", "name_without_rule.duckdb").out
    assert "Constant variables: Raf=0, Erk=0, Egf=0, Drug=1" in shown
    assert "set Egf=0" in shown
    assert len(json.loads(cli("show", "name_without_rule.duckdb", "--format", "json").out)) == 1


def test_no_fixed_points_is_a_success(cli):
    assert "only cyclic attractors" in cli("solve", CASES / "oscillator.bnet").out
    counted = cli("count", CASES / "oscillator.bnet")
    assert counted.out == "0\n"
    assert "only cyclic attractors" in counted.err
    assert cli("query", "oscillator.duckdb", "FROM fixed_points", "--format", "json").out == "[]\n"


def test_levels(cli):
    assert cli("count", CASES / "levels.ginml", "--set", "Sig=2", "--by", "Out").out.split() == [
        "Out,count",
        "2,1",
    ]
    assert "levels 0 to 2" in cli("count", CASES / "levels.ginml", "--set", "Sig=3", status=1).err


def test_a_bad_model_leaves_no_file(cli, tmp_path):
    error = cli("solve", CASES / "caret.bnet", status=1).err
    assert "caret.bnet, line 3" in error
    assert "^" in error
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("flag", ["--set=Apoptsis=1", "--by=Apoptsis", "--where=Apoptsis"])
def test_an_unknown_gene_gets_suggestions(cli, flag):
    assert "did you mean 'Apoptosis'" in cli("count", DATA / "tlgl.poly", flag, status=1).err


@pytest.mark.parametrize(
    "arguments",
    [
        ["count", "m.bnet", "--threshold", "2"],
        ["count", "m.bnet", "--set", "A"],
        ["count", "m.bnet", "--set", "A=0", "--set", "A=1"],
        ["count", "m.bnet", "--memory-limit", "lots"],
        ["query", "r.duckdb"],
        ["screen", "m.bnet", "--resume"],
        ["frobnicate"],
    ],
)
def test_wrong_calls(cli, arguments):
    assert "Usage:" in cli(*arguments, status=2).err


def test_explain(cli):
    text = cli("explain", DATA / "communities-450.bnet", "--sql").out
    assert [line[:6] for line in text.splitlines() if line.startswith("Step")] == [
        f"Step {n}" for n in (1, 2, 3, 4)
    ]
    assert text.count("NATURAL JOIN") >= 2
    assert text.endswith("Fixed points: 6\n")
    assert "  Apoptosis = Caspase\n" in cli("explain", DATA / "tlgl.poly").out


def test_convert_and_standard_input(cli, tmp_path):
    for target in ("m.bnet", "m.aeon", "m.sbml", "m.poly", "m.cnf"):
        cli("convert", DATA / "drosophila.poly", target)
        assert cli("count", target).out == "137\n"
    cli("convert", "m.bnet", "one.poly", "--single-equation")
    assert cli("count", "one.poly").out == "137\n"
    with open(tmp_path / "m.aeon") as file:
        assert start("count", "-", "--from", "aeon", stdin=file).communicate()[0] == "137\n"


@pytest.mark.parametrize("kind", ["random", "communities", "chain"])
def test_generate_is_seeded(cli, tmp_path, kind):
    texts = []
    for seed in (1, 1, 2):
        cli("generate", "g.bnet", "--nodes", 50, "--seed", seed, "--kind", kind, "--force")
        texts.append((tmp_path / "g.bnet").read_text())
    assert texts[0] == texts[1] != texts[2]
    solved = cli("solve", "g.bnet").out
    assert "Variables: 50\n" in solved
    assert kind == "random" or "Fixed points: 0\n" not in solved


@pytest.mark.parametrize("kind", ["states", "graph", "plan"])
def test_plot(cli, tmp_path, kind):
    cli("plot", DATA / "tlgl.poly", "picture.svg", "--kind", kind)
    assert "tlgl" in (tmp_path / "picture.svg").read_text()


def test_help_and_version(cli):
    for command in group.commands:
        assert f"fixsql {command} " in cli(command, "--help").out.partition("Example")[2]
    assert "shares" in cli("query", "--help").out
    assert cli("--version").out.startswith("fixsql 0.")


@pytest.mark.parametrize("command", ["export", "query"])
def test_a_closed_pipe_ends_quietly(cli, command):
    cli("solve", DATA / "cells-228.bnet")
    with start(
        command, "cells-228.duckdb", "-" if command == "export" else "FROM fixed_points"
    ) as p:
        assert p.stdout.readline().startswith("a_CD28,")
        p.stdout.close()
        assert (p.stderr.read(), p.wait()) == ("", 0)


def at_terminal(*arguments):
    pty = pytest.importorskip("pty")
    ours, theirs = pty.openpty()
    environment = {**os.environ, "COLUMNS": "80"}
    process = start(*arguments, stdout=theirs, stderr=theirs, env=environment)
    os.close(theirs)
    screen = b""
    try:
        while chunk := os.read(ours, 4096):
            screen += chunk
    except OSError:
        pass
    process.wait()
    os.close(ours)
    return screen.decode()


def test_a_wide_result_fits_the_terminal(cli):
    solved = at_terminal("solve", DATA / "tcell.poly")
    queried = at_terminal("query", "tcell.duckdb", "FROM fixed_points")
    lines = (solved + queried).splitlines()
    assert max(len(line) for line in lines if not line.startswith("  fixsql ")) <= 80
    assert "Outputs on" in solved
    assert "of 90 columns" in queried
    assert "4036 of 4096 rows" in queried


def test_progress_shows_only_at_a_terminal(cli, tmp_path):
    model = write_bnet(tmp_path / "m.bnet", generate_rules("random", 3000, seed=1, in_degree=6))
    command = ["screen", model, "--timeout", "1.6", "--threads", "1"]
    assert "\r1 s: " in at_terminal(*command)
    assert at_terminal(*command, "--quiet").startswith("error: timed out")
    assert cli(*command, status=1).err.startswith("error: timed out")


def test_counting_a_small_model_imports_little(tmp_path):
    model = write_bnet(tmp_path / "m.bnet", independent_inputs(3))
    command = [sys.executable, "-X", "importtime", *FIXSQL[1:], "count", model]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "numpy" in imported
    assert not [n for n in ("distributed", "sqlalchemy", "pyarrow", "hashlib") if n in imported]
    assert not [n for n in ("uncounted", "grammar", "_store.write", "futures") if n in imported]
