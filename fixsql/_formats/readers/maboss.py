"""MaBoSS's .bnd, with parameters from its .cfg. A node is at rest where its rate out is zero."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass

from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.building.dependencies import CircularError, dependencies_first
from fixsql._formats.files import STANDARD_INPUT, read_bytes
from fixsql._formats.syntax.expression import is_word
from fixsql._formats.syntax.maboss_values import Value, truth, value_parser
from fixsql._formats.syntax.text import decode, quoted
from fixsql._model.circuit import FALSE, TRUE
from fixsql._model.network import Origin

_COMMENT_OR_STRING = re.compile(
    r'//.*|(?s:/\*.*?(?:\*/|\Z))|(?m:^[^\S\n]*+#.*)|"(?:[^"\\]++|\\[\s\S]?)*+"?'
)
_STATEMENT = re.compile(r"\s*+([^{};]*+)([{};]|\Z)")
_NODE = re.compile(r"(?i)node\s+(\w+)")
_ASSIGNMENT = re.compile(r"(?s)(\$?\w+)\s*=(.*)")
_RESERVED = re.compile(r"(?i)true|false|not|and|or|xor|[0-9]+(?:e[0-9]+)?")
_DECIDING = ("@logic", "@rate_up", "@rate_down")


@dataclass(frozen=True)
class _Attribute:
    line: int | None
    text: str


def read(builder: NetworkBuilder) -> None:
    nodes = _NodeReader(builder, _read_parameters(builder))
    for name, line, attributes in _nodes(builder):
        nodes.add(name, line, attributes)
    if nodes.assumed:
        first, *others = nodes.assumed
        more = f" and {len(others)} more" if others else ""
        builder.notes.append(
            f"no .cfg file gives a value for {quoted(first)}{more}; such rates count as positive"
        )
    builder.warn_of_slips()


class _NodeReader:
    def __init__(self, builder: NetworkBuilder, parameters: dict[str, Value]) -> None:
        self.builder = builder
        self.parameters = parameters
        self.assumed: dict[str, None] = {}
        self.values: dict[str, Value] = {}
        self.parser = value_parser(builder, self._look_up)

    def add(self, name: str, line: int | None, attributes: dict[str, _Attribute]) -> None:
        builder = self.builder
        builder.line = line
        state = builder.literal(name)
        deciding = [key for key in _DECIDING if key in attributes]
        if not deciding:
            return
        self._evaluate(attributes, deciding)
        builder.line = line
        rises = self._moves(name, "@rate_up", when_logic_is=TRUE)
        falls = self._moves(name, "@rate_down", when_logic_is=FALSE)
        text = "; ".join(f"{key[1:]} = {attributes[key].text}" for key in deciding)
        if deciding == ["@logic"]:
            text = attributes["@logic"].text
        builder.define(name, (builder.circuit.choose(state, falls ^ 1, rises),), text)

    def _evaluate(self, attributes: dict[str, _Attribute], wanted: list[str]) -> None:
        """Only the attributes that the rates read: others may be free text."""
        self.parser.forget(self.values)
        self.values.clear()
        uses = {
            key: [used for used in re.findall(r"@\w+", attribute.text) if used in attributes]
            for key, attribute in attributes.items()
        }
        try:
            for key in dependencies_first(uses, wanted):
                self.builder.line = attributes[key].line
                self.values[key] = self.parser.parse(attributes[key].text)
        except CircularError as circle:
            self.builder.line = attributes[circle.name].line
            raise self.builder.error(f"{quoted(circle.name)} is defined by itself") from None

    def _moves(self, name: str, rate: str, when_logic_is: int) -> int:
        if rate in self.values:
            if self.values[rate].may_be_negative:
                raise self.builder.error(f"the {rate[1:]} of {quoted(name)} is not 0 or above")
            return self.values[rate].nonzero
        if "@logic" in self.values:
            logic = truth(self.builder, self.values["@logic"])
            return self.builder.circuit.equal(logic, when_logic_is)
        return FALSE

    def _look_up(self, token: str) -> Value | None:
        if is_word(token):
            return Value(self.builder.literal(token))
        if not is_word(token[1:]):
            return None
        if token[0] == "@":
            if token not in self.values:
                raise self.builder.error(f"this node has no attribute {quoted(token)}")
            return self.values[token]
        if token in self.parameters:
            return self.parameters[token]
        self.assumed[token] = None
        return Value(TRUE, assumed=token)


def _nodes(builder: NetworkBuilder) -> Iterator[tuple[str, int | None, dict[str, _Attribute]]]:
    statements = _statements(builder)
    for heading, end in statements:
        if not heading and end in ("", ";"):
            continue
        node = _NODE.fullmatch(heading)
        if node is None or end != "{":
            raise builder.error(f"expected 'node NAME {{' but found {quoted(heading + end)}")
        if _RESERVED.fullmatch(node[1]):
            raise builder.error(f"{quoted(node[1])} cannot be the name of a node")
        line = builder.line
        yield node[1], line, _attributes(builder, node[1], statements)


def _attributes(
    builder: NetworkBuilder, node: str, statements: Iterator[tuple[str, str]]
) -> dict[str, _Attribute]:
    node_line = builder.line
    attributes: dict[str, _Attribute] = {}
    for statement, end in statements:
        if end in ("{", ""):
            break
        if statement:
            assignment = _ASSIGNMENT.fullmatch(statement)
            if assignment is None or _runs_on(assignment[2]):
                raise builder.error(f"expected 'attribute = value;' but found {quoted(statement)}")
            key = "@" + assignment[1]
            if key not in _DECIDING and key.lower() in _DECIDING:
                raise builder.error(f"{quoted(key[1:])} must be written in lower case")
            attribute = _Attribute(builder.line, " ".join(assignment[2].split()))
            earlier = attributes.setdefault(key, attribute)
            if earlier.text.replace(" ", "") != attribute.text.replace(" ", ""):
                raise builder.error(
                    f"{quoted(node)} has two different values for {quoted(key[1:])}, "
                    f"on lines {earlier.line} and {builder.line}"
                )
        if end == "}":
            return attributes
    builder.line = node_line
    raise builder.error(f"the '{{' of {quoted(node)} is never closed")


def _runs_on(value: str) -> bool:
    """Whether a missing ``;`` has joined the next assignment to this value."""
    return re.search(r"(?<![<>=!])=(?!=)", value) is not None


def _statements(builder: NetworkBuilder) -> Iterator[tuple[str, str]]:
    """Each stretch of code with the ``{``, ``}`` or ``;`` that ends it. Sets the builder's line."""

    def blank(match: re.Match[str]) -> str:
        found = match[0]
        opening = '"' if found[0] == '"' else found[:2]
        closing = {'"': '"', "/*": "*/"}.get(opening, "")
        if not found[len(opening) :].endswith(closing):
            builder.line = match.string.count("\n", 0, match.start()) + 1
            raise builder.error(f"{quoted(opening)} is never closed")
        return ('""' if opening == '"' else " ") + "\n" * found.count("\n")

    code = _COMMENT_OR_STRING.sub(blank, builder.origin.text)
    line, counted_to = 1, 0
    for match in _STATEMENT.finditer(code):
        line += code.count("\n", counted_to, match.start(1))
        counted_to = match.start(1)
        builder.line = line
        yield match[1].rstrip(), match[2]


def _read_parameters(model: NetworkBuilder) -> dict[str, Value]:
    """The ``$name = value;`` settings of the .cfg beside the model. The rest is for simulation."""
    if model.origin.name == STANDARD_INPUT or "$" not in model.origin.text:
        return {}
    stem = os.path.splitext(model.origin.name)[0]
    path = next(filter(os.path.exists, (stem + ".cfg", stem + ".CFG")), None)
    if path is None:
        return {}
    settings = NetworkBuilder(Origin(path, "maboss", decode(read_bytes(path), path)[0]))
    parameters: dict[str, Value] = {}

    def look_up(token: str) -> Value | None:
        if token.startswith("$") and token not in parameters:
            raise settings.error(f"{quoted(token)} is used before it has a value")
        return parameters.get(token)

    parser = value_parser(settings, look_up)
    for statement, _ in _statements(settings):
        assignment = _ASSIGNMENT.fullmatch(statement)
        if assignment and statement.startswith("$"):
            parameters[assignment[1]] = parser.parse(assignment[2])
            parser.forget([assignment[1]])
        elif statement.startswith("$") or re.search(r"\$\w+\s*=(?!=)", statement):
            raise settings.error(f"expected '$name = value;' but found {quoted(statement)}")
    return parameters
