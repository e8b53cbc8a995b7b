"""What to suggest when a count or a solve does not end."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager

from fixsql._api.sources import Source
from fixsql._runtime.workspace import Timeout, Workspace

SUGGESTED_ROWS = 1000


@contextmanager
def offering(first: str, estimate: str, workspace: Workspace) -> Iterator[None]:
    """End a timeout's message, and the note on a run that is getting nowhere, with these two."""
    workspace.ways_out = (
        "\nSome of the fixed points, and an estimate of their number, need no exact count:"
        f"\n  {first}\n  {estimate}"
    )
    try:
        with workspace.timing_out():
            yield
    except Timeout as timeout:
        # Both would have to read the model too.
        if workspace.status.startswith("reading the model"):
            raise
        raise Timeout(f"{timeout}{workspace.ways_out}") from None


def offering_calls(
    source: Source, options: Mapping[str, object], workspace: Workspace
) -> AbstractContextManager[None]:
    model = repr(os.fspath(source.paths[0])) if source.paths else "model"
    where = source.conditions[0] if len(source.conditions) == 1 else source.conditions or None
    kept = {"where": where, **options, "timeout": None}
    rest = "".join(
        f", {key}={os.fspath(value) if isinstance(value, os.PathLike) else value!r}"
        for key, value in kept.items()
        if value is not None
    )
    first = f"fixsql.first({model}, {SUGGESTED_ROWS}{rest})"
    return offering(first, f"fixsql.estimate({model}{rest})", workspace)
