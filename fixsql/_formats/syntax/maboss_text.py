"""The statements of MaBoSS's .bnd and .cfg files, without comments and strings."""

from __future__ import annotations

import re
from collections.abc import Iterator

from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.syntax.text import quoted

ASSIGNMENT = re.compile(r"(?s)(\$?\w+)\s*=(.*)")

_COMMENT_OR_STRING = re.compile(
    r'//.*|(?s:/\*.*?(?:\*/|\Z))|(?m:(?:^|(?<=[;{}]))[^\S\n]*+#.*)|"(?:[^"\\]++|\\[\s\S]?)*+"?'
)
_STATEMENT = re.compile(r"\s*+([^{};]*+)([{};]|\Z)")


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
