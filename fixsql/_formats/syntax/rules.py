"""The syntax of a rule in any list of rules: operators as words, symbols or doubled symbols."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import cached_property, partial

from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.syntax.expression import BOOLEAN_WORDS, Parser, in_any_case, negate, ranked
from fixsql._formats.syntax.text import NumberedLine, quoted, uncommented_lines
from fixsql._runtime.errors import ModelError

OPERATOR_WORDS = ("and", "or", "not")
COUNTING_WORDS = ("all", "any", "maj", "sumgt", "sumlt", "sumis")
CLOCK_WORDS = ("timeis", "timelt", "timegt")

NAME = r"\w(?:[/;.:]*+[\w+\-\u2010-\u2013\u2212\u207a\u207b]++)*+"
"""A name may end as 'Ca2+' does, but punctuation at its end is not part of it."""

BRACKETED_NAME = (
    rf"(?!(?i:{'|'.join(OPERATOR_WORDS + COUNTING_WORDS + CLOCK_WORDS)}|xor|f)\(){NAME}"
    r"(?:\((?!t[-+0-9]*+\))[\w+\-\u2212,./]++\)[\w+\-]*+)++"
)
"""As in Sox2(+) and PI(4,5)P2. Not as in A(t+1), or after a function's word."""

# Few models need these two, and compiling them takes longer than reading a small one.
_ANY_NAME = f"{BRACKETED_NAME}|{NAME}"
_BRACKETED = rf"(?<![\w+\-/;.:])({BRACKETED_NAME})"
_GLUED_BRACKET = re.compile(r"\((?<=[\w+\-]\()")
_FRACTION = re.compile(r"[0-9]++(?:[./][0-9]++|(?:\.[0-9]++)?[eE][-+][0-9]++)").fullmatch
_SIGNS = str.maketrans("~\xac\u2227\u2228", "!!&|")
_SPACED = (("(", " ( "), (")", " ) "), ("&", " & "), ("|", " | "), (",", " , "), ("!", " !"))
_AND, _OR, _NOT = map(in_any_case, OPERATOR_WORDS)
_SEMICOLON_BETWEEN_CELLS = re.compile(r'(?<=");|;(?=")')
_KEYWORDS = frozenset({*OPERATOR_WORDS, "random"})


def is_name(word: str) -> bool:
    if word.lower() in BOOLEAN_WORDS:
        return False
    return word.isidentifier() or bool(re.fullmatch(_ANY_NAME, word) and not _FRACTION(word))


def is_keyword(word: str) -> bool:
    return word.lower() in _KEYWORDS


def plain_rows(text: str) -> Iterator[NumberedLine]:
    """Rows without comments, quotes and empty cells at the end. No name or rule holds a quote."""
    for number, line in uncommented_lines(text):
        if '"' in line:
            # With the quotes gone, such a semicolon would pass for part of a name.
            if ";" in line and _SEMICOLON_BETWEEN_CELLS.search(line.rstrip(",;")):
                pieces = line.split('"')
                pieces[::2] = [piece.replace(";", "\t") for piece in pieces[::2]]
                line = " ".join(pieces)
            line = line.replace('"', " ").strip()
        if row := line.rstrip(",; \t\xa0"):
            yield number, row


class RuleReader:
    """Tables reserve no word, since BoolNet does not: there a gene may be called OR or Random."""

    def __init__(
        self,
        builder: NetworkBuilder,
        reserves_words: bool,
        meaning: Callable[[str], int] | None = None,
    ) -> None:
        """``meaning`` gives the literal of a word, where that is more than a name."""
        self._builder = builder
        self._meaning = meaning or builder.literal
        self._reserves_words = reserves_words
        self._has_warned_of_repeats = False
        self._with_words = self._parser(_AND, _OR, _NOT)

    def define(self, target: str, text: str) -> None:
        self._builder.define(target, (self.parse(text),), text)

    def parse(self, text: str) -> int:
        try:
            return self._with_words.parse(text)
        except ModelError as error:
            if self._reserves_words or not re.search(r"(?i)\b(?:and|or|not)\b", text):
                raise
            # No rule can be read in both ways: only an operator stands right before a name.
            try:
                return self._with_symbols.parse(text)
            except ModelError:
                raise error from None

    def finish(self) -> None:
        """Brackets were taken as part of a name, which only a rule for it or a sign confirms."""
        builder = self._builder
        for name in (name for name in builder.bits if "(" in name):
            word, inside = re.split("[()]", name)[:2]
            if inside.strip("+-/\N{MINUS SIGN}") and (
                name not in builder.ruled or inside in builder.bits
            ):
                builder.line = builder.first_lines[name]
                raise builder.error(
                    f"{_explain(word, '(')}; if {quoted(name)} is an input, make it its own rule"
                )
        builder.warn_of_stray_names()

    @cached_property
    def _with_symbols(self) -> Parser[int]:
        return self._parser([], [], [])

    def _parser(self, and_: list[str], or_: list[str], not_: list[str]) -> Parser[int]:
        circuit = self._builder.circuit
        return Parser(
            self._builder,
            _tokenize,
            partial(self._operand, OPERATOR_WORDS if and_ else ()),
            infix=ranked(
                dict.fromkeys(["&", *and_], circuit.and_), dict.fromkeys(["|", *or_], circuit.or_)
            ),
            prefix=dict.fromkeys(["!", *not_], negate) | {f"!{word}": int for word in not_},
            calls=_with_negations(
                {
                    "all": circuit.all_of,
                    "any": circuit.any_of,
                    "maj": lambda literals: self._counted("maj", literals)(len(literals) // 2 + 1),
                }
            ),
            counting_calls=_with_negations(
                {
                    "sumgt": lambda literals, bound: self._counted("sumgt", literals)(bound + 1),
                    "sumlt": lambda literals, bound: self._counted("sumlt", literals)(bound) ^ 1,
                    "sumis": self._exactly,
                }
            ),
            explain=_explain,
        )

    def _operand(self, operators: tuple[str, ...], token: str) -> int | None:
        name = token.removeprefix("!")
        word = name.lower()
        if word in BOOLEAN_WORDS:
            return BOOLEAN_WORDS[word] ^ (name != token)
        if word == "random" and self._reserves_words:
            raise self._builder.error(
                f"{quoted(name)} in a rule is a coin toss, not a Boolean function"
            )
        if word in operators or not (name in self._builder.bits or is_name(name)):
            return None
        return self._meaning(name) ^ (name != token)

    def _counted(self, function: str, literals: list[int]) -> Callable[[int], int]:
        """Gives the literal for 'at least so many of these hold'."""
        builder = self._builder
        if len(set(literals)) < len(literals) and not self._has_warned_of_repeats:
            self._has_warned_of_repeats = True
            builder.notes.append(
                f"'{function}' on line {builder.line} has a repeated argument, which counts each "
                "time here but only once in BoolNet; write it once if that is meant"
            )

        def at_least(needed: int) -> int:
            builder.check_size(2 * needed * max(0, len(literals) - needed + 1))
            return builder.circuit.at_least(literals, needed)

        return at_least

    def _exactly(self, literals: list[int], count: int) -> int:
        at_least = self._counted("sumis", literals)
        return self._builder.circuit.and_(at_least(count), at_least(count + 1) ^ 1)


def _with_negations(calls: dict[str, Callable[..., int]]) -> dict[str, Callable[..., int]]:
    """``!all`` is one token, as ``!a`` is."""
    return calls | {f"!{word}": lambda *given, f=f: f(*given) ^ 1 for word, f in calls.items()}


def _tokenize(text: str) -> list[str]:
    if "(" not in text or not _GLUED_BRACKET.search(text):
        return _split(text)
    pieces = enumerate(re.split(_BRACKETED, text))
    return [token for i, piece in pieces for token in ([piece] if i % 2 else _split(piece))]


def _split(text: str) -> list[str]:
    """Spacing and splitting is several times faster than a pattern. ``!a`` stays one token."""
    if "~" in text or not text.isascii():
        text = text.translate(_SIGNS)
    text = text.replace("&&", "&").replace("||", "|")
    for symbol, spaced in _SPACED:
        text = text.replace(symbol, spaced)
    return text.split()


def _explain(before: str, token: str) -> str | None:
    if "^" in token:
        return "'^' is refused because tools disagree on its meaning; write it with '&', '|', '!'"
    if token.lower() == "xor":
        return f"{quoted(token)} is not an operator here; write 'A xor B' as '(A & !B) | (!A & B)'"
    if token == "+" or "*" in token:
        return f"{quoted(token)} is arithmetic; write '&' or AND, and '|' or OR"
    word = before + token if token.startswith("[") else token
    if re.search(r"\w\[", word):
        return f"{quoted(word)} reads an earlier time step; delays are not supported"
    function = before.removeprefix("!")
    if token == "(" and function.lower() in CLOCK_WORDS:
        return f"{quoted(function)} reads the clock; rules that depend on time are not supported"
    if token == "(" and is_name(function):
        return f"{quoted(function)} is not a known function, or an operator is missing after it"
    return None
