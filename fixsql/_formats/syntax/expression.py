"""The one expression parser, and the order of definitions that refer to one another.

Each keeps its own stack, so no rule is too deep for it.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import accumulate, islice, product, repeat
from operator import length_hint
from typing import Any, Generic, TypeVar

from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.syntax.text import quoted, whole_number
from fixsql._logic.circuit import FALSE, TRUE

Value = TypeVar("Value")

Infix = tuple[int, int, Callable[[Value, Value], Value]]
"""Its rank, the lowest rank that it closes on its left, and what it computes."""

BOOLEAN_WORDS = {"0": FALSE, "1": TRUE, "false": FALSE, "true": TRUE}

_OPENING_RANK = 0
_CHOICE_RANK = 1
_LOOSEST_RANK = 2
_PREFIX_RANK = 100
_TOKENS_BETWEEN_CHECKS = 8192
_DEPTH_CHANGE = {"(": 1, ")": -1}


@dataclass
class Parser(Generic[Value]):
    """One format's operators and operands, for the rules of one file."""

    builder: NetworkBuilder
    tokenize: Callable[[str], list[str]]
    operand: Callable[[str], Value | None]
    """The value of a word, or None if it is no operand. It is asked once for each word."""
    infix: Mapping[str, Infix[Value]]
    prefix: Mapping[str, Callable[[Value], Value]] = field(default_factory=dict)
    calls: Mapping[str, Callable[[list[Value]], Value]] = field(default_factory=dict)
    counting_calls: Mapping[str, Callable[[list[Value], int], Value]] = field(default_factory=dict)
    """Calls whose last argument is a plain integer."""
    choose: Callable[[Value, Value, Value], Value] | None = None
    """Gives the format ``a ? b : c``."""
    explain: Callable[[str, str], str | None] = lambda before, token: None
    """The format's own reason, if it has one, why a token cannot follow the one before."""
    _values: dict[str, Value] = field(default_factory=dict)

    def parse(self, text: str) -> Value:
        return self.parse_tokens(self.tokens(text))

    def forget(self, words: Iterable[str]) -> None:
        """Ask for these operands again, because their values have changed."""
        for word in words:
            self._values.pop(word, None)

    def tokens(self, text: str) -> list[str]:
        if len(text) > (most := self.builder.limits.rule_characters):
            raise self.builder.error(f"the rule is longer than the limit of {most:,} characters")
        return self.tokenize(text)

    def parse_tokens(self, tokens: list[str]) -> Value:
        """Operator-precedence parsing, in one function because it runs once for every token.

        ``rank``, ``action`` and ``left`` describe the innermost unfinished construct, and
        ``outer`` holds the others. An operator's action is its function. At the opening rank
        the action is the opening token, and ``left`` a call's arguments or a choice's condition.
        """
        if len(tokens) > self.builder.limits.nesting:
            self._check_nesting(tokens)
        known, infix, prefix = self._values.get, self.infix.get, self.prefix
        outer: list[tuple[int, Any, Any]] = []
        push, pop = outer.append, outer.pop
        rank = _OPENING_RANK
        action: Any = None
        left: Any = None
        value: Any = None
        stream = iter(tokens)
        while length_hint(stream):
            for token in islice(stream, _TOKENS_BETWEEN_CHECKS):
                if value is None:
                    if token == "(":
                        push((rank, action, left))
                        rank, action = _OPENING_RANK, token
                    elif (value := known(token)) is not None:
                        pass
                    elif token in prefix:
                        push((rank, action, left))
                        rank, action, left = _PREFIX_RANK, _apply, prefix[token]
                    elif self._starts_call(token, tokens, length_hint(stream)):
                        next(stream)
                        push((rank, action, left))
                        rank, action, left = _OPENING_RANK, token.lower(), []
                    else:
                        value = self._new_operand(token, tokens, length_hint(stream))
                elif (operator := infix(token)) is not None:
                    while rank >= operator[1]:
                        value = action(left, value)
                        rank, action, left = pop()
                    push((rank, action, left))
                    rank, _, action = operator
                    left, value = value, None
                elif token == "?" and self.choose:
                    while rank > _CHOICE_RANK:
                        value = action(left, value)
                        rank, action, left = pop()
                    push((rank, action, left))
                    rank, action, left, value = _OPENING_RANK, token, value, None
                else:
                    while rank:
                        value = action(left, value)
                        rank, action, left = pop()
                    if token == ")" and action == "(":
                        rank, action, left = pop()
                    elif token == ":" and action == "?" and self.choose:
                        rank, action = _CHOICE_RANK, partial(self.choose, left)
                        left, value = value, None
                    elif token in ",)" and (action in self.calls or action in self.counting_calls):
                        left.append(value)
                        value = self._after_argument(action, left, tokens, length_hint(stream))
                        if value is not None:
                            if token == ",":
                                next(islice(stream, 1, None))
                            rank, action, left = pop()
                    else:
                        raise self._unexpected(tokens, length_hint(stream), "an operator")
            self.builder.check_size()
            if len(outer) > 10 * self.builder.limits.nesting:
                raise self._too_deep()
        if value is None:
            cause = f"the rule stops after {quoted(tokens[-1])}" if tokens else "the rule is empty"
            raise self.builder.error(cause)
        while rank:
            value = action(left, value)
            rank, action, left = pop()
        if outer:
            raise self.builder.error("'?' has no ':'" if action == "?" else "'(' is never closed")
        result: Value = value
        return result

    def _is_function(self, word: str) -> bool:
        return word.lower() in self.calls or word.lower() in self.counting_calls

    def _starts_call(self, token: str, tokens: list[str], remaining: int) -> bool:
        return remaining > 0 and tokens[-remaining] == "(" and self._is_function(token)

    def _new_operand(self, token: str, tokens: list[str], remaining: int) -> Value:
        value = None if token in self.infix else self.operand(token)
        if value is None:
            raise self._unexpected(tokens, remaining, "a name")
        if not self._is_function(token):  # Such a word may start a call the next time.
            self._values[token] = value
        return value

    def _after_argument(
        self, function: str, arguments: list[Value], tokens: list[str], remaining: int
    ) -> Value | None:
        """The value of a call, or None while more arguments follow."""
        position = len(tokens) - remaining
        closed = tokens[position - 1] == ")"
        if function in self.calls:
            return self.calls[function](arguments) if closed else None
        if closed:
            raise self.builder.error(
                f"'{function}' takes one or more rules and then a whole number, "
                f"but ends with {quoted(tokens[position - 2])}"
            )
        if remaining >= 2 and tokens[position + 1] == ")":
            bound = whole_number(tokens[position])
            if bound is not None:
                return self.counting_calls[function](arguments, bound)
        return None

    def _unexpected(self, tokens: list[str], remaining: int, expected: str) -> Exception:
        position = len(tokens) - remaining - 1
        token, before = tokens[position], tokens[position - 1] if position else ""
        if cause := self.explain(before, token):
            return self.builder.error(cause)
        if token == ")" and tokens[:position].count("(") == tokens[:position].count(")"):
            return self.builder.error("')' closes no bracket")
        place = f"after {quoted(before)}" if before else "at the start of the rule"
        return self.builder.error(f"expected {expected} {place}, but found {quoted(token)}")

    def _check_nesting(self, tokens: list[str]) -> None:
        if tokens.count("(") > self.builder.limits.nesting:
            depths = accumulate(map(_DEPTH_CHANGE.get, tokens, repeat(0)))
            if self.builder.limits.nesting + 1 in depths:
                raise self._too_deep()

    def _too_deep(self) -> Exception:
        return self.builder.error(
            f"the rule is nested deeper than the limit of {self.builder.limits.nesting:,} levels"
        )


def ranked(
    *tightest_first: Mapping[str, Callable[[Value, Value], Value]], groups_right: str = ""
) -> dict[str, Infix[Value]]:
    """An operator table from its ranks. All but ``groups_right`` group to the left."""
    return {
        symbol: (rank, rank + (symbol == groups_right), function)
        for rank, operators in enumerate(reversed(tightest_first), _LOOSEST_RANK)
        for symbol, function in operators.items()
    }


def in_any_case(word: str) -> list[str]:
    return ["".join(letters) for letters in product(*zip(word, word.upper(), strict=True))]


def negate(literal: int) -> int:
    return literal ^ 1


is_word = re.compile(r"\w+").fullmatch
"""Letters of any script, digits and ``_``."""


def _apply(function: Callable[[Value], Value], value: Value) -> Value:
    return function(value)


class CircularError(Exception):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.name = name


def dependencies_first(
    uses: Mapping[str, Sequence[str]], wanted: Sequence[str] | None = None
) -> Iterator[str]:
    """The wanted names (by default all) and those they use, each after what it uses."""
    finished: dict[str, bool] = {}
    path: list[str] = []
    unvisited = [iter(uses if wanted is None else wanted)]
    while unvisited:
        name = next(unvisited[-1], None)
        if name is None:
            unvisited.pop()
            if path:
                finished[path[-1]] = True
                yield path.pop()
        elif name not in finished:
            finished[name] = False
            path.append(name)
            unvisited.append(iter(uses[name]))
        elif not finished[name]:
            raise CircularError(name)
