"""A place among a condition's tokens."""

from __future__ import annotations

from fixsql._model.names import Names
from fixsql._query.conditions.syntax import Node
from fixsql._query.conditions.tokens import Token, tokens_of, unreadable
from fixsql._runtime.errors import QueryError


class Cursor:
    def __init__(self, text: str, names: Names) -> None:
        self.text = text
        self._tokens = list(tokens_of(text, names))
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

    def node(self, kind: str, start: int, *operands: Node, operators: tuple[str, ...] = ()) -> Node:
        return Node(kind, self.since(start), operands, operators)

    def unexpected(self, wanted: str, token: Token | None = None) -> QueryError:
        token = token or self.token
        found = self.text[token.start : token.stop]
        return self.error(f"{wanted} is missing {f'before {found!r}' if found else 'at the end'}")

    def error(self, cause: str) -> QueryError:
        return unreadable(self.text, cause)
