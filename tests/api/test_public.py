"""What every public function shares: its help, and errors in Python's words."""

import inspect
import pickle
import traceback

import pytest

import fixsql
from fixsql._api.public import in_python

SWITCH = {"A": "!B", "B": "!A", "C": "A & Signal"}


def test_help_shows_the_options():
    parameters = inspect.signature(fixsql.count).parameters
    assert {"where", "set", "inputs", "timeout"} <= set(parameters)
    assert parameters["threshold"].default == 21
    assert "timeout: Stop after" in fixsql.count.__doc__
    assert "set" not in inspect.signature(fixsql.open).parameters
    assert pickle.loads(pickle.dumps(fixsql.count)) is fixsql.count


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("--resume needs -o, the database", "`resume=True` needs `output`, the database"),
        ("raise --memory-limit, lower --threads", "raise `memory_limit`, lower `threads`"),
        ("(add --inputs initial)", '(add `inputs="initial"`)'),
        ("the file's format; add --from bnet", 'the file\'s format; add `format="bnet"`'),
        ("such as --size 3", "such as `size=3`"),
        ("--exclude rules that out", "`exclude` rules that out"),
        ("give SQL or --saved NAME", "give SQL or `saved`"),
        (
            "--saved hits needs `fixsql screen -o`",
            '`saved="hits"` needs `fixsql.screen(..., output=...)`',
        ),
        ("`fixsql solve MODEL` makes one", "`fixsql.solve(...)` makes one"),
        ('`fixsql query DB "FROM screen"` has it', '`result.query("FROM screen")` has it'),
        ("past --memory-limit 1.5GB; raise it", 'past `memory_limit="1.5GB"`; raise it'),
        ("no gene is called 'a --set b'", None),
        ("--force.csv and x--set are names", None),
        ("Parser Error\nLINE 1: SELEC 1 --limit it", None),
    ],
)
def test_flags_become_keywords(message, expected):
    assert in_python(message) == (expected or message)


def test_a_mistake_is_short_and_names_keywords(tmp_path, monkeypatch):
    monkeypatch.delenv("FIXSQL_DEBUG", raising=False)
    result = fixsql.solve(SWITCH, tmp_path / "r.duckdb")
    for call, keyword in (
        (lambda: fixsql.solve(SWITCH, result.path), "force=True"),
        (lambda: fixsql.count(result, set={"A": 0}), "`where`"),
        (lambda: result.export(tmp_path / "x.csv", max_rows=1), "`max_rows`"),
        (lambda: result.count("A & Sgnal"), "Signal"),
    ):
        with pytest.raises(fixsql.FixsqlError, match=keyword) as caught:
            call()
        assert "--" not in str(caught.value)
        assert len("".join(traceback.format_exception(caught.value)).splitlines()) < 15


def test_a_warning_names_the_users_line():
    with pytest.warns(UserWarning, match="levels 0 to 1") as heard:
        fixsql.count({"A": "!B", "B": "!A"}, "A = 2")
    assert [warning.filename for warning in heard] == [__file__]
