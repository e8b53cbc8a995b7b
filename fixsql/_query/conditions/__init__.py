"""Conditions on fixed points and trap spaces, as users give them."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from fixsql._model.names import Names
from fixsql._model.network import FIXED_POINTS, Network, Variable
from fixsql._runtime.errors import QueryError
from fixsql._runtime.libraries import Deferred
from fixsql._runtime.templates import quote_name
from fixsql._runtime.workspace import Workspace

if TYPE_CHECKING:
    from fixsql._query.conditions import meaning
else:
    meaning = Deferred("fixsql._query.conditions.meaning")

Condition = str | Mapping[str, int | None] | tuple["Condition", ...]
"""An expression, some genes' levels (None to oscillate), or several conditions that all hold."""


def literal_of(condition: Condition, network: Network, workspace: Workspace) -> int:
    """Adds gates to the network's circuit. A trap space must satisfy it in every state."""
    if isinstance(condition, tuple):
        return network.circuit.all_of(literal_of(part, network, workspace) for part in condition)
    nameable, oscillates = _nameable(network), _oscillation(network)
    if isinstance(condition, str):
        has_ranges = network.kind != FIXED_POINTS
        literal = meaning.literal(
            condition, nameable, oscillates, workspace, of_trap_spaces=has_ranges
        )
    elif isinstance(condition, Mapping):
        literal = _of_levels(condition, nameable, oscillates)
    else:
        raise QueryError(
            f"a condition is text or a dict of levels, not a {type(condition).__name__}"
        )
    return network.satisfying(literal, workspace.check)


def _nameable(network: Network) -> Network:
    """What a condition may name: the model's genes and, of trap spaces, the ends of ranges."""
    model = network.model
    ends = network.columns[len(model.variables) :]
    return replace(model, variables=(*model.variables, *ends)) if ends else model


def _oscillation(network: Network) -> meaning.Oscillates:
    """Gives the literal for one of some genes, or with none of any gene, not being steady."""

    def literal(genes: Sequence[Variable]) -> int:
        if not hasattr(network, "oscillates"):
            raise QueryError(
                "nothing oscillates in a fixed point, so oscillates() asks about trap spaces; "
                "solve the model with --trap-spaces"
            )
        for gene in genes:
            if gene.name not in network.model.by_name:
                raise QueryError(
                    f"oscillates() takes genes, and '{gene.name}' is an end of a range"
                )
        return int(network.oscillates(genes or network.model.variables))

    return literal


def _of_levels(
    levels: Mapping[str, int | None], network: Network, oscillates: meaning.Oscillates
) -> int:
    names, literals = Names(network), []
    for name, level in levels.items():
        variable = names.require(str(name))
        if level is None:
            literals.append(oscillates([variable]))
            continue
        span = f"'{name}' has levels {variable.levels[0]} to {variable.levels[-1]}"
        if level not in variable.levels:
            raise QueryError(f"{span}, not {level!r}")
        if variable.max_level > 1 and str(level) == "True":
            raise QueryError(f"{span}; give one as a number")
        literals.append(network.has_level(variable, int(level)))
    return network.circuit.all_of(literals)


def genes_in(condition: Condition, network: Network, workspace: Workspace) -> list[str]:
    """The genes that it names, whether or not its value depends on them."""
    workspace.check()
    named = (v.name for v in meaning.parsed(text_of(condition), _nameable(network)).variables())
    genes = network.model.by_name
    return list(
        dict.fromkeys(x if x in genes else re.sub("_(low|high)[_0-9]*$", "", x) for x in named)
    )


def genes_read_as_on(condition: Condition, network: Network) -> list[str]:
    """The genes with more than two levels of which it asks only whether they are above 0."""
    variables = meaning.parsed(text_of(condition), _nameable(network)).read_as_on()
    return list(dict.fromkeys(variable.name for variable in variables if variable.max_level > 1))


def linear_form(text: str, network: Network) -> tuple[Fraction, dict[str, Fraction]]:
    """The constant and each gene's factor, of a sum of genes with signs or factors."""
    form = meaning.linear_form(meaning.parsed(text, network.model))
    return Fraction(form.pop("", 0)), {name: Fraction(factor) for name, factor in form.items()}


def text_of(condition: Condition) -> str:
    """An expression with the same meaning, for a title or a stored result."""
    if isinstance(condition, str):
        return condition
    if not isinstance(condition, tuple):
        parts = [_has_level(quote_name(str(name)), level) for name, level in condition.items()]
    elif len(condition) == 1:
        return text_of(condition[0])
    else:
        parts = [_bracketed(text_of(part)) for part in condition]
    return " AND ".join(parts) or "true"


def _has_level(name: str, level: int | None) -> str:
    return f"oscillates({name})" if level is None else f"{name} = {int(level)}"


def _bracketed(text: str) -> str:
    """A line comment must not swallow the closing bracket."""
    closing = "\n)" if "--" in text else ")"
    return f"({text.rstrip('; ')}{closing}"
