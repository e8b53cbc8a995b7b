"""GINsim's GINML. Its rules speak of active edges, not of levels."""

from __future__ import annotations

import re
from collections import defaultdict

from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.building.levels import LevelRules, Term, at_least
from fixsql._formats.syntax.expression import Parser, negate, ranked
from fixsql._formats.syntax.text import quoted, whole_number
from fixsql._formats.syntax.xml_tree import Element, level_attribute, parse_xml
from fixsql._logic.circuit import FALSE

_OPERAND = re.compile(r"[^\s!&|()^]+")
_TOKEN = re.compile(rf"{_OPERAND.pattern}|\S")

Interaction = tuple[str, int]
"""A source and one of its thresholds."""


def read(builder: NetworkBuilder) -> None:
    graph = _graph(builder)
    rules = LevelRules(builder)
    nodes: dict[str, Element] = {}
    for node in graph.find("node"):
        builder.line = node.line
        name = node.get("id")
        if nodes.setdefault(name, node) is not node:
            raise builder.error(
                f"the nodes on lines {nodes[name].line} and {node.line} are both {quoted(name)}"
            )
        rules.declare(name, level_attribute(builder, node, "maxvalue", name, "1"))
    incoming: dict[str, list[Element]] = defaultdict(list)
    for edge in graph.find("edge"):
        builder.line = edge.line
        for end in (edge.get("from"), edge.get("to")):
            if end not in nodes:
                raise builder.error(f"an edge joins {quoted(end)}, which is not a node")
        incoming[edge.get("to")].append(edge)
    for name, node in nodes.items():
        if not node.is_set("input"):
            regulators = _Regulators(builder, name, incoming[name])
            parameters, expressions = regulators.parameters(node), regulators.expressions(node)
            builder.line = node.line
            # Parameters exclude each other, unless they list the same edges.
            if len({parameter.condition for parameter in parameters}) < len(parameters):
                rules.check_exclusive(name, parameters)
            if terms := rules.settled(name, parameters, expressions):
                rules.define(name, terms, default=0)
            else:
                builder.default_levels[name] = 0


def _graph(builder: NetworkBuilder) -> Element:
    root = parse_xml(builder)
    builder.line = root.line
    graphs = root.find("graph")
    if root.tag != "gxl" or len(graphs) != 1:
        raise builder.error(f"expected 'gxl' with one 'graph' in it, but found {quoted(root.tag)}")
    kind = graphs[0].get("class", "regulatory")
    if kind != "regulatory":
        builder.line = graphs[0].line
        raise builder.error(f"this is a {quoted(kind)} graph; a regulatory graph is needed")
    return graphs[0]


class _Regulators:
    """The edges into one node, and the terms that are written in them."""

    def __init__(self, builder: NetworkBuilder, target: str, edges: list[Element]) -> None:
        self.builder = builder
        self.target = target
        self.by_id: dict[str, set[Interaction]] = defaultdict(set)
        thresholds: dict[str, set[int]] = defaultdict(set)
        for edge in edges:
            source, identifier = edge.get("from"), edge.get("id")
            for threshold in self._thresholds(edge):
                thresholds[source].add(threshold)
                self.by_id[identifier].add((source, threshold))
                if edge.get("effects"):
                    self.by_id[f"{identifier}:{threshold}"].add((source, threshold))
        self.any_active: dict[str, int] = {}
        self.active: dict[Interaction, int] = {}
        self.thresholds = {source: sorted(levels) for source, levels in thresholds.items()}
        for source, levels in self.thresholds.items():
            bits = builder.bits[source]
            self.any_active[source] = at_least(bits, levels[0])
            next_reached = FALSE
            for level in reversed(levels):
                reached = at_least(bits, level)
                self.active[source, level] = builder.circuit.and_(reached, next_reached ^ 1)
                next_reached = reached

    def parameters(self, node: Element) -> list[Term]:
        builder = self.builder
        terms = []
        if base := level_attribute(builder, node, "basevalue", self.target, "0"):
            terms.append(self._parameter(base, []))
        for parameter in node.find("parameter"):
            builder.line = parameter.line
            level = level_attribute(builder, parameter, "val", self.target)
            terms.append(self._parameter(level, parameter.get("idActiveInteractions").split()))
        return terms

    def expressions(self, node: Element) -> list[Term]:
        builder, circuit = self.builder, self.builder.circuit
        terms = []
        infix = ranked({"&": circuit.and_}, {"|": circuit.or_})
        parser = Parser(builder, _TOKEN.findall, self._operand, infix, {"!": negate})
        for value in node.find("value"):
            level = level_attribute(builder, value, "val", self.target)
            for expression in value.find("exp"):
                builder.line = expression.line
                text = expression.get("str")
                terms.append(Term(level, parser.parse(text), text))
        return terms

    def _thresholds(self, edge: Element) -> list[int]:
        effects = edge.get("effects").split()
        words = [effect.partition(":")[0] for effect in effects] or [edge.get("minvalue", "1")]
        thresholds = []
        for word in words:
            if not (threshold := whole_number(word)):
                self.builder.line = edge.line
                raise self.builder.error(
                    f"an edge into {quoted(self.target)} has the threshold {quoted(word)}, "
                    "which is not a level above 0"
                )
            thresholds.append(threshold)
        return thresholds

    def _parameter(self, level: int, identifiers: list[str]) -> Term:
        """Holds when the listed interactions are active and no other source is."""
        listed: list[Interaction] = []
        for identifier in identifiers:
            named = self.by_id.get(identifier) or self._without_suffix(identifier)
            if len(named) != 1:
                raise self.builder.error(
                    f"{quoted(identifier)} does not name one threshold of an edge "
                    f"into {quoted(self.target)}"
                )
            listed += named
        self.builder.check_size(len(self.any_active))
        silent = self.any_active.keys() - {source for source, _ in listed}
        factors = [(self.active[interaction], self._label(interaction)) for interaction in listed]
        factors += [(active ^ 1, f"!{s}") for s, active in self.any_active.items() if s in silent]
        factors.sort()  # Parameters that start alike then share their gates.
        condition = self.builder.circuit.all_of(literal for literal, _ in factors)
        return Term(level, condition, " & ".join(label for _, label in factors) or "true")

    def _without_suffix(self, identifier: str) -> set[Interaction]:
        """Older files add ':1' or '#1' to the id of an edge that has only one threshold."""
        return self.by_id.get(re.sub(r"[:#][0-9]+\Z", "", identifier), set())

    def _label(self, interaction: Interaction) -> str:
        source, threshold = interaction
        is_only_one = self.active[interaction] == self.any_active[source]
        return source if is_only_one else f"{source}:{threshold}"

    def _operand(self, token: str) -> int | None:
        if not _OPERAND.fullmatch(token):
            return None
        if token in self.any_active:
            return self.any_active[token]
        source, _, word = token.rpartition(":")
        literal = self.active.get((source, whole_number(word) or 0))
        if literal is None:  # In older files, 'A#2' is the second edge from A.
            source, _, word = token.rpartition("#")
            numbered = dict(enumerate(self.thresholds.get(source, ()), 1))
            literal = self.active.get((source, numbered.get(whole_number(word) or 0, 0)))
        if literal is None:
            raise self.builder.error(
                f"the rule of {quoted(self.target)} uses {quoted(token)}, "
                "but no such edge leads to it"
            )
        return literal
