"""MaBoSS's .bnd, with parameters from its .cfg. A node is at rest where its rate out is zero."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.building.dependencies import CircularError, dependencies_first
from fixsql._formats.files import config_paths
from fixsql._formats.readers.maboss_config import Configs
from fixsql._formats.syntax.expression import is_word
from fixsql._formats.syntax.maboss_text import ASSIGNMENT, statements
from fixsql._formats.syntax.maboss_values import TOKEN, Expressions, Value, zero_or_one
from fixsql._formats.syntax.text import quoted
from fixsql._logic.circuit import FALSE, TRUE
from fixsql._logic.sat import satisfiable
from fixsql._runtime.errors import ModelError

_NODE = re.compile(r"(?i)node\s+(\w+)")
_ALIAS = re.compile(r"@\w+")
_SHORT_RULE = re.compile(r"(?s)(\w+)\s*[:,](.*)")
_OPERATOR_WORDS = ("not", "and", "or", "xor")
_RESERVED = re.compile(r"(?i)true|false|not|and|or|xor|[0-9]+(?:e[0-9]+)?")
_DECIDING = ("@logic", "@rate_up", "@rate_down")
_MISSPELT = re.compile(r"(?i)@(?:log[a-z]{1,4}|rates?_?(?:up|d[own]{1,3}|on|off))")


@dataclass(frozen=True)
class _Attribute:
    line: int | None
    text: str


def read(builder: NetworkBuilder, given_configs: Sequence[str]) -> None:
    configs = Configs(builder)
    paths = given_configs or config_paths(builder.origin.name)
    needs_configs = bool(given_configs) or "$" in builder.origin.text
    for path in paths if needs_configs else ():
        configs.read(path)
    nodes = _NodeReader(builder, configs)
    for name, line, attributes in _nodes(builder):
        nodes.add(name, line, attributes)
    if paths and not needs_configs and len(builder.ruled) < len(builder.bits):
        with suppress(ModelError):  # It has only start values to give.
            configs.read(paths[0])
    if nodes.assumed:
        first, *others = nodes.assumed
        more = f" and {len(others)} more" if others else ""
        builder.notes.append(
            f"no .cfg file gives a value for {quoted(first)}{more}, so such rates count as "
            f"positive; if one may be 0, {configs.advice()}"
        )
    builder.warn_of_slips()


class _NodeReader:
    def __init__(self, builder: NetworkBuilder, configs: Configs) -> None:
        self.builder = builder
        self.parameters = configs.parameters
        self.assumed: dict[str, None] = {}
        self.values: dict[str, Value] = {}
        self.expressions = Expressions(builder, configs.advice)
        self.parser = self.expressions.parser(self._look_up)

    def add(self, name: str, line: int | None, attributes: dict[str, _Attribute]) -> None:
        builder = self.builder
        builder.line = line
        state = builder.literal(name)
        deciding = [key for key in _DECIDING if key in attributes]
        if len(deciding) < len(attributes):
            self._warn_of_misspellings(name, attributes)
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

    def _warn_of_misspellings(self, name: str, attributes: dict[str, _Attribute]) -> None:
        """Any word may name an attribute, so a misspelt 'logic' would leave the node free."""
        used = {alias for one in attributes.values() for alias in _ALIAS.findall(one.text)}
        for key, attribute in attributes.items():
            if key not in _DECIDING and key not in used and _MISSPELT.fullmatch(key):
                self.builder.notes.append(
                    f"{quoted(key[1:])} of {quoted(name)} (line {attribute.line}) has no effect; "
                    "write 'logic', 'rate_up' or 'rate_down'"
                )

    def _evaluate(self, attributes: dict[str, _Attribute], wanted: list[str]) -> None:
        """Only the attributes that the rates read: others may be free text."""
        self.parser.forget(self.values)
        self.values.clear()
        uses = {
            key: [used for used in _ALIAS.findall(attribute.text) if used in attributes]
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
            # A rate counts only in the state that it leads out of.
            negative, in_use = (
                self.values[rate].negative,
                self.builder.literal(name) ^ when_logic_is,
            )
            if negative and satisfiable(self.builder.circuit, [negative, in_use]):
                raise self.builder.error(f"the {rate[1:]} of {quoted(name)} is not 0 or above")
            return self.values[rate].nonzero
        if "@logic" in self.values:
            logic = self.expressions.truth(self.values["@logic"])
            return self.builder.circuit.equal(logic, when_logic_is)
        return FALSE

    def _look_up(self, token: str) -> Value | None:
        if is_word(token):
            return zero_or_one(self.builder.literal(token))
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
    stream = statements(builder)
    for code, end in stream:
        node = _NODE.fullmatch(code)
        if node is None:
            for declaration in _declarations(builder, code):
                if node is not None:
                    raise builder.error(f"expected '{{' after {quoted(node[0])}")
                if rule := _SHORT_RULE.fullmatch(declaration):
                    logic = _Attribute(builder.line, " ".join(rule[2].split()))
                    if (rule[1], logic.text) != ("targets", "factors"):
                        yield _checked(builder, rule[1]), builder.line, {"@logic": logic}
                elif (node := _NODE.fullmatch(declaration)) is None:
                    raise builder.error(
                        f"expected 'node NAME {{' or 'NAME: rule' but found {quoted(declaration)}"
                    )
        if node and end == "{":
            yield _checked(builder, node[1]), builder.line, _attributes(builder, node[1], stream)
        elif node or end in ("{", "}"):
            raise builder.error(f"expected 'node NAME {{' but found {quoted(code + end)}")


def _declarations(builder: NetworkBuilder, code: str) -> Iterator[str]:
    """A short rule needs no ';', so the next starts where a name follows with no operator."""
    line, start, is_complete = builder.line or 1, 0, False
    for token in TOKEN.finditer(code):
        word = token[0].lower()
        is_operand = word not in _OPERATOR_WORDS and is_word(word[-1]) is not None
        if is_complete and is_operand:
            yield code[start : token.start()].rstrip()
            builder.line = line = line + code.count("\n", start, token.start())
            start = token.start()
        is_complete = (is_operand or word == ")") and (word, token.start()) != ("node", start)
    if code:
        yield code[start:]


def _checked(builder: NetworkBuilder, name: str) -> str:
    if _RESERVED.fullmatch(name):
        raise builder.error(f"{quoted(name)} cannot be the name of a node")
    return name


def _attributes(
    builder: NetworkBuilder, node: str, stream: Iterator[tuple[str, str]]
) -> dict[str, _Attribute]:
    node_line = builder.line
    attributes: dict[str, _Attribute] = {}
    for statement, end in stream:
        if end in ("{", ""):
            break
        if statement:
            assignment = ASSIGNMENT.fullmatch(statement)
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
    return "=" in value and re.search(r"(?<![<>=!])=(?!=)", value) is not None
