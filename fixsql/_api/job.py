"""The one way in to every operation, from Python and from the command line.

An operation is a function of a ``Job``. A public function or a command opens the job, calls the
operation, and hands its answer to the user.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from fixsql._api.reading import Model
from fixsql._api.sources import Source
from fixsql._model.network import FIXED_POINTS, Network
from fixsql._query.selection import Selection
from fixsql._runtime.settings import Settings
from fixsql._runtime.staging import PathLike, staged
from fixsql._runtime.workspace import Listener, Timeout, Workspace
from fixsql._solver.simplify.cone import ConeOfInfluence

if TYPE_CHECKING:
    from fixsql._store.database import Database

Alternative = Literal["first", "estimate"]
SUGGESTED_ROWS = 1000
_SUGGESTED_NAMES = 5


class Caller(Listener, ABC):
    """Python or the command line: it hears the notes, and has its own way to write a call."""

    def in_own_words(self, message: str) -> str:
        """For a message that reaches the user inside a result. Messages are written with flags."""
        return message

    @abstractmethod
    def spell(self, alternative: Alternative, source: Source) -> str:
        """Another operation on the same set, for the user to copy."""


@dataclass(frozen=True)
class Job:
    """A source in an open workspace. Nothing is read until it is asked for."""

    source: Source
    workspace: Workspace
    caller: Caller

    @cached_property
    def whole(self) -> Selection:
        """The source's set, before any condition."""
        source = replace(self.source, conditions=())
        return source.open(self.workspace, self.database if source.is_database else None)

    @cached_property
    def selection(self) -> Selection:
        """The part of it that the user asks about."""
        return self.whole.where(self.source.conditions)

    @cached_property
    def database(self) -> Database:
        """For operations that take a result database, and no model."""
        return self.source.database(self.workspace)

    @property
    def has_trap_spaces(self) -> bool:
        """By the option, or because the database holds them."""
        return self.whole.network.kind != FIXED_POINTS

    @property
    def null(self) -> str:
        """How a table for people shows NULL, in rows of the set's own columns."""
        return "*" if self.has_trap_spaces else ""

    def on(self, model: Model) -> Job:
        """The same question about another model or database."""
        return replace(self, source=replace(self.source, model=model, snapshot=None))

    def staged(
        self, target: PathLike | None, *, force: bool, inputs: Iterable[PathLike] = ()
    ) -> AbstractContextManager[Path | None]:
        """The draft of an output, if one is wanted. It can never replace what the job reads."""
        if target is None:
            return nullcontext()
        return staged(target, force=force, inputs=[*self.source.paths, *inputs])

    @contextmanager
    def offering_alternatives(self) -> Iterator[None]:
        """Around an exact count: say what else to try if it times out or is getting nowhere."""
        workspace, spell = self.workspace, self.caller.spell
        workspace.ways_out = (
            "\nSome of the rows, and an estimate of their number, need no exact count:"
            f"\n  {spell('first', self.source)}\n  {spell('estimate', self.source)}"
        )
        try:
            with workspace.timing_out():
                yield
        except Timeout as timeout:
            # The alternatives would have to read the model too, and only spare the count.
            if "whole" not in vars(self) or not workspace.ways_out:
                raise
            advice = _worth_fixing(self.whole.network.model)
            raise Timeout(f"{timeout}. {advice}{workspace.ways_out}") from None


@contextmanager
def open_job(source: Source, settings: Settings, caller: Caller) -> Iterator[Job]:
    with Workspace(settings, caller) as workspace:
        yield Job(source, workspace, caller)


def _worth_fixing(network: Network) -> str:
    """Which variables to fix in a model that is too hard to count."""
    ranked = _by_influence(network)
    inputs = [name for name in ranked if network.by_name[name].is_input]
    if inputs:
        return f"The inputs most worth fixing with --set: {', '.join(inputs[:_SUGGESTED_NAMES])}."
    if ranked:
        return (
            "No free input is left to fix; the most connected variables, for --where or --set: "
            f"{', '.join(ranked[:_SUGGESTED_NAMES])}."
        )
    return "Allow more time or memory."


def _by_influence(network: Network) -> list[str]:
    """Variables by how many rules they reach within two steps, outputs left aside."""
    core, _ = ConeOfInfluence(network.circuit).reduce(network, ())
    owner = {bit >> 1: variable.name for variable in core for bit in variable.bits}
    reads = {
        variable.name: {owner[node] for node in network.circuit.support(variable.rule or ())}
        for variable in core
        if not variable.is_input
    }
    readers = Counter(name for names in reads.values() for name in names)
    for constraint in network.constraints:
        readers.update(owner[node] for node in network.circuit.support([constraint]))
    reach = Counter(readers)
    for target, names in reads.items():
        for name in names:
            reach[name] += readers[target]
    return sorted(reach, key=lambda name: (-reach[name], name))
