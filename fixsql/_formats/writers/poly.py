"""Writes polynomials mod 2, factored as the circuit has them and never multiplied out."""

from __future__ import annotations

import re
from collections.abc import Sequence

from fixsql._formats.readers.poly import is_legend_name
from fixsql._formats.writers.adapting import Namer, require_two_levels
from fixsql._formats.writers.formulas import Formulas, Notation, Piece, joined
from fixsql._logic.circuit import AND
from fixsql._model.network import Network

_SYMBOL = re.compile(r"x(?:0|[1-9][0-9]{0,17})")


def write_poly(network: Network, notes: list[str]) -> str:
    rules = {v.bits[0] >> 1: v.rule[0] for v in network.variables if v.rule is not None}
    system = _System(network, [*rules.values(), *network.constraints], notes)
    rows = [f"f{system.indices[node]} = {system.spell(root)}" for node, root in rules.items()]
    rows += (f"f{index} = {formula}" for index, formula in system.helper_rules())
    rows += (f"{system.spell(literal)} = 1" for literal in network.constraints)
    return "\n".join([*system.legend, *rows, ""])


def write_single_equation(network: Network, notes: list[str]) -> str:
    """The paper's m_f = 1, where m_f is the product of every f_i + x_i + 1."""
    product = network.circuit.all_of(network.equations())
    system = _System(network, [product], notes)
    factors = [f"({formula}+x{index}+1)" for index, formula in system.helper_rules()]
    formula = system.spell(product)
    equation = "*".join([f"({formula})", *factors]) if factors else formula
    return "\n".join([*system.legend, f"{equation} = 1", ""])


class _System:
    """Numbers the variables. The legend has them all, so one that no row reads is kept."""

    def __init__(self, network: Network, roots: Sequence[int], notes: list[str]) -> None:
        require_two_levels(network, ".poly")
        self._formulas = Formulas(network, roots, Notation(("0", "1"), _gate))
        names = [variable.name for variable in network.variables]
        namer = Namer(names, _is_legal)
        if all(map(_SYMBOL.fullmatch, names)):
            numbers = [int(name[1:]) for name in names]
        else:
            numbers = list(range(1, len(names) + 1))
        labels = {variable.bits[0] >> 1: namer[variable.name] for variable in network.variables}
        labels |= namer.helpers(self._formulas.helpers, notes)
        unused = max(numbers) + 1
        numbers += range(unused, unused + len(self._formulas.helpers))
        self.indices = dict(zip(labels, numbers, strict=True))
        self.legend = namer.renaming_comments(notes)
        self.legend += (f"x{self.indices[node]}: {label}" for node, label in labels.items())
        self.legend.append("")

    def spell(self, root: int) -> str:
        if root > 1 and root & 1 and root >> 1 in self.indices:
            return f"x{self.indices[root >> 1]}+1"
        return self._formulas.spell(root, self._leaf)

    def helper_rules(self) -> list[tuple[int, str]]:
        return [
            (self.indices[node], self._formulas.spell(2 * node, self._leaf, defining=True))
            for node in self._formulas.helpers
        ]

    def _leaf(self, literal: int) -> str:
        symbol = f"x{self.indices[literal >> 1]}"
        return f"({symbol}+1)" if literal & 1 else symbol


def _is_legal(name: str) -> bool:
    return name.isprintable() and is_legend_name(name)


def _gate(kind: int, negated: bool, operands: list[int]) -> list[Piece]:
    terms = joined("", "*" if kind == AND else "+", operands, "+1" if negated else "")
    return terms if kind == AND and not negated else ["(", *terms, ")"]
