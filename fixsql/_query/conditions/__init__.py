"""Conditions on fixed points, as users give them."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING

from fixsql._model.names import Names
from fixsql._model.network import Network
from fixsql._runtime.errors import QueryError
from fixsql._runtime.libraries import Deferred
from fixsql._runtime.templates import quote_name
from fixsql._runtime.workspace import Workspace

if TYPE_CHECKING:
    from fixsql._query.conditions import meaning
else:
    meaning = Deferred("fixsql._query.conditions.meaning")

Condition = str | Mapping[str, int] | tuple["Condition", ...]
"""An expression, some variables' levels, or several conditions that all hold."""


def literal_of(condition: Condition, network: Network, workspace: Workspace) -> int:
    """Adds gates to the network's circuit."""
    if isinstance(condition, str):
        return meaning.literal(condition, network, workspace)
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
        if level not in range(variable.max_level + 1):
            raise QueryError(f"'{name}' has levels 0 to {variable.max_level}, not {level!r}")
        if variable.max_level > 1 and str(level) == "True":
            raise QueryError(f"'{name}' has levels 0 to {variable.max_level}; give one as a number")
        literals.append(network.has_level(variable, int(level)))
    return network.circuit.all_of(literals)


def genes_in(condition: Condition, network: Network, workspace: Workspace) -> list[str]:
    """The variables that it names, whether or not its value depends on them."""
    workspace.check()
    variables = meaning.parsed(text_of(condition), network).variables()
    return list(dict.fromkeys(variable.name for variable in variables))


def genes_read_as_on(condition: Condition, network: Network) -> list[str]:
    """The genes with more than two levels of which it asks only whether they are above 0."""
    variables = meaning.parsed(text_of(condition), network).read_as_on()
    return list(dict.fromkeys(variable.name for variable in variables if variable.max_level > 1))


def linear_form(text: str, network: Network) -> tuple[Fraction, dict[str, Fraction]]:
    """The constant and each gene's factor, of a sum of genes with signs or factors."""
    form = meaning.linear_form(meaning.parsed(text, network))
    return Fraction(form.pop("", 0)), {name: Fraction(factor) for name, factor in form.items()}


def text_of(condition: Condition) -> str:
    """An expression with the same meaning, for a title or a stored result."""
    if isinstance(condition, str):
        return condition
    if not isinstance(condition, tuple):
        parts = [f"{quote_name(str(name))} = {int(level)}" for name, level in condition.items()]
    elif len(condition) == 1:
        return text_of(condition[0])
    else:
        parts = [_bracketed(text_of(part)) for part in condition]
    return " AND ".join(parts) or "true"


def _bracketed(text: str) -> str:
    """A line comment must not swallow the closing bracket."""
    return f"({text.rstrip('; ')}{chr(10) * ('--' in text)})"
