"""What a count that times out suggests in its place."""

import random
import shlex

import pytest

import fixsql
from tests.helpers import independent_inputs, write_bnet


def independent_sets(size=300):
    """Its fixed points are the independent sets of a random graph, which are too hard to count."""
    rng = random.Random(1)
    neighbours = (rng.sample([f"g{j}" for j in range(size) if j != i], 4) for i in range(size))
    return {f"g{i}": f"g{i} & !({' | '.join(some)})" for i, some in enumerate(neighbours)}


pytestmark = pytest.mark.filterwarnings("ignore:This is getting nowhere")

RULES = independent_inputs(5)
TOO_HARD = RULES | independent_sets()
"""The calls that it suggests are tried with ``RULES`` in its place, where they have an answer."""
OPTIONS = ["--where", "u2 OR u3", "--where", "NOT Out", "--set", "u0=1", "--threads", 1]
SECONDS = 1
"""Many times what reading takes."""


def test_a_timeout_names_the_inputs_that_feed_loops():
    rules = independent_sets() | {"A": "Signal & !B", "B": "!A", "Out": "Other"}
    with pytest.raises(fixsql.LimitError, match=r"`set`: Signal\."):
        fixsql.count(rules, timeout=SECONDS)


def test_a_timeout_in_reading_suggests_nothing(cli, tmp_path):
    failed = cli("count", write_bnet(tmp_path / "m.bnet", RULES), "--timeout", 1e-9, status=1)
    assert "timed out" in failed.err
    assert "--estimate" not in failed.err


@pytest.mark.parametrize("command", [["count", "--by", "u4"], ["export", "all.csv"]])
def test_the_commands_in_a_timeout_ask_the_same_question(cli, tmp_path, command):
    path = write_bnet(tmp_path / "it's mine.bnet", TOO_HARD)
    failed = cli(command[0], path, *command[1:], *OPTIONS, "--timeout", SECONDS, status=1)
    write_bnet(path, RULES)
    assert "timed out" in failed.err
    listing, estimating = (shlex.split(line) for line in failed.err.splitlines()[-2:])
    assert listing[0] == estimating[0] == "fixsql"
    assert "wrote 6 rows" in cli(*listing[1:]).err
    assert cli(*estimating[1:]).out == "estimate,low,high,draws\n6,6,6,0\n"


@pytest.mark.parametrize("is_file", [True, False])
def test_the_calls_in_a_timeout_ask_the_same_question(tmp_path, is_file):
    path = write_bnet(tmp_path / "it's mine.bnet", TOO_HARD)
    model = path if is_file else TOO_HARD
    with pytest.raises(fixsql.LimitError, match="timed out") as failure:
        fixsql.count(model, "u2 OR u3", set={"u0": 1}, temp_dir=tmp_path, timeout=SECONDS)
    write_bnet(path, RULES)
    names = {"fixsql": fixsql, "model": RULES}
    lines = str(failure.value).splitlines()[-2:]
    rows, [row] = (eval(line.strip(), names) for line in lines)
    assert len(rows) == row["estimate"] == 12
