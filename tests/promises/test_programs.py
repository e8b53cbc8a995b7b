"""Programs written against the first release, 147e877, still print what it printed."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from tests.helpers import DATA, ROOT

HERE = Path(__file__).parent


def test_the_script(tmp_path):
    command = [sys.executable, HERE / "script.py", DATA]
    printed = subprocess.check_output(command, cwd=tmp_path, text=True)
    assert printed == (HERE / "script.txt").read_text()


def test_the_commands(cli, tmp_path):
    (tmp_path / "data").symlink_to(DATA)
    shutil.copy(ROOT / "tests" / "fixtures" / "format-1-levels.ginml", "levels.ginml")
    transcript = (HERE / "commands.txt").read_text()
    calls = re.findall(r"(?sm)^\$ fixsql (.*?)\n(.*?)\[status (\d)\]$", transcript)
    assert len(calls) == transcript.count("$ fixsql") > 40
    for line, printed, status in calls:
        assert cli(*shlex.split(line), status=int(status)).out == printed, line
