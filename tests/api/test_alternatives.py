"""What a count that times out suggests in its place."""

import shlex
from contextlib import contextmanager

import pytest

import fixsql
from fixsql._runtime.workspace import Timeout
from fixsql._solver.solver import Solver
from tests.helpers import independent_inputs, write_bnet

RULES = independent_inputs(5)
OPTIONS = ["--where", "u2 OR u3", "--where", "NOT Out", "--set", "u0=1", "--threads", 1]


@contextmanager
def solving_too_slowly():
    """The time runs out just as solving starts, which no real clock could be trusted to do."""

    def time_out(*_):
        raise Timeout("timed out")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Solver, "__init__", time_out)
        yield


def test_a_timeout_names_the_inputs_that_feed_loops():
    rules = {"A": "Signal & !B", "B": "!A", "Out": "Other"}
    with solving_too_slowly(), pytest.raises(fixsql.LimitError, match=r"`set`: Signal\."):
        fixsql.count(rules)


def test_a_timeout_in_reading_suggests_nothing(cli, tmp_path):
    failed = cli("count", write_bnet(tmp_path / "m.bnet", RULES), "--timeout", 1e-9, status=1)
    assert "timed out" in failed.err
    assert "--estimate" not in failed.err


@pytest.mark.parametrize("command", [["count", "--by", "u4"], ["export", "all.csv"]])
def test_the_commands_in_a_timeout_ask_the_same_question(cli, tmp_path, command):
    path = write_bnet(tmp_path / "it's mine.bnet", RULES)
    with solving_too_slowly():
        failed = cli(command[0], path, *command[1:], *OPTIONS, "--timeout", 600, status=1)
    assert "timed out" in failed.err
    listing, estimating = (shlex.split(line) for line in failed.err.splitlines()[-2:])
    assert listing[0] == estimating[0] == "fixsql"
    assert "wrote 6 rows" in cli(*listing[1:]).err
    assert cli(*estimating[1:]).out == "estimate,low,high,draws\n6,6,6,0\n"


@pytest.mark.parametrize("is_file", [True, False])
def test_the_calls_in_a_timeout_ask_the_same_question(tmp_path, is_file):
    model = write_bnet(tmp_path / "it's mine.bnet", RULES) if is_file else RULES
    with solving_too_slowly(), pytest.raises(fixsql.LimitError, match="timed out") as failure:
        fixsql.count(model, "u2 OR u3", set={"u0": 1}, temp_dir=tmp_path, timeout=600)
    names = {"fixsql": fixsql, "model": RULES}
    lines = str(failure.value).splitlines()[-2:]
    rows, [row] = (eval(line.strip(), names) for line in lines)
    assert len(rows) == row["estimate"] == 12
