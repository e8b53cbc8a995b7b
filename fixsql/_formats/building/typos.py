"""Spots a name with no rule that is probably a slip for a defined one.

Related genes differ in a digit, a first letter or a closing capital (STAT1 and STAT3, EGF and
VEGF, CyclinD and CyclinE), or are short (MEK and MK), so none of these counts as a slip.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping

_LONGEST_EDITED = 48
_SHORTEST_SWAPPED = 3
_SHORTEST_WORD = 5
_MISTYPABLE = re.compile(r"[^\W\d](?=[^\W\d])|(?<=[a-z])[a-z]")
_NOT_DIGITS = bytes(set(range(256)) - set(b"0123456789"))


def typo_note(unruled: Mapping[str, int | None], defined: Collection[str]) -> str | None:
    """One line on the first suspect among ``unruled``, which maps names to their lines.

    Names meet in dictionaries of their near spellings; no pair of them is compared.
    """
    if not unruled:
        return None
    shared = set(map(_digits, unruled)).intersection(map(_digits, defined))
    candidates = [name for name in defined if _digits(name) in shared]
    by_spelling = {_plain(name): name for name in candidates}
    by_slip = {slip: name for name in candidates for slip in _slips(name)}
    for name, line in unruled.items():
        if _digits(name) not in shared:
            continue
        plain, slips = _plain(name), list(_slips(name))
        matches = [
            *map(by_spelling.get, (plain, *_swaps(plain), *_undoubled(plain), *slips)),
            *map(by_slip.get, (plain, *(slip for slip in slips if "?" in slip))),
        ]
        if meant := next(filter(None, matches), None):
            return f"'{name}' (line {line}) has no rule; is it a typo of '{meant}'?"
    return None


def _digits(name: str) -> bytes:
    """No slip changes them, so they rule out most names cheaply."""
    return name.encode().translate(None, _NOT_DIGITS)


def _plain(name: str) -> str:
    return name.lower().replace("_", "").replace("-", "")


def _swaps(spelling: str) -> Iterator[str]:
    if _SHORTEST_SWAPPED <= len(spelling) <= _LONGEST_EDITED:
        for i in range(len(spelling) - 1):
            if not spelling[i : i + 2].isdigit():
                yield spelling[:i] + spelling[i + 1] + spelling[i] + spelling[i + 2 :]


def _undoubled(spelling: str) -> Iterator[str]:
    if _SHORTEST_SWAPPED < len(spelling) <= _LONGEST_EDITED:
        for i in range(1, len(spelling)):
            if spelling[i] == spelling[i - 1] and spelling[i].isalpha():
                yield spelling[:i] + spelling[i + 1 :]


def _slips(name: str) -> Iterator[str]:
    """The name with one letter of a long word left out, and with a ``?`` in its place."""
    if not _SHORTEST_WORD <= len(name) <= _LONGEST_EDITED:
        return
    spelling, start = _plain(name), 0
    for word in name.replace("-", "_").split("_"):
        if len(word) >= _SHORTEST_WORD:
            for letter in _MISTYPABLE.finditer(word, 1):
                i = start + letter.start()
                yield spelling[:i] + spelling[i + 1 :]
                yield f"{spelling[:i]}?{spelling[i + 1 :]}"
        start += len(word)
