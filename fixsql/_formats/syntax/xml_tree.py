"""XML as a light tree with line numbers. Expat loads no DTD, and entities are refused."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NoReturn
from xml.parsers import expat

from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.syntax.text import quoted, whole_number

_SKIPPED_TAGS = frozenset({"notes", "annotation", "listOfLayouts"})
_TEXT_TAGS = frozenset({"ci", "cn"})
_CHARACTERS_BETWEEN_CHECKS = 2**23
_EXTERNAL_DOCTYPE = re.compile(r"<!DOCTYPE[^\[<>]*>")


@dataclass(slots=True, eq=False, repr=False)
class Element:
    namespace: str
    tag: str
    attributes: dict[str, str]
    line: int
    children: list[Element]
    text: str = ""

    def get(self, attribute: str, default: str = "") -> str:
        """An attribute in the element's own namespace or in none, trimmed."""
        value = self.attributes.get(f"{self.namespace} {attribute}")
        return (self.attributes.get(attribute, default) if value is None else value).strip()

    def is_set(self, attribute: str) -> bool:
        return self.get(attribute).lower() in ("true", "1")

    def find(self, *path: str) -> list[Element]:
        """The descendants along a path of tags in this element's namespace."""
        found = [self]
        for tag in path:
            found = [
                child
                for parent in found
                for child in parent.children
                if child.tag == tag and child.namespace == self.namespace
            ]
        return found


def level_attribute(
    builder: NetworkBuilder, element: Element, attribute: str, owner: str, default: str = ""
) -> int:
    word = element.get(attribute, default)
    level = whole_number(word)
    if level is None:
        builder.line = element.line
        raise builder.error(
            f"'{attribute}' for {quoted(owner)} must be a whole number, not {quoted(word)}"
        )
    return level


def parse_xml(builder: NetworkBuilder) -> Element:
    """The root element, without notes, annotations and drawings."""
    text = builder.origin.text
    most = builder.limits.xml_elements
    if len(text) > most and text.count("<") - text.count("</") > most:
        raise builder.error(f"there are more XML elements than the limit of {most:,}")
    document = text.lstrip()
    lines_above = text.count("\n", 0, len(text) - len(document))
    # With an unread DTD, expat would drop an unknown entity from an attribute in silence.
    if "<!DOCTYPE" in document:
        document = _EXTERNAL_DOCTYPE.sub(lambda found: "\n" * found[0].count("\n"), document, 1)
    tree = _TreeBuilder(builder, lines_above)
    try:
        for start in range(0, len(document) + 1, _CHARACTERS_BETWEEN_CHECKS):
            builder.check_time()
            end = start + _CHARACTERS_BETWEEN_CHECKS
            tree.parser.Parse(document[start:end], end > len(document))
    except expat.ExpatError as failure:
        builder.line = failure.lineno + lines_above
        place = document.split("\n", failure.lineno)[failure.lineno - 1][failure.offset :]
        near = f" at {quoted(place)}" if place else ""
        raise builder.error(f"broken XML: {expat.ErrorString(failure.code)}{near}") from None
    return tree.open[0].children[0]


class _TreeBuilder:
    def __init__(self, builder: NetworkBuilder, lines_above: int) -> None:
        self.builder = builder
        self.lines_above = lines_above
        self.open = [Element("", "", {}, 0, [])]
        self.skipped_depth = 0
        self.pieces: list[str] = []
        self.names: dict[str, tuple[str, str]] = {}
        self.parser = expat.ParserCreate(namespace_separator=" ")
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.StartNamespaceDeclHandler = self._check_namespace
        self.parser.StartDoctypeDeclHandler = self._refuse_definitions

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        ancestors = self.open
        if len(ancestors) + self.skipped_depth > self.builder.limits.nesting:
            self._refuse(
                f"the XML is nested deeper than the limit of {self.builder.limits.nesting:,} levels"
            )
        if self.skipped_depth:
            self.skipped_depth += 1
            return
        if (parts := self.names.get(name)) is None:
            parts = self.names[name] = name.rpartition(" ")[::2]
        namespace, tag = parts
        if tag in _SKIPPED_TAGS and len(ancestors) > 1:
            self.skipped_depth = 1
            return
        line = self.parser.CurrentLineNumber + self.lines_above
        element = Element(namespace, tag, attributes, line, [])
        ancestors[-1].children.append(element)
        ancestors.append(element)
        if tag in _TEXT_TAGS:
            self.parser.CharacterDataHandler = self.pieces.append

    def _end(self, name: str) -> None:
        if self.skipped_depth:
            self.skipped_depth -= 1
            return
        element = self.open.pop()
        if element.tag in _TEXT_TAGS:
            self.parser.CharacterDataHandler = None
            element.text = "".join(self.pieces).strip()
            self.pieces.clear()

    def _check_namespace(self, prefix: str | None, namespace: str | None) -> None:
        """Expat copies a namespace into every name that uses it."""
        if namespace and len(namespace) > self.builder.limits.name_characters:
            self._refuse(f"the namespace {quoted(namespace)} is longer than the limit for a name")

    def _refuse_definitions(self, *doctype: object) -> NoReturn:
        self._refuse("a 'DOCTYPE' that defines entities or anything else is refused")

    def _refuse(self, cause: str) -> NoReturn:
        self.builder.line = self.parser.CurrentLineNumber + self.lines_above
        raise self.builder.error(cause)
