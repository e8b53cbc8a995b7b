"""The grammar of conditions, loosest first. What tools read in different ways is refused."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from unicodedata import normalize

from fixsql._model.names import Names
from fixsql._model.network import Variable
from fixsql._query.conditions.operations import CASTS, COMPARISONS, FUNCTIONS
from fixsql._query.conditions.tokens import Cursor, Token
from fixsql._runtime.errors import QueryError

CONNECTIVES = ("not", "and", "or", "xor")
_ARROWS = ("->", "=>", "<->")
_SUMS, _PRODUCTS = ("+", "-"), ("*", "/", "//", "%")
_CHAINS = ({"="}, {"<", "<="}, {">", ">="})
_CONSTANTS = {"true": 1, "false": 0}
_FOR_NULL = "write A = 0, A != 1 or oscillates(A), and join them with OR"


@dataclass(frozen=True)
class Node:
    kind: str
    """A connective, or variable, number, compare, arithmetic, call, case, list or oscillates."""
    text: str
    """As the user wrote it, for messages."""
    operands: tuple[Node, ...] = ()
    operators: tuple[str, ...] = ()
    """Those between the operands of a comparison or of arithmetic, or a function's name."""
    variable: Variable | None = None
    number: int | Fraction = 0

    def edge(self, side: int) -> Node:
        """The first (0) or last (-1) of the parts that connectives join."""
        return self.operands[side].edge(side) if self.kind in CONNECTIVES else self

    def variables(self) -> Iterator[Variable]:
        if self.variable:
            yield self.variable
        for operand in self.operands:
            yield from operand.variables()

    @cached_property
    def asks_for_oscillation(self) -> bool:
        return self.kind == "oscillates" or any(x.asks_for_oscillation for x in self.operands)

    def read_as_on(self) -> Iterator[Variable]:
        """The genes that stand by themselves in a condition, to mean any level above 0."""
        if self.variable:
            yield self.variable
        for operand in self.operands if self.kind in CONNECTIVES else ():
            yield from operand.read_as_on()


def parse(text: str, names: Names, *, of_trap_spaces: bool = False) -> Node:
    cursor = Cursor(normalize("NFC", text), names)
    if not cursor.is_done():
        node = _Parser(cursor, names, of_trap_spaces).condition()
        if not cursor.take(";") and not cursor.is_done():
            raise cursor.unexpected("an operator such as AND")
        if cursor.is_done():
            return node
    raise QueryError(f"'{text}' is not a condition on variables")


class _Parser:
    def __init__(self, cursor: Cursor, names: Names, of_trap_spaces: bool) -> None:
        self._at = cursor
        self._names = names
        self._of_trap_spaces = of_trap_spaces

    def condition(self) -> Node:
        at, start = self._at, self._at.token.start
        left = self._connectives()
        if (arrow := at.peek()) not in _ARROWS:
            return left
        at.advance()
        right = self._connectives()
        if at.peek() in _ARROWS:
            raise at.error("several arrows need brackets, as in (A -> B) & (B -> C)")
        if arrow == "=>" and any(map(_may_be_a_level, (left.edge(-1), right.edge(0)))):
            raise at.error("'=>' is unclear here; write >= for 'at least', or -> for 'implies'")
        return self._node(
            "xor" if arrow == "<->" else "or", start, self._node("not", start, left), right
        )

    def _node(
        self, kind: str, start: int, *operands: Node, operators: tuple[str, ...] = ()
    ) -> Node:
        return Node(kind, self._at.since(start), operands, operators)

    def _connectives(self) -> Node:
        at, start = self._at, self._at.token.start
        runs, connectives = [[self._negation()]], set()
        while (connective := at.peek()) in ("and", "or", "xor"):
            at.advance()
            connectives.add(connective)
            if connective != "and":
                runs.append([])
            runs[-1].append(self._negation())
        if "xor" in connectives and len(connectives) > 1:
            raise at.error(
                "tools rank XOR differently, so add brackets: (A ^ B) & C or A ^ (B & C)"
            )
        terms = [run[0] if len(run) == 1 else self._node("and", start, *run) for run in runs]
        kind = "xor" if "xor" in connectives else "or"
        return terms[0] if len(terms) == 1 else self._node(kind, start, *terms)

    def _negation(self) -> Node:
        """``!`` negates a whole comparison, as NOT does, unless it stands on a term of a sum."""
        at, start = self._at, self._at.token.start
        if at.take("not"):
            return self._node("not", start, self._negation())
        marks = 0
        while at.take("!"):
            marks += 1
        if at.peek() == "not":
            return self._negated(self._negation(), marks, start)
        operand = self._operand()
        if at.peek() in (*_SUMS, *_PRODUCTS):
            return self._test(self._negated(operand, marks, start), start)
        return self._negated(self._test(operand, start), marks, start)

    def _negated(self, node: Node, times: int, start: int) -> Node:
        for _ in range(times):
            node = self._node("not", start, node)
        return node

    def _test(self, first: Node, start: int) -> Node:
        at = self._at
        node = self._comparison(self._sum(first, start), start)
        while at.take("is"):
            negations = int(at.take("not"))
            if self._of_trap_spaces:
                if not at.take("null"):
                    raise at.error(f"on trap spaces, IS goes only with NULL; {_FOR_NULL}")
                node = self._oscillates(start, node)
            elif at.take("distinct", "from"):
                node = self._node("compare", start, node, self._sum(), operators=("!=",))
            elif at.peek() in _CONSTANTS:
                negations += 2 - (at.advance().value.lower() == "false")
            elif at.take("null"):
                node = self._node("call", start, node, operators=("is null",))
            else:
                raise at.error("IS goes with TRUE or FALSE; to compare, write A = 1")
            node = self._negated(node, negations, start)
        return node

    def _comparison(self, left: Node, start: int) -> Node:
        at = self._at
        if at.take("=", "*"):  # As a table shows it.
            return self._oscillates(start, left)
        is_negated = at.peek(1) in ("in", "between") and at.take("not")
        if at.take("between"):
            low = self._sum()
            at.expect("and")
            node = self._node("compare", start, low, left, self._sum(), operators=("<=", "<="))
        elif at.take("in"):
            choices = self._list(*("[]" if at.peek() == "[" else "()"))
            tests = (self._node("compare", start, left, x, operators=("=",)) for x in choices)
            node = self._node("or", start, *tests)
        else:
            node = self._run("compare", tuple(COMPARISONS), self._sum, left, start)
            is_chain = node is not left and len(node.operators) > 1
            if is_chain and not any(set(node.operators) <= chain for chain in _CHAINS):
                raise at.error(
                    "only comparisons of one kind form a chain, as in 0 < A + B < 3 or A = B = 1; "
                    "join others with AND"
                )
        return self._negated(node, is_negated, start)

    def _sum(self, first: Node | None = None, start: int | None = None) -> Node:
        start = self._at.token.start if start is None else start
        return self._run("arithmetic", _SUMS, self._product, self._product(first, start), start)

    def _product(self, first: Node | None = None, start: int | None = None) -> Node:
        start = self._at.token.start if start is None else start
        return self._run("arithmetic", _PRODUCTS, self._operand, first or self._operand(), start)

    def _run(
        self, kind: str, symbols: tuple[str, ...], read: Callable[[], Node], first: Node, start: int
    ) -> Node:
        operands, operators = [first], []
        while self._at.peek() in symbols:
            operators.append(self._at.advance().value)
            operands.append(read())
        return self._node(kind, start, *operands, operators=(*operators,)) if operators else first

    def _operand(self) -> Node:
        at, start = self._at, self._at.token.start
        if at.take("!"):
            return self._node("not", start, self._operand())
        if at.take("not"):
            node = self._node("not", start, self._operand())
            if at.peek() in (*_SUMS, *_PRODUCTS, *COMPARISONS):
                raise at.error(f"it is unclear how far NOT reaches; write ({node.text})")
            return node
        if (sign := at.peek()) in _SUMS:
            at.advance()
            zero = Node("number", "0")
            return self._node("arithmetic", start, zero, self._operand(), operators=(sign,))
        node = self._primary()
        while at.take("::"):
            node = self._cast(node, start)
        return node

    def _primary(self) -> Node:
        at, start, word = self._at, self._at.token.start, self._at.peek()
        if word == "(":
            first, *others = self._list("(", ")")
            return self._node("list", start, first, *others) if others else first
        if at.take("case"):
            return self._case(start)
        token = at.advance()
        if token.kind in ("number", "text") or word in _CONSTANTS:
            return self._constant(token)
        if token.kind == "word" and at.peek() == "(" and word not in ("and", "or"):
            return self._call(word, start)
        is_known = self._names.find(token.value) is not None
        if word in ("select", "null") and not is_known:
            raise QueryError(f"{word.upper()} cannot be part of a filter")
        if word == "oscillates" and not is_known:
            raise at.error("write oscillates(A) for one gene, or oscillates() for any")
        if token.kind not in ("name", "word") or (word in ("and", "or") and not is_known):
            raise at.unexpected("a name", token)
        return replace(self._node("variable", start), variable=self._names.require(token.value))

    def _constant(self, token: Token) -> Node:
        spelled = self._at.since(token.start)
        if token.value.lower() in _CONSTANTS:
            return Node("number", spelled, number=_CONSTANTS[token.value.lower()])
        if token.kind == "text" and not re.fullmatch("[0-9]{1,99}", token.value):
            raise QueryError(
                f"cannot evaluate {spelled}: levels are numbers, as in A = 1, and a name takes "
                "double quotes or none"
            )
        return Node("number", spelled, number=Fraction(token.value))

    def _list(self, opening: str, closing: str) -> list[Node]:
        self._at.expect(opening)
        items = [self.condition()]
        while self._at.take(",") and self._at.peek() != closing:
            items.append(self.condition())
        self._at.expect(closing)
        return items

    def _call(self, name: str, start: int) -> Node:
        at = self._at
        if name == "cast":
            at.expect("(")
            operand = self.condition()
            at.expect("as")
            node = self._cast(operand, start)
            at.expect(")")
            return node
        if name == "oscillates":
            genes = [] if at.take("(", ")") else self._list("(", ")")
            return self._oscillates(start, *genes)
        if name == "coalesce" and self._of_trap_spaces:
            raise at.error(f"coalesce() would not see a gene that oscillates; {_FOR_NULL}")
        arities = {"if": (3,), "xor": None} | {known: f.arities for known, f in FUNCTIONS.items()}
        if name not in arities:
            known = ", ".join(sorted([*arities, "oscillates"]))
            raise QueryError(f"{name}() cannot be part of a filter; the functions are {known}")
        arguments = self._list("(", ")")
        if len(arguments) not in (allowed := arities[name] or (len(arguments),)):
            raise at.error(f"{name}() takes {allowed[0]} in its brackets, not {len(arguments)}")
        kind = {"if": "case", "xor": "xor"}.get(name, "call")
        return self._node(kind, start, *arguments, operators=(name,))

    def _oscillates(self, start: int, *genes: Node) -> Node:
        if wrong := next((gene for gene in genes if not gene.variable), None):
            raise self._at.error(f"a test for oscillation takes names of genes, not {wrong.text}")
        return self._node("oscillates", start, *genes)

    def _cast(self, operand: Node, start: int) -> Node:
        if (kind := self._at.peek()) not in ("bool", "boolean", *CASTS):
            raise self._at.error("a cast is to BOOLEAN, INTEGER or DOUBLE")
        self._at.advance()
        if kind in CASTS:
            return self._node("call", start, operand, operators=(kind,))
        return self._node("and", start, operand)

    def _case(self, start: int) -> Node:
        """Its operands are each test and its value, then the value for no test, if it has one."""
        at, parts = self._at, []
        subject = None if at.peek() == "when" else self.condition()
        while at.take("when"):
            test = self.condition()
            if subject:
                test = self._node("compare", start, subject, test, operators=("=",))
            at.expect("then")
            parts += [test, self.condition()]
        if not parts:
            raise at.unexpected("'WHEN'")
        if at.take("else"):
            parts.append(self.condition())
        at.expect("end")
        return self._node("case", start, *parts)


def _may_be_a_level(node: Node) -> bool:
    is_multi_valued = node.variable is not None and node.variable.max_level > 1
    return is_multi_valued or node.kind in ("number", "arithmetic", "call", "case")
