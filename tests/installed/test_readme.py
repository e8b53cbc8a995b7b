"""The README's examples, typed into this system's shell in an empty folder."""

import doctest
import re
import subprocess
import sys

from tests.helpers import ROOT

README = (ROOT / "README.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", README, re.DOTALL | re.MULTILINE)


def test_the_commands_print_the_numbers_that_are_shown(installed, tmp_path):
    # Elsewhere, other tests run the rest.
    chosen = blocks("console")[: None if sys.platform == "win32" else 1]
    examples = re.split(r"(?m)^\$ ", "".join(chosen))[1:]
    assert examples
    for example in examples:
        line, _, shown = example.partition("\n")
        ran = subprocess.run(
            line, shell=True, cwd=tmp_path, env=installed, capture_output=True, encoding="utf-8"
        )
        assert ran.returncode == 0, ran.stderr
        printed = iter(re.findall(r"\b\d+\b", ran.stdout + ran.stderr))
        assert all(number in printed for number in re.findall(r"\b\d+\b", shown)), (line, ran)
    assert not list(tmp_path.glob(".*"))


def test_the_python_examples(installed, tmp_path):
    (tmp_path / "examples.txt").write_text("".join(blocks("pycon")), encoding="utf-8")
    ran = subprocess.run(
        "python -X utf8 -m doctest -v -o ELLIPSIS examples.txt",
        shell=True,
        cwd=tmp_path,
        env=installed,
        capture_output=True,
        encoding="utf-8",
    )
    assert ran.returncode == 0, ran.stdout
    assert ran.stdout.count("Trying:") == len(
        doctest.DocTestParser().get_examples("".join(blocks("pycon")))
    )
