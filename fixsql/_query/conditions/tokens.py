"""Cuts a condition into names, numbers, words and symbols, and keeps a place among them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from fixsql._model.names import Names
from fixsql._runtime.errors import QueryError

_SPELLINGS = {
    "!": ("!", "~", "¬"),
    "and": ("&", "&&", "\N{LOGICAL AND}"),
    "or": ("|", "||", "\N{LOGICAL OR}"),
    "xor": ("^", "⊕"),
    "->": ("->", "-->", "==>", "→", "⇒"),
    "<->": ("<->", "<=>", "<-->", "↔", "⇔"),
    "=": ("=", "=="),
    "!=": ("!=", "<>", "≠"),
    "<=": ("<=", "≤"),
    ">=": (">=", "≥"),
    **{symbol: (symbol,) for symbol in ("=>", "//", "::", *"<>+-*/%()[],;")},
}
_MEANING = {spelling: meaning for meaning, group in _SPELLINGS.items() for spelling in group}
_MISLEADING = {
    r"<-(?![\d>-])": "for an implication, put the cause first: B -> A",
    r"~=|=<|=!(?=[\s\d])": "the comparisons are = != < <= > >=",
    r"--(?!>)|-\|": "for 'A is on and B is off', write A & !B",
}
# A comment has several words, so that A -- B is not taken for one.
_BLANK = re.compile(r"(?:\s|(?<!\S)--\s+\S+[ \t]+\S.*|/\*(?s:.*?)\*/)*")
_TABLE = re.compile(r'(?i)(?:main\.)?"?(?:fixed_points|trap_spaces)"?\.')
_SYMBOL = re.compile("|".join(map(re.escape, sorted(_MEANING, key=len, reverse=True))))
_QUOTED = re.compile(r""""(?:[^"]|"")*"|`[^`]*`|'[^']*'""")
_NUMBER = re.compile(
    r"(?:[0-9]{1,99}(?:\.[0-9]{0,99})?|\.[0-9]{1,99})(?:[eE][-+]?[0-9]{1,3})?(?![\w.])"
)
_WORD = re.compile(r"[\w.]+")


class Token(NamedTuple):
    kind: Literal["name", "word", "number", "text", "symbol", "end"]
    """A word is a name too, unless the grammar has a use for it there."""
    value: str
    start: int
    stop: int


class Cursor:
    def __init__(self, text: str, names: Names) -> None:
        self.text = text
        self._tokens = list(_tokens(text, names))
        self._index = 0

    @property
    def token(self) -> Token:
        return self._tokens[self._index]

    def is_done(self) -> bool:
        return self.token.kind == "end"

    def advance(self) -> Token:
        token = self.token
        self._index += token.kind != "end"
        return token

    def peek(self, ahead: int = 0) -> str:
        """A symbol's meaning or a word in lower case; nothing for any other token."""
        token = self._tokens[min(self._index + ahead, len(self._tokens) - 1)]
        return token.value.lower() if token.kind in ("symbol", "word") else ""

    def take(self, *sequence: str) -> bool:
        """Pass these words or symbols, if they come next."""
        found = all(self.peek(ahead) == wanted for ahead, wanted in enumerate(sequence))
        self._index += len(sequence) * found
        return found

    def expect(self, wanted: str) -> None:
        if not self.take(wanted):
            raise self.unexpected(f"'{wanted.upper()}'")

    def since(self, start: int) -> str:
        return self.text[start : self._tokens[self._index - 1].stop]

    def unexpected(self, wanted: str, token: Token | None = None) -> QueryError:
        token = token or self.token
        found = self.text[token.start : token.stop]
        return self.error(f"{wanted} is missing {f'before {found!r}' if found else 'at the end'}")

    def error(self, cause: str) -> QueryError:
        return _unreadable(self.text, cause)


def _tokens(text: str, names: Names) -> Iterator[Token]:
    # Names such as NF-kB and Ca2+ hold operators, so the longest that fits is taken first.
    folded = text.lower()
    awkward = [name for name in names.column if name.lower() in folded]
    awkward = sorted((name for name in awkward if not _WORD.fullmatch(name)), key=len, reverse=True)
    awkward_name = re.compile(rf"(?i)(?:{'|'.join(map(re.escape, awkward)) or '(?!)'})(?![\w(])")
    position = 0
    while (position := _after(_BLANK, text, position)) < len(text):
        token = _token(text, _after(_TABLE, text, position), awkward_name)
        if re.match("->(?!=)", text[token.stop - 1 : token.stop + 2]) and token.kind == "name":
            raise _unreadable(text, f"put a space before '->', or after the name {token.value}")
        yield token
        position = token.stop
    yield Token("end", "", position, position)


def _after(pattern: re.Pattern[str], text: str, position: int) -> int:
    match = pattern.match(text, position)
    return match.end() if match else position


def _token(text: str, start: int, awkward_name: re.Pattern[str]) -> Token:
    if match := awkward_name.match(text, start):
        return Token("name", match[0], start, match.end())
    if match := _QUOTED.match(text, start):
        quote = match[0][0]
        value = match[0][1:-1].replace(2 * quote, quote)
        return Token("text" if quote == "'" else "name", value, start, match.end())
    if match := _NUMBER.match(text, start):
        return Token("number", match[0], start, match.end())
    if match := _WORD.match(text, start):
        return Token("word", match[0], start, match.end())
    for pattern, advice in _MISLEADING.items():
        if match := re.compile(pattern).match(text, start):
            raise _unreadable(text, f"'{match[0]}' is unclear; {advice}")
    if match := _SYMBOL.match(text, start):
        return Token("symbol", _MEANING[match[0]], start, match.end())
    if text.startswith(tuple("\"'`"), start):
        raise _unreadable(text, "a quote is left open")
    raise _unreadable(text, f"'{text[start : start + 1]}' has no meaning in a condition")


def _unreadable(text: str, cause: str) -> QueryError:
    return QueryError(f"cannot read the condition '{text}': {cause}")
