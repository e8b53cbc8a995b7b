"""For the commands that do not take a job yet."""

from __future__ import annotations

from contextlib import AbstractContextManager

from fixsql._api.job import Caller, Job
from fixsql._api.sources import Source
from fixsql._runtime.workspace import Workspace


def offering_commands(model: str, workspace: Workspace) -> AbstractContextManager[None]:
    assert isinstance(workspace.listener, Caller)
    return Job(Source(model), workspace, workspace.listener).offering_alternatives()
