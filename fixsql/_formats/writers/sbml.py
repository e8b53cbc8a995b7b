"""Writes SBML-qual. Ids are plain ASCII, and each species keeps its true name in ``name``."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from html import escape

from fixsql._formats.syntax.mathml import NAMESPACE as MATHML
from fixsql._formats.syntax.rules import CLOCK_WORDS, COUNTING_WORDS
from fixsql._formats.writers.adapting import Namer, listing, without_constraints
from fixsql._formats.writers.formulas import Formulas, Notation, Piece, joined
from fixsql._logic.circuit import AND, FALSE, TRUE
from fixsql._model.network import Network, Variable

_CORE = "http://www.sbml.org/sbml/level3/version1/core"
_QUAL = "http://www.sbml.org/sbml/level3/version1/qual/version1"
_IDENTIFIER = re.compile(r"(?!(?i:true|false)\Z)[A-Za-z_][A-Za-z0-9_]*")
_BOOLNET_WORDS = {*COUNTING_WORDS, *CLOCK_WORDS, "true", "false"}


def write_sbml(network: Network, notes: list[str]) -> str:
    network = without_constraints(network, notes)
    if awkward := [
        f"'{n}'" for n in network.by_name if n[0].isdigit() or n.lower() in _BOOLNET_WORDS
    ]:
        notes.append(f"SBML keeps the name {listing(awkward)}; for BoolNet, write .bnet instead")
    if all(variable.rule is None for variable in network.variables):
        # AEON needs a list of transitions, and SBML forbids an empty one.
        first, *others = network.variables
        network = replace(network, variables=(replace(first, rule=first.bits), *others))
    return "\n".join([*_Document(network, notes).lines(), ""])


class _Document:
    def __init__(self, network: Network, notes: list[str]) -> None:
        self.conditions = {v.name: _level_conditions(network, v) for v in network.variables}
        roots = [c for by_level in self.conditions.values() for c in by_level.values()]
        notation = Notation(("<false/>", "<true/>"), _gate, has_xor=False)
        self.formulas = Formulas(network, roots, notation)
        # Terms must exclude each other even while helpers are wrong, so each denies the earlier.
        self.denies_earlier_terms = bool(self.formulas.helpers)
        if self.denies_earlier_terms:
            roots = [c for own in self.conditions.values() for c in [*own.values()] * len(own)]
            self.formulas = Formulas(network, roots, notation)
        self.namer = Namer(list(self.conditions), _IDENTIFIER.fullmatch)
        self.helpers = self.namer.helpers(self.formulas.helpers, notes)
        self.variables = list(network.variables)
        for node, name in self.helpers.items():
            self.variables.append(Variable(name, (2 * node,), (2 * node,)))
            self.conditions[name] = {1: 2 * node}
        self.tests = {
            bit >> 1: (variable, level)
            for variable in self.variables
            for level, bit in enumerate(variable.bits, 1)
        }

    def lines(self) -> Iterator[str]:
        compartment = self.namer.fresh("cell")
        yield '<?xml version="1.0" encoding="UTF-8"?>'
        yield f'<sbml xmlns="{_CORE}" level="3" version="1"'
        yield f'      xmlns:qual="{_QUAL}" qual:required="true">'
        yield "<model>"
        yield "<listOfCompartments>"
        yield f'  <compartment id="{compartment}" constant="true"/>'
        yield "</listOfCompartments>"
        yield "<qual:listOfQualitativeSpecies>"
        for variable in self.variables:
            yield (
                f'  <qual:qualitativeSpecies qual:id="{self.namer[variable.name]}"'
                f' qual:name="{escape(variable.name)}" qual:compartment="{compartment}"'
                f' qual:constant="{str(variable.rule is None).lower()}"'
                f' qual:maxLevel="{variable.max_level}"/>'
            )
        yield "</qual:listOfQualitativeSpecies>"
        if ruled := [variable for variable in self.variables if variable.rule is not None]:
            yield "<qual:listOfTransitions>"
            for variable in ruled:
                yield from self._transition(variable)
            yield "</qual:listOfTransitions>"
        yield "</model>"
        yield "</sbml>"

    def _transition(self, variable: Variable) -> Iterator[str]:
        inputs: dict[str, None] = {}

        def leaf(literal: int) -> str:
            source, level = self.tests[literal >> 1]
            identifier = self.namer[source.name]
            inputs[identifier] = None
            relation = "lt" if literal & 1 else "geq"
            if source.max_level == 1:
                relation, level = "eq", 1 - (literal & 1)
            return (
                f'<apply><{relation}/><ci>{identifier}</ci><cn type="integer">{level}</cn></apply>'
            )

        conditions = self.conditions[variable.name]
        is_helper = variable.bits[0] >> 1 in self.helpers
        default = next((level for level, c in conditions.items() if c == TRUE), 0)
        terms = {
            level: self.formulas.spell(condition, leaf, defining=is_helper)
            for level, condition in conditions.items()
            if condition != FALSE and not default
        }
        target = self.namer[variable.name]
        yield f'  <qual:transition qual:id="{self.namer.fresh("tr_" + target)}">'
        if inputs:
            yield "    <qual:listOfInputs>"
            yield from (_link("input", identifier, "none") for identifier in inputs)
            yield "    </qual:listOfInputs>"
        yield "    <qual:listOfOutputs>"
        yield _link("output", target, "assignmentLevel")
        yield "    </qual:listOfOutputs>"
        yield "    <qual:listOfFunctionTerms>"
        yield f'      <qual:defaultTerm qual:resultLevel="{default}"/>'
        denials = ""
        for level, own in terms.items():
            formula = f"<apply><and/>{own}{denials}</apply>" if denials else own
            if self.denies_earlier_terms:
                denials += f"<apply><not/>{own}</apply>"
            yield f'      <qual:functionTerm qual:resultLevel="{level}">'
            yield f'        <math xmlns="{MATHML}">{formula}</math>'
            yield "      </qual:functionTerm>"
        yield "    </qual:listOfFunctionTerms>"
        yield "  </qual:transition>"


def _level_conditions(network: Network, variable: Variable) -> dict[int, int]:
    """For each level above 0, when the rule gives exactly that level."""
    if variable.rule is None:
        return {}
    above = (*variable.rule[1:], FALSE)
    return {
        level: network.circuit.and_(reached, passed ^ 1)
        for level, (reached, passed) in enumerate(zip(variable.rule, above, strict=True), 1)
    }


def _link(tag: str, species: str, effect: str) -> str:
    return (
        f'      <qual:{tag} qual:qualitativeSpecies="{species}" qual:transitionEffect="{effect}"/>'
    )


def _gate(kind: int, negated: bool, operands: list[int]) -> list[Piece]:
    if kind != AND:
        # BoolNet reads 'xor' as 'and', and bioLQM rejects it.
        a, b = operands[0], operands[1] ^ negated
        either = [*_gate(AND, False, [a, b ^ 1]), *_gate(AND, False, [a ^ 1, b])]
        return ["<apply><or/>", *either, "</apply>"]
    opening = "<apply><or/>" if negated else "<apply><and/>"
    return joined(opening, "", [operand ^ negated for operand in operands], "</apply>")
