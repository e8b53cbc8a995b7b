"""MaBoSS's .bnd, with parameters from its .cfg. A node is at rest where its rate out is zero."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.files import STANDARD_INPUT, config_paths, read_bytes
from fixsql._formats.syntax.expression import CircularError, Parser, dependencies_first, is_word
from fixsql._formats.syntax.maboss_values import TOKEN, Expressions, Value, zero_or_one
from fixsql._formats.syntax.text import decode, quoted
from fixsql._logic.circuit import FALSE, TRUE
from fixsql._logic.sat import satisfiable
from fixsql._model.network import Origin
from fixsql._runtime.errors import ModelError
from fixsql._runtime.text import listed

_NODE = re.compile(r"(?i)node\s+(\w+)")
_ALIAS = re.compile(r"@\w+")
_SHORT_RULE = re.compile(r"(?s)(\w+)\s*[:,](.*)")
_OPERATOR_WORDS = ("not", "and", "or", "xor")
_RESERVED = re.compile(r"(?i)true|false|not|and|or|xor|[0-9]+(?:e[0-9]+)?")
_DECIDING = ("@logic", "@rate_up", "@rate_down")
_MISSPELT = re.compile(r"(?i)@(?:log[a-z]{1,4}|rates?_?(?:up|d[own]{1,3}|on|off))")

_START = re.compile(r"(?s)(?:(\w++)|\[([^\]]*+)\])\s*+\.\s*+istate\s*+=(.*)")
_WEIGHTED_STATE = re.compile(r"\s*+,?([^\[\]]*+)\[([^\[\]]*+)\]")

_ASSIGNMENT = re.compile(r"(?s)(\$?\w+)\s*=(.*)")

_COMMENT_OR_STRING = re.compile(
    r'//.*|(?s:/\*.*?(?:\*/|\Z))|(?m:(?:^|(?<=[;{}]))[^\S\n]*+#.*)|"(?:[^"\\]++|\\[\s\S]?)*+"?'
)
_STATEMENT = re.compile(r"\s*+([^{};]*+)([{};]|\Z)")


class _Attribute(NamedTuple):
    line: int | None
    text: str


def read(builder: NetworkBuilder, given_configs: Sequence[str]) -> None:
    configs = _Configs(builder)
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
    builder.warn_of_stray_names()


class _NodeReader:
    def __init__(self, builder: NetworkBuilder, configs: _Configs) -> None:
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
        rises = self._moves(name, state, "@rate_up", when_logic_is=TRUE)
        falls = self._moves(name, state, "@rate_down", when_logic_is=FALSE)
        if deciding == ["@logic"]:
            text = attributes["@logic"].text
        else:
            text = "; ".join([f"{key[1:]} = {attributes[key].text}" for key in deciding])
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

    def _moves(self, name: str, state: int, rate: str, when_logic_is: int) -> int:
        if rate in self.values:
            # A rate counts only in the state that it leads out of.
            negative, in_use = self.values[rate].negative, state ^ when_logic_is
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
            assignment = _ASSIGNMENT.fullmatch(statement)
            if assignment is None or _runs_on(assignment[2]):
                raise builder.error(f"expected 'attribute = value;' but found {quoted(statement)}")
            key = "@" + assignment[1]
            if key not in _DECIDING and key.lower() in _DECIDING:
                raise builder.error(f"{quoted(key[1:])} must be written in lower case")
            attribute = _Attribute(builder.line, " ".join(assignment[2].split()))
            earlier = attributes.setdefault(key, attribute)
            if earlier is not attribute and _unspaced(earlier) != _unspaced(attribute):
                raise builder.error(
                    f"{quoted(node)} has two different values for {quoted(key[1:])}, "
                    f"on lines {earlier.line} and {builder.line}"
                )
        if end == "}":
            return attributes
    builder.line = node_line
    raise builder.error(f"the '{{' of {quoted(node)} is never closed")


def _unspaced(attribute: _Attribute) -> str:
    return attribute.text.replace(" ", "")


def _runs_on(value: str) -> bool:
    """Whether a missing ``;`` has joined the next assignment to this value."""
    return "=" in value and re.search(r"(?<![<>=!])=(?!=)", value) is not None


class _Configs:
    """What a model's .cfg files say. A later setting replaces an earlier one."""

    def __init__(self, model: NetworkBuilder) -> None:
        self._model = model
        self.parameters: dict[str, Value] = {}

    def read(self, path: str) -> None:
        text = decode(read_bytes(path), path)[0]
        settings = NetworkBuilder(Origin(path, "maboss", text), self._model.check_time)

        def look_up(token: str) -> Value | None:
            if token.startswith("$") and token not in self.parameters:
                raise settings.error(f"{quoted(token)} is used before it has a value")
            return self.parameters.get(token)

        parser = Expressions(settings).parser(look_up)
        for statement, end in statements(settings):
            assignment = _ASSIGNMENT.fullmatch(statement)
            if assignment and statement.startswith("$"):
                self.parameters[assignment[1]] = parser.parse(assignment[2])
                parser.forget([assignment[1]])
            elif end == "{" or re.search(r"\A\$|\$\w+\s*=(?!=)", statement):
                raise settings.error(f"expected '$name = value;' but found {quoted(statement)}")
            elif start := _START.fullmatch(statement):
                names = [name.strip() for name in (start[1] or start[2]).split(",")]
                self._model.start_levels |= dict.fromkeys(names)
                # A start state that cannot be worked out is unknown; it seldom matters.
                with suppress(ModelError, ValueError):
                    self._model.start_levels |= _start_levels(names, start[3], parser)
        self._model.record_config(path, text)

    def advice(self) -> str:
        """How to give a parameter its value, naming the .cfg files beside the model."""
        model, used = self._model.origin.name, self._model.origin.configs
        others: list[str] = []
        if model != STANDARD_INPUT:
            with suppress(OSError):
                files = sorted(os.listdir(os.path.dirname(model) or "."))
                others = [name for name in files if name.lower().endswith(".cfg")]
        others = [quoted(name) for name in others if all(name != own for own, _ in used)]
        found = f" (beside the model: {listed(others, 8)})" if others else ""
        return f"name the file of parameters with --config{found}"


def _start_levels(names: list[str], text: str, parser: Parser[Value]) -> dict[str, int]:
    """What is certain in 'A.istate = 1' or in '[A, B].istate = 0.5 [1, 0], 0.5 [1, 1]'."""
    states = []
    position = 0
    while weighted := _WEIGHTED_STATE.match(text, position):
        position = weighted.end()
        if parser.parse(weighted[1]).number:
            states.append([parser.parse(level).number for level in weighted[2].split(",")])
    if not position:
        states.append([parser.parse(text).number])
    columns = map(set, zip(*states, strict=True))
    return {
        name: int(1 in levels)
        for name, levels in zip(names, columns, strict=True)
        if levels in ({0}, {1})
    }


def statements(builder: NetworkBuilder) -> Iterator[tuple[str, str]]:
    """Each stretch of code with the ``{``, ``}`` or ``;`` that ends it. Sets the builder's line."""

    def blank(match: re.Match[str]) -> str:
        found = match[0]
        opening = '"' if found[0] == '"' else found[:2]
        closing = {'"': '"', "/*": "*/"}.get(opening, "")
        if not found[len(opening) :].endswith(closing):
            builder.line = match.string.count("\n", 0, match.start()) + 1
            raise builder.error(f"{quoted(opening)} is never closed")
        return ('""' if opening == '"' else " ") + "\n" * found.count("\n")

    code = builder.origin.text
    if any(opening in code for opening in '/#"'):
        code = _COMMENT_OR_STRING.sub(blank, code)
    line, counted_to = 1, 0
    for match in _STATEMENT.finditer(code):
        line += code.count("\n", counted_to, match.start(1))
        counted_to = match.start(1)
        builder.line = line
        yield match[1].rstrip(), match[2]
