"""A condition's text as a circuit, so that a filter becomes one more equation."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial, reduce
from itertools import pairwise

from fixsql._logic.arithmetic import Arithmetic, TooManyValues, Values, constant, level
from fixsql._logic.sat import satisfiable
from fixsql._model.names import Names
from fixsql._model.network import Network, Variable
from fixsql._query.conditions.doubts import doubts, foregone
from fixsql._query.conditions.grammar import Node, parse
from fixsql._query.conditions.operations import ARITHMETIC, CALLS, COMPARISONS
from fixsql._runtime.errors import QueryError
from fixsql._runtime.workspace import Workspace

Oscillates = Callable[[Sequence[Variable]], int]

_NO_VALUE = constant(None)


def literal(
    text: str,
    network: Network,
    oscillates: Oscillates,
    workspace: Workspace,
    *,
    of_trap_spaces: bool,
) -> int:
    with _within_limits():
        names = Names(network)
        tree = parse(text, names, of_trap_spaces=of_trap_spaces)
        warnings = dict.fromkeys(doubts(tree, names))
        compiler = _Compiler(Arithmetic(network.circuit, workspace.check), oscillates)
        result = compiler.literal(tree)
        for warning in warnings or foregone(tree, compiler.parts, network.circuit):
            workspace.listener.warn(warning)
        return result


def parsed(text: str, network: Network) -> Node:
    with _within_limits():
        return parse(text, Names(network))


def linear_form(node: Node) -> Counter[str]:
    """Each gene's factor, and under the empty name the constant."""
    if node.variable or node.kind == "number":
        return Counter({node.variable.name: 1} if node.variable else {"": node.number})
    refusal = QueryError(f"'{node.text}' is no sum of genes with factors, such as A - 2 * B")
    if node.kind != "arithmetic":
        raise refusal
    form, *others = map(linear_form, node.operands)
    for symbol, other in zip(node.operators, others, strict=True):
        if symbol == "*" and set(form) == {""}:
            form, other = other, form
        if symbol in ("+", "-"):
            (form.update if symbol == "+" else form.subtract)(other)
        elif set(other) == {""} and (symbol == "*" or (symbol == "/" and other[""])):
            form = Counter({name: ARITHMETIC[symbol](x, other[""]) for name, x in form.items()})
        else:
            raise refusal
    return form


@contextmanager
def _within_limits() -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise QueryError("the condition is nested too deeply") from None
    except TooManyValues:
        raise QueryError("the condition's arithmetic takes too many different values") from None


class _Compiler:
    """Logic is SQL's: a part may have no value, but ``B > 0 AND A / B = 1`` always has one."""

    def __init__(self, arithmetic: Arithmetic, oscillates: Oscillates) -> None:
        self._oscillates = oscillates
        self._arithmetic = arithmetic
        self._circuit = arithmetic.circuit
        self.parts: list[tuple[Node, int]] = []
        """Each comparison and each joining of conditions, innermost first, with its literal."""

    def literal(self, node: Node) -> int:
        values = self._values(node)
        bits = (pair for variable in node.variables() for pair in pairwise(variable.bits))
        if (gap := self._arithmetic.lacks_value(values)) and satisfiable(
            self._circuit, [gap, *(self._circuit.or_(low, high ^ 1) for low, high in bits)]
        ):
            raise QueryError(
                f"'{node.text}' has no value in some states, by a division by 0 or a CASE "
                "with no ELSE; rule those states out, as in B > 0 AND A / B = 1"
            )
        return self._arithmetic.holds(bool, values)

    def _values(self, node: Node) -> Values:
        values = self._computed(node)
        if node.kind in ("compare", "and", "or", "xor") and not node.asks_for_oscillation:
            self.parts.append((node, self._arithmetic.holds(bool, values)))
        return values

    def _computed(self, node: Node) -> Values:
        arithmetic = self._arithmetic
        if node.variable:
            return level(*node.variable.bits)
        if node.kind == "number":
            return constant(int(node.number) if node.number % 1 == 0 else node.number)
        if node.kind == "oscillates":
            return level(self._oscillates([*node.variables()]))
        if node.kind == "list":
            raise QueryError(f"the list {node.text} is no condition; join its parts with AND or OR")
        if node.kind == "compare":
            pairs = zip(node.operators, pairwise(node.operands), strict=True)
            return self._all(self._compared(symbol, a, b) for symbol, (a, b) in pairs)
        first, *others = operands = [*map(self._values, node.operands)]
        match node.kind:
            case "not":
                return self._not(first)
            case "and":
                return self._all(operands)
            case "or":
                return self._not(self._all(map(self._not, operands)))
            case "xor":
                odd = reduce(self._circuit.xor, (arithmetic.holds(bool, x) for x in operands))
                return self._unless_any_lacks(operands, level(odd))
            case "case":
                return self._chosen(operands)
            case "arithmetic":
                for symbol, other in zip(node.operators, others, strict=True):
                    first = arithmetic.apply(ARITHMETIC[symbol], first, other)
                return first
        arities, function, takes_gaps = CALLS[node.operators[0]]
        apply = partial(arithmetic.apply, function, gaps=takes_gaps)
        return apply(*operands) if arities else reduce(apply, operands)

    def _not(self, values: Values) -> Values:
        return self._arithmetic.apply(lambda x: not x, values)

    def _all(self, operands: Iterable[Values]) -> Values:
        both = partial(self._arithmetic.apply, lambda a, b: 0 not in (a, b) and a and b and 1)
        return reduce(partial(both, gaps=True), operands, constant(1))

    def _unless_any_lacks(self, operands: Iterable[Values], result: Values) -> Values:
        gap = self._circuit.any_of(map(self._arithmetic.lacks_value, operands))
        return self._arithmetic.choose(gap, _NO_VALUE, result)

    def _compared(self, symbol: str, a: Node, b: Node) -> Values:
        if a.kind == b.kind == "list" and len(a.operands) == len(b.operands) and symbol in "!=":
            same = self._all(map(partial(self._compared, "="), a.operands, b.operands))
            return same if symbol == "=" else self._not(same)
        return self._arithmetic.apply(COMPARISONS[symbol], self._values(a), self._values(b))

    def _chosen(self, parts: Sequence[Values]) -> Values:
        """The parts are each test and its value, then the value for no test, if there is one."""
        result = parts[-1] if len(parts) % 2 else _NO_VALUE
        for test, value in reversed([*zip(parts[::2], parts[1::2], strict=False)]):
            result = self._arithmetic.choose(self._arithmetic.holds(bool, test), value, result)
            result = self._unless_any_lacks([test], result)
        return result
