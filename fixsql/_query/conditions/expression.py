"""A condition that is given as text."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from unicodedata import normalize

from fixsql._model.names import Names
from fixsql._model.network import Network
from fixsql._query.conditions.grammar import parse
from fixsql._query.conditions.meaning import Compiler
from fixsql._query.conditions.slips import slips
from fixsql._query.conditions.syntax import Node
from fixsql._runtime.errors import QueryError
from fixsql._runtime.workspace import Workspace


def literal(text: str, network: Network, workspace: Workspace) -> int:
    with _within_the_stack():
        names = Names(network)
        tree = _parsed(text, names)
        for slip in dict.fromkeys(slips(tree, names)):
            workspace.listener.warn(slip)
        return Compiler(network, workspace).literal(tree)


def genes(text: str, network: Network) -> list[str]:
    with _within_the_stack():
        variables = _parsed(text, Names(network)).variables()
        return list(dict.fromkeys(variable.name for variable in variables))


def _parsed(text: str, names: Names) -> Node:
    return parse(normalize("NFC", text), names)


@contextmanager
def _within_the_stack() -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise QueryError("the condition is nested too deeply") from None
