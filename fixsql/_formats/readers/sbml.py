"""SBML-qual: qualitative species, and transitions that give them levels."""

from __future__ import annotations

import re
from dataclasses import dataclass

from fixsql._formats.building.builder import NetworkBuilder, has_control_character
from fixsql._formats.building.levels import LevelRules, Term
from fixsql._formats.syntax.mathml import Comparisons, MathReader, Threshold
from fixsql._formats.syntax.text import quoted, whole_number
from fixsql._formats.syntax.xml_tree import Element, level_attribute, parse_xml
from fixsql._runtime.text import listed

_QUAL_NAMESPACE = re.compile(r"http://www\.sbml\.org/sbml/level3/version\d+/qual/version\d+")


@dataclass(eq=False)
class _Species:
    element: Element
    name: str
    transition: _Transition | None = None


@dataclass(eq=False)
class _Transition:
    element: Element
    outputs: list[_Species]
    terms: list[tuple[int, Element]]
    default: int | None
    """None when the transition has no terms at all, and so gives no rule."""
    highest_level: int
    thresholds: dict[str, Threshold | None]
    """By the ids of its inputs."""


def read(builder: NetworkBuilder) -> None:
    root = parse_xml(builder)
    if root.tag != "sbml":
        builder.line = root.line
        raise builder.error(f"expected an 'sbml' document but found {quoted(root.tag)}")
    species = _species_by_id(
        builder, _listed(root, "listOfQualitativeSpecies", "qualitativeSpecies")
    )
    transitions = [
        _transition(builder, element, species)
        for element in _listed(root, "listOfTransitions", "transition")
    ]
    rules = LevelRules(builder)
    for one in species.values():
        builder.line = one.element.line
        assigned = max(1, one.transition.highest_level if one.transition else 0)
        rules.declare(
            one.name, level_attribute(builder, one.element, "maxLevel", one.name, str(assigned))
        )
        builder.start_levels[one.name] = whole_number(one.element.get("initialLevel"))
    all_thresholds: dict[str, Threshold | None] = {}
    for transition in transitions:
        for identifier, threshold in transition.thresholds.items():
            is_unambiguous = all_thresholds.get(identifier, threshold) == threshold
            all_thresholds[identifier] = threshold if is_unambiguous else None
    unknown: list[str] = []
    comparisons: Comparisons = {}
    for transition in transitions:
        if transition.default is not None:
            terms = _terms(builder, transition, species, all_thresholds, comparisons)
            builder.line = transition.element.line
            for output in transition.outputs:
                rules.define(output.name, terms, transition.default)
            rules.check_exclusive(transition.outputs[0].name, terms)
        elif transition.element.find("listOfInputs", "input"):
            unknown += (quoted(output.name) for output in transition.outputs)
    if unknown:
        builder.notes.append(
            f"regulators but no rule are given for {listed(unknown, 8)}; the function is unknown, "
            "so the regulators are ignored: add the terms, or hold a level with --set"
        )


def _listed(root: Element, list_tag: str, tag: str) -> list[Element]:
    return [
        element
        for model in root.find("model")
        for listing in model.children
        if listing.tag == list_tag and _QUAL_NAMESPACE.fullmatch(listing.namespace)
        for element in listing.find(tag)
    ]


def _species_by_id(builder: NetworkBuilder, elements: list[Element]) -> dict[str, _Species]:
    if not elements:
        raise builder.error(
            "there are no qualitative species in it; a logical model in SBML-qual is needed, "
            "not one of reactions"
        )
    names = {element.get("name") for element in elements}
    use_names = len(names) == len(elements) and all(
        0 < len(name) <= builder.limits.name_characters and not has_control_character(name)
        for name in names
    )
    species: dict[str, _Species] = {}
    for element in elements:
        builder.line = element.line
        identifier = element.get("id")
        if not identifier:
            raise builder.error("a 'qualitativeSpecies' has no 'id'")
        if identifier in species:
            raise builder.error(
                f"the species on lines {species[identifier].element.line} and {element.line} "
                f"both have the id {quoted(identifier)}"
            )
        species[identifier] = _Species(element, element.get("name") if use_names else identifier)
    return species


def _transition(
    builder: NetworkBuilder, element: Element, species: dict[str, _Species]
) -> _Transition:
    thresholds = {}
    for link in element.find("listOfInputs", "input"):
        regulator = _linked_species(builder, link, species, "none")
        if identifier := link.get("id"):
            level = whole_number(link.get("thresholdLevel", "1"))
            thresholds[identifier] = None if level is None else Threshold(regulator.name, level)
    outputs = [
        _linked_species(builder, link, species, "assignmentLevel")
        for link in element.find("listOfOutputs", "output")
    ]
    builder.line = element.line
    owner = outputs[0].name if outputs else element.get("id", "a transition")
    terms = [
        (level_attribute(builder, term, "resultLevel", owner), term)
        for term in element.find("listOfFunctionTerms", "functionTerm")
    ]
    defaults = [
        level_attribute(builder, term, "resultLevel", owner)
        for term in element.find("listOfFunctionTerms", "defaultTerm")
    ]
    if len(defaults) > 1 or (terms and not defaults):
        raise builder.error(f"the rule of {quoted(owner)} needs exactly one 'defaultTerm'")
    if defaults and not outputs:
        raise builder.error(f"{quoted(owner)} has terms but no 'output'")
    highest = max([0, *defaults, *(level for level, _ in terms)])
    default = defaults[0] if defaults else None
    transition = _Transition(element, outputs, terms, default, highest, thresholds)
    for output in outputs:
        if output.transition and output.transition is not transition:
            raise builder.error(
                f"{quoted(output.name)} is the output of two transitions, "
                f"on lines {output.transition.element.line} and {element.line}"
            )
        if output.element.is_set("constant"):
            raise builder.error(f"{quoted(output.name)} is constant, yet a transition's output")
        output.transition = transition
    return transition


def _linked_species(
    builder: NetworkBuilder, link: Element, species: dict[str, _Species], plain_effect: str
) -> _Species:
    builder.line = link.line
    identifier = link.get("qualitativeSpecies")
    if identifier not in species:
        raise builder.error(f"the {link.tag} {quoted(identifier)} is not a species")
    effect = link.get("transitionEffect", plain_effect)
    if effect != plain_effect:
        raise builder.error(
            f"the effect {quoted(effect)} on {quoted(species[identifier].name)} is not supported: "
            "Petri nets are not logical models"
        )
    return species[identifier]


def _terms(
    builder: NetworkBuilder,
    transition: _Transition,
    species: dict[str, _Species],
    all_thresholds: dict[str, Threshold | None],
    comparisons: Comparisons,
) -> list[Term]:
    def look_up(identifier: str) -> str | Threshold | None:
        if identifier in species:
            return species[identifier].name
        return transition.thresholds.get(identifier, all_thresholds.get(identifier))

    math = MathReader(builder, look_up, transition.outputs[0].name, comparisons)
    return [Term(level, *math.condition(term)) for level, term in transition.terms]
