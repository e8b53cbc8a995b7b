"""What .bnet and .aeon share: a two-level rule for every name, and nothing else."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from fixsql._formats.writers.formulas import Formulas, Notation
from fixsql._formats.writers.names import Namer, listing
from fixsql._formats.writers.prepare import without_constraints
from fixsql._model.network import Network


@dataclass(frozen=True)
class Rule:
    target: str
    formula: str
    regulators: list[str]


def rule_table(
    network: Network, notation: Notation, is_legal: Callable[[str], object], notes: list[str]
) -> tuple[list[str], list[Rule]]:
    """Comment lines for the top of the file, and the rules."""
    network = without_constraints(network, notes)
    namer = Namer([variable.name for variable in network.variables], is_legal)
    if unruled := [namer[v.name] for v in network.variables if v.rule is None]:
        notes.append(f"each free input is written as its own rule: {listing(unruled)}")
    roots = [(variable.rule or variable.bits)[0] for variable in network.variables]
    formulas = Formulas(network, roots, notation)
    helpers = namer.helpers(formulas.helpers, notes)
    names = {variable.bits[0] >> 1: namer[variable.name] for variable in network.variables}
    names |= helpers

    def rule(node: int, root: int) -> Rule:
        regulators: dict[str, None] = {}

        def leaf(literal: int) -> str:
            regulators[names[literal >> 1]] = None
            return "!" * (literal & 1) + names[literal >> 1]

        formula = formulas.spell(root, leaf, defining=node in helpers)
        return Rule(names[node], formula, list(regulators))

    roots += (2 * node for node in helpers)
    return namer.renaming_comments(notes), list(map(rule, names, roots))
