"""Conditions on fixed points, as users give them."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Integral

from fixsql._model.names import Names
from fixsql._model.network import Network
from fixsql._runtime.errors import QueryError
from fixsql._runtime.templates import quote_name
from fixsql._runtime.workspace import Workspace

Condition = str | Mapping[str, int] | tuple["Condition", ...]
"""An expression, some variables' levels, or several conditions that all hold."""


def literal_of(condition: Condition, network: Network, workspace: Workspace) -> int:
    """Adds gates to the network's circuit."""
    if isinstance(condition, str):
        from fixsql._query.conditions.expression import parse_condition

        return parse_condition(condition, network, workspace)
    if isinstance(condition, tuple):
        return network.circuit.all_of(literal_of(part, network, workspace) for part in condition)
    if not isinstance(condition, Mapping):
        raise QueryError(
            f"a condition is text or a dict of levels, not a {type(condition).__name__}"
        )
    names = Names(network)
    literals: list[int] = []
    for name, level in condition.items():
        variable = names.require(str(name))
        if not isinstance(level, Integral) or not 0 <= int(level) <= variable.max_level:
            raise QueryError(f"'{name}' has levels 0 to {variable.max_level}, not {level!r}")
        literals.append(network.has_level(variable, int(level)))
    return network.circuit.all_of(literals)


def text_of(condition: Condition) -> str:
    """An expression with the same meaning, for a title or a stored result."""
    if isinstance(condition, str):
        return condition
    if not isinstance(condition, tuple):
        parts = [f"{quote_name(name)} = {int(level)}" for name, level in condition.items()]
    elif len(condition) == 1:
        return text_of(condition[0])
    else:
        parts = [f"({text_of(part)})" for part in condition]
    return " AND ".join(parts) or "true"
