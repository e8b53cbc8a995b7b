import sys
from collections import namedtuple

import pytest
from hypothesis import HealthCheck, settings

from fixsql._cli import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

Outcome = namedtuple("Outcome", "status out err")


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FIXSQL_DEBUG", "")

    def run(*arguments, status=0, at_terminal=False):
        with monkeypatch.context() as patch:
            if at_terminal:
                patch.setattr(sys.stdout, "isatty", lambda: True)
                patch.setenv("COLUMNS", "80")
            outcome = Outcome(main([str(argument) for argument in arguments]), *capsys.readouterr())
        assert outcome.status == status, outcome.err
        assert "a bug in fixsql" not in outcome.err
        return outcome

    return run
