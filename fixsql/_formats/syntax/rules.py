"""The rule syntax of .bnet, in a file or in a Python mapping."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import partial

from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.syntax.expression import BOOLEAN_WORDS, Parser, is_word, negate, ranked
from fixsql._formats.syntax.text import quoted
from fixsql._model.network import Network, Origin
from fixsql._runtime.errors import ModelError

COUNTING_WORDS = ("all", "any", "maj", "sumgt", "sumlt", "sumis")

_CLOCK_WORDS = ("timeis", "timelt", "timegt")
_PYTHON_WORDS = ("and", "or", "not")
_SPACED = (("(", " ( "), (")", " ) "), ("&", " & "), ("|", " | "), (",", " , "), ("!", " !"))


def rule_parser(builder: NetworkBuilder) -> Parser[int]:
    circuit = builder.circuit

    def operand(token: str) -> int | None:
        name = token.removeprefix("!")
        if not is_word(name):
            return None
        constant = BOOLEAN_WORDS.get(name.lower())
        return (builder.literal(name) if constant is None else constant) ^ (name != token)

    def at_least(literals: list[int], needed: int) -> int:
        builder.check_size(2 * needed * max(0, len(literals) - needed + 1))
        return circuit.at_least(literals, needed)

    def exactly(literals: list[int], count: int) -> int:
        return circuit.and_(at_least(literals, count), at_least(literals, count + 1) ^ 1)

    return Parser(
        builder,
        _tokenize,
        operand,
        infix=ranked({"&": circuit.and_}, {"|": circuit.or_}),
        prefix={"!": negate},
        calls={
            "all": circuit.all_of,
            "any": circuit.any_of,
            "maj": lambda literals: at_least(literals, len(literals) // 2 + 1),
        },
        counting_calls={
            "sumgt": lambda literals, bound: at_least(literals, bound + 1),
            "sumlt": lambda literals, bound: at_least(literals, bound) ^ 1,
            "sumis": exactly,
        },
        explain=_explain,
    )


def is_name(word: str) -> bool:
    return is_word(word) is not None and word.lower() not in BOOLEAN_WORDS


def read_mapping(rules: Mapping[str, str | bool | int]) -> Network:
    texts = {name: _rule_text(name, rule) for name, rule in rules.items()}
    rows = "".join(f"{name}, {text}\n" for name, text in texts.items())
    builder = NetworkBuilder(Origin("<rules>", "bnet", rows))
    parser = rule_parser(builder)
    circuit = builder.circuit
    parser.tokenize = re.compile(r"\w+|\S").findall
    parser.infix = ranked(
        dict.fromkeys(("&", "and"), circuit.and_), dict.fromkeys(("|", "or"), circuit.or_)
    )
    parser.prefix = dict.fromkeys(("!", "~", "not"), negate)
    for builder.line, (name, text) in enumerate(texts.items(), 1):
        try:
            builder.define(name, (parser.parse(text),), text)
        except ModelError as error:
            raise ModelError(f"in the rule for {quoted(name)}: {error.cause}") from None
    builder.warn_of_typos()
    return builder.finish()


def _rule_text(name: object, rule: object) -> str:
    if not isinstance(name, str) or not is_name(name) or name in _PYTHON_WORDS:
        raise ModelError(
            f"{quoted(str(name))} cannot be a name: use a string of letters, digits and '_' "
            "that is no constant or operator"
        )
    if isinstance(rule, str):
        return " ".join(rule.split())
    if isinstance(rule, int) and rule in (0, 1):
        return str(int(rule))
    raise ModelError(
        f"the rule for {quoted(name)} must be a string, a bool, 0 or 1, not {quoted(repr(rule))}"
    )


def _tokenize(text: str) -> list[str]:
    """Spacing and splitting is several times faster than a pattern. ``!a`` stays one token."""
    for symbol, spaced in _SPACED:
        text = text.replace(symbol, spaced)
    if "!" in text:
        text = _detach_calls(text)
    return text.split()


_detach_calls = partial(re.compile(rf"!(?=(?i:{'|'.join(COUNTING_WORDS)})\s)").sub, "! ")


def _explain(before: str, token: str) -> str | None:
    if "^" in token:
        return "'^' is refused because tools disagree on its meaning; write it with '&', '|', '!'"
    word = before + token if token.startswith("[") else token
    if re.search(r"\w\[", word):
        return f"{quoted(word)} reads an earlier time step; delays are not supported"
    function = before.removeprefix("!")
    if token == "(" and function.lower() in _CLOCK_WORDS:
        return f"{quoted(function)} reads the clock; rules that depend on time are not supported"
    if token == "(" and is_word(function):
        return f"{quoted(function)} is not a known function, or an operator is missing after it"
    return None
