"""Shares as text, and suggested commands as a real shell reads them back."""

import json
import subprocess
import sys

import pytest

from fixsql._runtime.text import percent, shell_word

PORTABLE = ["r.duckdb", "A,B", "my model.bnet", "A & (B | C)", "p53 != 1", "it's", "a>b", "*", ""]
OTHERS = ['"NF-kB" & A', "$HOME", "`A`", "!A", "C:\\my models\\", 'a\\"b', "50%"]


def test_a_shell_reads_back_each_argument():
    echo = [sys.executable, "-c", "import json, sys; print(json.dumps(sys.argv[1:]))"]
    line = " ".join(map(shell_word, [*echo, *PORTABLE, *OTHERS]))
    assert json.loads(subprocess.check_output(line, shell=True)) == PORTABLE + OTHERS


@pytest.mark.parametrize("argument", PORTABLE)
def test_no_single_quotes_where_both_shells_have_a_way(argument):
    assert shell_word(argument) in (argument, f'"{argument}"')


def test_only_none_and_all_are_0_and_100_percent():
    shares = [percent(part, 1000) for part in (0, 1, 250, 999, 1000)]
    assert shares == ["0%", "<1%", "25%", ">99%", "100%"]
