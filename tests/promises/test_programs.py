"""Programs written against each release still print what that release printed."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers import DATA, ROOT

HERE = Path(__file__).parent
pytestmark = pytest.mark.parametrize("release", ["147e877", "55cccad"])


def test_the_script(tmp_path, release):
    command = [sys.executable, HERE / f"{release}.py", DATA]
    printed = subprocess.check_output(command, cwd=tmp_path, text=True)
    assert printed == (HERE / f"{release}.txt").read_text()


def test_the_commands(cli, tmp_path, release):
    shutil.copytree(DATA, tmp_path / "data")
    shutil.copytree(HERE / "inputs", tmp_path, dirs_exist_ok=True)
    shutil.copy(ROOT / "tests" / "fixtures" / "format-1-levels.ginml", "levels.ginml")
    transcript = (HERE / f"{release}-commands.txt").read_text()
    calls = re.findall(r"(?sm)^\$ fixsql (.*?)\n(.*?)\[status (\d)\]$", transcript)
    assert len(calls) == transcript.count("$ fixsql") > 30
    for line, printed, status in calls:
        assert cli(*shlex.split(line), status=int(status)).out == printed, line
