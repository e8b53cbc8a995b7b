"""What a user asks of a picture."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from fixsql._runtime.errors import CallError, FixsqlError

KINDS = ("states", "graph", "plan")
COLOURS = ("shares", "subsystems")
GRAPH_FORMATS = ("dot", "graphml")


@dataclass(frozen=True)
class Picture:
    kind: str | None = None
    columns: Sequence[str] | None = None
    title: str | None = None
    colour: str | None = None
    state: int | None = None
    """The fixed point that colours the graph, numbered from 1."""

    def __post_init__(self) -> None:
        if self.kind not in (None, *KINDS):
            raise FixsqlError(f"no picture is called '{self.kind}'; choose from {', '.join(KINDS)}")
        if self.colour not in (None, *COLOURS):
            raise CallError(f"--colour is {' or '.join(COLOURS)}, not '{self.colour}'")
        if self.state is not None and (not isinstance(self.state, int) or self.state < 1):
            raise CallError(f"--state is a fixed point's number, from 1, not {self.state!r}")
        if self.colour and self.state:
            raise CallError("--state and --colour both colour the graph; give one of them")
        if (self.colour or self.state) and self.kind not in (None, "graph"):
            raise CallError(f"--state and --colour are for the graph, not the {self.kind}")
        if self.columns is not None and self.kind == "plan":
            raise CallError("--columns is for the states and the graph; a plan has every variable")
        if self.columns is not None and not self.columns:
            raise CallError("--columns must name at least one variable")

    def kind_for(self, target: str | os.PathLike[str] | None) -> str:
        is_graph_file = target is not None and Path(target).suffix.lower()[1:] in GRAPH_FORMATS
        return self.kind or ("graph" if is_graph_file or self.colour or self.state else "states")
