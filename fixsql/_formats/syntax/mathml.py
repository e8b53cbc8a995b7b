"""The MathML of an SBML-qual function term, as a literal and as text."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import reduce
from itertools import pairwise
from operator import eq, ge, gt, le, lt, ne
from typing import NamedTuple

from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.syntax.text import quoted
from fixsql._formats.syntax.xml_tree import Element
from fixsql._logic.arithmetic import Arithmetic, constant, level
from fixsql._logic.circuit import FALSE, TRUE

NAMESPACE = "http://www.w3.org/1998/Math/MathML"

Quantity = str | int
"""A variable's name, standing for its level, or a number."""
Comparisons = dict[tuple[Quantity, ...], tuple[int, str]]
"""Those already built in a file, each as a literal and as text."""

_CONNECTIVES = {"and": " & ", "or": " | ", "xor": " xor ", "not": "", "implies": " => "}
_CONNECTIVES["equivalent"] = " <=> "
_BETWEEN_CONDITIONS = {"eq": "equivalent", "neq": "xor"}
_RELATIONS = {
    "eq": (" = ", eq),
    "neq": (" != ", ne),
    "lt": (" < ", lt),
    "leq": (" <= ", le),
    "gt": (" > ", gt),
    "geq": (" >= ", ge),
}
_INTEGER = re.compile(r"([-+]?[0-9]{1,100})(?:\.0*)?")


class Threshold(NamedTuple):
    """What an input's id stands for: a number, or by itself that the species reaches it."""

    species: str
    level: int


@dataclass
class _Application:
    connective: str
    unread: Iterator[Element]
    closing: str
    operands: list[int] = field(default_factory=list)


@dataclass
class MathReader:
    builder: NetworkBuilder
    look_up: Callable[[str], str | Threshold | None]
    target: str
    """The species to name in errors."""
    comparisons: Comparisons

    def condition(self, term: Element) -> tuple[int, str]:
        maths = [child for child in term.children if child.tag == "math"]
        if len(maths) != 1 or len(maths[0].children) != 1:
            raise self._error(term, "a 'functionTerm' needs one 'math' with one expression")
        pieces: list[str] = []
        root = _Application("and", iter(maths[0].children), "")
        unfinished = [root]
        while True:
            current = unfinished[-1]
            element = next(current.unread, None)
            if element is None:
                if current is root:
                    return root.operands[0], "".join(pieces)
                pieces.append(unfinished.pop().closing)
                unfinished[-1].operands.append(self._combine(current))
                continue
            if current.operands:
                pieces.append(_CONNECTIVES[current.connective])
            operator, operands = self._split(element)
            if operator in _CONNECTIVES:
                bracketed = current is not root and len(operands) > 1
                opening, closing = ("(", ")") if bracketed else ("", "")
                pieces.append("!" if operator == "not" else opening)
                unfinished.append(_Application(operator, iter(operands), closing))
            else:
                literal, text = self._atom(element, operator, operands)
                current.operands.append(literal)
                pieces.append(text)

    def _split(self, element: Element) -> tuple[str | None, list[Element]]:
        """An ``apply`` as its operator and operands; anything else has no operator."""
        if self._tag(element) != "apply":
            return None, []
        if len(element.children) < 2:
            raise self._error(element, "an 'apply' is empty")
        head, *operands = element.children
        operator = self._tag(head)
        if operator == "csymbol":
            raise self._error(
                head, "an unknown function is called, so the file describes a family of networks"
            )
        if operator not in _CONNECTIVES and operator not in _RELATIONS:
            raise self._error(head, f"the MathML {quoted(operator)} is not supported")
        needed = {"not": 1, "neq": 2, "implies": 2}.get(operator, len(operands))
        if len(operands) != needed or (operator in _RELATIONS and needed < 2):
            raise self._error(head, f"'{operator}' cannot have {len(operands)} operand(s)")
        if (
            operator in _BETWEEN_CONDITIONS
            and operands[0].tag != "ci"
            and _are_conditions(operands)
        ):
            return _BETWEEN_CONDITIONS[operator], operands
        return operator, operands

    def _combine(self, application: _Application) -> int:
        circuit = self.builder.circuit
        if application.connective == "not":
            return application.operands[0] ^ 1
        if application.connective == "implies":
            return circuit.or_(application.operands[0] ^ 1, application.operands[1])
        if application.connective == "equivalent":
            return circuit.all_of(circuit.equal(*pair) for pair in pairwise(application.operands))
        gate = {"and": circuit.and_, "or": circuit.or_, "xor": circuit.xor}[application.connective]
        return reduce(gate, application.operands)

    def _atom(
        self, element: Element, relation: str | None, operands: list[Element]
    ) -> tuple[int, str]:
        if relation is None:
            if element.tag in ("true", "false"):
                return TRUE if element.tag == "true" else FALSE, element.tag
            meaning = self.look_up(element.text) if element.tag == "ci" else None
            relation, sides = "neq", [self._quantity(element), 0]
            if isinstance(meaning, Threshold):
                relation, sides = "geq", [meaning.species, meaning.level]
        else:
            sides = [self._quantity(operand) for operand in operands]
        key = (relation, *sides)
        if key not in self.comparisons:
            self.comparisons[key] = self._comparison(relation, sides)
        return self.comparisons[key]

    def _comparison(self, relation: str, sides: list[Quantity]) -> tuple[int, str]:
        bits, (symbol, test) = self.builder.bits, _RELATIONS[relation]
        values = [level(*bits[x]) if isinstance(x, str) else constant(x) for x in sides]
        arithmetic = Arithmetic(self.builder.circuit, self.builder.check_size)
        literal = self.builder.circuit.all_of(arithmetic.holds(test, *x) for x in pairwise(values))
        for side in sides:
            if isinstance(side, str) and bits[side] == (literal & ~1,):
                return literal, f"!{side}" if literal & 1 else side
        return literal, f"({symbol.join(map(str, sides))})"

    def _quantity(self, element: Element) -> Quantity:
        tag = self._tag(element)
        if tag not in ("ci", "cn") or element.children:
            raise self._error(element, f"the MathML {quoted(tag)} is not supported here")
        if tag == "ci":
            quantity = self.look_up(element.text)
            if quantity is None:
                raise self._error(
                    element,
                    f"{quoted(element.text)} is neither a species nor one input of a transition",
                )
            return quantity if isinstance(quantity, str) else quantity.level
        number = _INTEGER.fullmatch(element.text)
        if number is None or element.attributes.get("base", "10").strip() != "10":
            raise self._error(element, f"{quoted(element.text)} is not a decimal integer")
        return int(number[1])

    def _tag(self, element: Element) -> str:
        if element.namespace != NAMESPACE:
            raise self._error(element, f"{quoted(element.tag)} is not in the MathML namespace")
        return element.tag

    def _error(self, element: Element, cause: str) -> Exception:
        self.builder.line = element.line
        return self.builder.error(f"in the rule of {quoted(self.target)}, {cause}")


def _are_conditions(operands: list[Element]) -> bool:
    """Whether a comparison is one of truths, among which 0 and 1 may stand, and not of levels."""
    others = [x for x in operands if x.tag != "cn" or x.text not in ("0", "1")]
    return bool(others) and all(x.tag in ("apply", "true", "false") for x in others)
