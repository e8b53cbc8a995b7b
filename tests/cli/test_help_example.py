"""The examples that --help gives, as someone with only a pip install would type them."""

import re
import shlex
import subprocess
import sys

import pytest

from fixsql._cli import cli as group
from tests.helpers import ROOT


def test_the_first_example_counts_the_fixed_points(cli):
    example = cli("--help").out.partition("Example:")[2].partition("\n\n")[0].strip()
    *_, answer = [cli(*shlex.split(line)[1:]).out for line in example.splitlines()]
    assert sum(int(row.split(",")[-1]) for row in answer.splitlines()[1:]) == 6


@pytest.mark.parametrize("command", sorted(group.commands))
def test_each_commands_example_needs_only_an_empty_folder(cli, tmp_path, command):
    text = re.search(r"(?s)\n  Example.*?:\n(.*?)\n\n", cli(command, "--help").out)[1]
    lines = [line.strip() for line in text.splitlines()]
    assert any(line.startswith(f"fixsql {command} ") for line in lines)
    (tmp_path / "samples.csv").write_text("sample,IL15,PDGF,Apoptosis\nhealthy,0,,1\n")
    for line in lines:
        assert line.startswith("fixsql ") and "'" not in line, "cmd.exe must run it too"
        cli(*shlex.split(line)[1:])


def test_every_command_is_listed():
    files = (ROOT / "fixsql" / "_cli" / "commands").glob("[!_]*.py")
    assert {file.stem for file in files} == set(group.commands)


def test_the_list_of_commands_loads_none_of_them():
    code = "import sys; from fixsql._cli import main; main(['--help']); print(*sys.modules)"
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True)
    assert all(f"\n  {command} " in printed for command in group.commands)
    assert "fixsql._api" not in printed
