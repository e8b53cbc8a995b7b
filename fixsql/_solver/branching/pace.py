"""How far branching has come, and whether at its present pace it will ever end."""

from __future__ import annotations

from fixsql._runtime.workspace import Workspace
from fixsql._solver.factored import Path

_FIRST_VERDICT_SECONDS = 10.0
_PATIENCE_SECONDS = 600.0
"""Without a timeout, a run is getting nowhere if it has more than this still to go."""


class Pace:
    """Each of a branching's two cases counts for half of it, and an empty one for nothing.

    Cases differ so much that this share is never shown: only its pace means anything.
    """

    def __init__(self, workspace: Workspace) -> None:
        self.components = self.branchings = 0
        self._workspace = workspace
        self._finished: dict[Path, bool] = {}
        """The finished cases of the branchings under way, and whether each was empty."""
        first_verdict = min(_FIRST_VERDICT_SECONDS, self._seconds_allowed() / 2)
        self._next_look = workspace.seconds + first_verdict / 2
        self._last_look: tuple[float, float] | None = None

    def finish_case(self, path: Path, is_empty: bool) -> None:
        self._finished[path] = is_empty

    def end_branching(self, path: Path, variable: int) -> None:
        for value in (0, 1):
            self._finished.pop((*path, (variable, value)), None)

    def keep_quiet(self) -> None:
        self._next_look = float("inf")

    def report(self, doing: str) -> None:
        status = f"{doing}, with {self.components:,} components solved"
        if self.branchings:
            status += f" and {self.branchings:,} splits made"
        self._workspace.status = status
        self.check()

    def check(self) -> None:
        """Say once that the work is getting nowhere, if the user has other ways to an answer.

        Only the latest half of the time counts, because the easy cases flatter the start.
        """
        workspace = self._workspace
        workspace.check()
        if not workspace.ways_out or workspace.seconds < self._next_look:
            return
        now, done, allowed = workspace.seconds, self._done(), self._seconds_allowed()
        before, self._last_look = self._last_look, (now, done)
        pace = (done - before[1]) / (now - before[0]) if before else None
        is_hopeless = pace is not None and pace * allowed < 1 - done
        self._next_look = float("inf") if is_hopeless else now + min(now, allowed / 2)
        if is_hopeless:
            end = "before the timeout" if workspace.settings.timeout else "for a long time, if ever"
            workspace.listener.note(
                f"This is getting nowhere: at the pace of its first {now:.0f} s, it will not end "
                f"{end}.{workspace.ways_out}",
                is_surprising=True,
            )

    def _done(self) -> float:
        finished = self._finished

        def share(path: Path) -> float:
            siblings = ((*path[:i], (v, 1 - value)) for i, (v, value) in enumerate(path))
            return 0.5 ** sum(not finished.get(sibling) for sibling in siblings)

        return min(sum(share(path) for path, is_empty in finished.items() if not is_empty), 1.0)

    def _seconds_allowed(self) -> float:
        timeout = self._workspace.settings.timeout
        return _PATIENCE_SECONDS if timeout is None else max(timeout - self._workspace.seconds, 0)
