"""Spots a name with no rule that is probably a misspelling of a defined one.

Related genes differ in a digit, a first letter or a last one (STAT1 and STAT3, EGF and VEGF,
vegfa and vegfc), or are short (SAT1 and STAT1, NADH and NADPH), so none of these counts.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator

_LONGEST_EDITED = 48
_SHORTEST_SWAPPED = 3
_SHORTEST_WORD = 5
_MISTYPABLE = re.compile(r"[^\W\d](?=[^\W\d])")
_MARKS = re.compile(r"[-_/;.:\u2010-\u2013\u2212]")
_SHORTEST_LOOK_ALIKE = 3
_GREEK = {
    "\u03b1": "alpha",
    "\u03b2": "beta",
    "\u03b3": "gamma",
    "\u03b4": "delta",
    "\u03b5": "epsilon",
    "\u03b6": "zeta",
    "\u03b8": "theta",
    "\u03ba": "kappa",
    "\xdf": "beta",  # German sharp s, which keyboards have
}
_LOOKS = str.maketrans(
    {letter: word[0] for letter, word in _GREEK.items()}
    | dict(zip("\u0430\u0441\u0435\u043e\u0440\u0445", "aceopx", strict=True))  # Cyrillic
    | {"I": "1", "l": "1", "O": "0", "+": None}
)
_NOT_DIGITS = bytes(set(range(256)) - set(b"0123456789"))


def likely_typos(unruled: Collection[str], defined: Collection[str]) -> Iterator[tuple[str, str]]:
    """Each suspect, with the name that was probably meant.

    Names meet in dictionaries of their near spellings; no pair of them is compared.
    """
    if not unruled:
        return
    plains = {name: _plain(name) for name in unruled}
    shared = set(map(_digits, unruled))
    by_spelling = {_plain(name): name for name in defined if _digits(name) in shared}
    # A slip within a word keeps the last letter, and nearly keeps the length.
    outlines = {(plain[-1:], len(plain) + k) for plain in plains.values() for k in (-1, 0, 1)}
    by_slip = {
        slip: name
        for plain, name in by_spelling.items()
        if (plain[-1:], len(plain)) in outlines
        for slip in _slips(name)
    }
    shared.intersection_update(map(_digits, by_spelling))
    by_look = dict(zip(_looks(defined), defined, strict=False))
    for (name, plain), look in zip(plains.items(), _looks(plains), strict=True):
        if look in by_look and len(name) >= _SHORTEST_LOOK_ALIKE:
            yield name, by_look[look]
            continue
        if _digits(name) not in shared:
            continue
        slips = list(_slips(name))
        matches = [
            *map(by_spelling.get, (plain, *_swaps(plain), *_undoubled(plain), *slips)),
            *map(by_slip.get, (plain, *(slip for slip in slips if "?" in slip))),
        ]
        if meant := next(filter(None, matches), None):
            yield name, meant


def _digits(name: str) -> bytes:
    """No slip changes them, so they rule out most names cheaply."""
    return name.encode().translate(None, _NOT_DIGITS)


def _looks(names: Collection[str]) -> list[str]:
    """Equal for names that look alike: IL1O and IL10, TGFb and TGFbeta, Ca2 and Ca2+."""
    text = "\n".join(names)  # One pass over all is several times faster.
    for word in _GREEK.values():
        text = text.replace(word, word[0])
    return text.translate(_LOOKS).split("\n")


def _plain(name: str) -> str:
    plain = name.lower().replace("_", "")
    return plain if plain.isalnum() else _MARKS.sub("", plain)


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
    for word in _MARKS.split(name):
        is_symbol = word.isupper() or not word.isalpha()
        if len(word) >= _SHORTEST_WORD + is_symbol:
            for letter in _MISTYPABLE.finditer(word, 1):
                i = start + letter.start()
                yield spelling[:i] + spelling[i + 1 :]
                yield f"{spelling[:i]}?{spelling[i + 1 :]}"
        start += len(word)
