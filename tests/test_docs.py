"""The examples in the docs run and print what they show, and the references are complete."""

import doctest
import re
import shlex
import subprocess

import pytest

import fixsql
from fixsql._cli import cli as group
from tests.helpers import DATA, ROOT

PAGES = [ROOT / "README.md", DATA / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def run_line(cli, line, **options):
    if line.startswith("fixsql "):
        return cli(*shlex.split(line)[1:], **options).out
    return subprocess.check_output(line, shell=True, text=True)


@pytest.mark.parametrize(
    "page",
    # The cluster page needs a scheduler.
    [p for p in PAGES if blocks(p, "(?:console|pycon)") and p.name != "cluster.md"],
    ids=lambda page: page.name,
)
def test_examples(cli, tmp_path, page):
    (tmp_path / "data").symlink_to(DATA)
    for name, text in re.findall(r'(?ms)^```\w+ title="(.+?)"\n(.*?)^```', page.read_text()):
        (tmp_path / name).write_text(text)
    for example in re.split(r"(?m)^\$ ", "".join(blocks(page, "console")))[1:]:
        line, _, shown = example.partition("\n")
        printed = run_line(cli, line, at_terminal=True)
        assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed
    session = doctest.DocTestParser().get_doctest("".join(blocks(page, "pycon")), {}, page, page, 0)
    outcome = doctest.DocTestRunner().run(session)
    assert outcome.attempted or not blocks(page, "pycon")
    assert not outcome.failed


MANUAL = "".join(page.read_text() for page in sorted((ROOT / "docs").glob("*.md")))


def test_every_command_and_option_is_documented():
    for name, command in group.commands.items():
        assert f"`fixsql {name} " in MANUAL
        flags = [flag for option in command.params for flag in option.opts if flag.startswith("--")]
        assert [flag for flag in flags if flag not in MANUAL] == []


def test_every_public_name_is_documented():
    text = (ROOT / "docs" / "python.md").read_text()
    names = [*fixsql.__all__, *dir(fixsql.Result), "path"]
    assert [n for n in names if not n.startswith("_") and not re.search(rf"\b{n}\b", text)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [title.lower().replace(" ", "-") for title in titles]
