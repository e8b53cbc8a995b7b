"""Warns of names with no rule that were probably not meant as names.

Any unknown word becomes a free input and doubles the count, so a typing mistake gives a wrong
answer. Related genes differ in a digit, a first letter or a last one (STAT1 and STAT3, EGF and
VEGF, vegfa and vegfc), or are short (SAT1 and STAT1, NADH and NADPH), so none of these counts.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Mapping

from fixsql._formats.syntax.text import quoted
from fixsql._runtime.text import listed

_MOST_LISTED = 12
_LONGEST_SPLIT = 200
_CONSTANT_WORDS = {
    **dict.fromkeys(("on", "yes", "true", "high", "active", "present", "one", "always"), 1),
    **dict.fromkeys(("off", "no", "false", "low", "inactive", "absent", "zero", "never"), 0),
}
_EMPTY_WORDS = ("none", "null", "nan", "na", "n/a", "random", "const", "constant", "fixed")
_MOLECULES = ("NO", "Na")
_OPERATOR = re.compile(r"(?i)[-_.]?(and|or|not(?!ch(?:[0-9_]|\Z)))[-_.]?")
_JOINT = re.compile(r"([-+/;.:\u2212])(?=[^\W_])")
_CHARGED = re.compile(r"(?i)(?:ca2?|mg2|fe[23]|zn2|na|k|h|nadp?|cd[0-9]+)\+")

IsKnown = Callable[[str], bool]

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


def stray_name_notes(unruled: Mapping[str, int | None], defined: Collection[str]) -> list[str]:
    """One line for each kind of mistake. ``unruled`` maps names to their lines."""

    def is_known(name: str) -> bool:
        return name in defined or name in unruled

    found: dict[object, list[tuple[str, str]]] = {}
    others = []
    for name in unruled:
        for kind in (_word_for_a_value, _glued_operator, _joined_names):
            if advice := kind(name, is_known):
                found.setdefault(kind, []).append((name, advice))
                break
        else:
            others.append(name)
    for name, meant in _likely_typos(others, defined):
        found.setdefault(_likely_typos, []).append((name, f"is it a typo of {quoted(meant)}?"))
    spellings: dict[str, str] = {}
    for name in others:
        if (first := spellings.setdefault(name.lower(), name)) != name:
            advice = f"nor has {quoted(first)}, so if they are one gene, spell them alike"
            found.setdefault("case", []).append((name, advice))
    notes = []
    for (name, advice), *alike in found.values():
        notes.append(f"{quoted(name)} (line {unruled[name]}) has no rule; {advice}")
        if alike:
            shown = listed([quoted(other) for other, _ in alike], _MOST_LISTED)
            notes[-1] += f" (check {shown} too)"
    return notes


def _word_for_a_value(name: str, _is_known: IsKnown) -> str | None:
    word = name.lower()
    if name in _MOLECULES:
        return None
    if word in _CONSTANT_WORDS:
        return f"if it is a constant, write {_CONSTANT_WORDS[word]}"
    if word in _EMPTY_WORDS:
        return "if it is no gene, write 0, 1, or for a free input the target's own name"
    if word in ("and", "or", "not"):
        return "if it is an operator, a name is missing beside it"
    if name.isdigit():
        return "it is read as a name, since only 0 and 1 are constants"
    return None


def _glued_operator(name: str, is_known: IsKnown) -> str | None:
    if len(name) > _LONGEST_SPLIT or not _OPERATOR.search(name):
        return None
    # Names hold these letters too (mTOR, Band3), so every way to cut is tried: for each place
    # where an operand may start, the words that lead there.
    leading: dict[int, list[str]] = {0: []}
    for start in range(len(name)):
        if start not in leading:
            continue
        words = leading[start]
        if words and is_known(name[start:]):
            return f"if spaces are missing, write {quoted(' '.join([*words, name[start:]]))}"
        for end in range(start, len(name)):
            if operator := _OPERATOR.match(name, end):
                operand = name[start:end]
                if not operand if operator[1].lower() == "not" else is_known(operand):
                    cut = [*words, operand, operator[1]] if operand else [*words, operator[1]]
                    leading.setdefault(operator.end(), cut)
    return None


def _joined_names(name: str, is_known: IsKnown) -> str | None:
    if name.isidentifier():
        return None
    pieces = _JOINT.split(name)
    parts, joints = pieces[::2], set(pieces[1::2])
    if not joints:
        return None
    if joints == {":"} and is_known(parts[0]) and parts[1].isdigit():
        return f"if it is a level of {quoted(parts[0])}, write each rule with '<-'"
    if parts[0].isdigit() and pieces[1] == ":" and is_known(name.partition(":")[2]):
        return f"before a target, {quoted(parts[0] + ':')} is a rank, so give it another name"
    if parts[0] == "1" and joints == {"-"} and is_known(name[2:]):
        return f"if it is a negation, write {quoted('!' + name[2:])}"
    if "+" in joints:
        parts = re.split(r"\+(?=[^\W_])", name)
        if all(map(is_known, parts)) or not _CHARGED.match(name):
            return f"if '+' means OR, write {quoted(' | '.join(parts))}"
    elif all(map(is_known, parts)):
        return (
            f"if it joins names, write {quoted(' & '.join(parts))} or {quoted(' | '.join(parts))}"
        )
    return None


def _likely_typos(unruled: Collection[str], defined: Collection[str]) -> Iterator[tuple[str, str]]:
    """Each suspect, with the name that was probably meant.

    Names meet in dictionaries of their near spellings; no pair of them is compared.
    """
    if not unruled:
        return
    plains = {name: _plain(name) for name in unruled}
    shared = set(map(_digits, unruled))
    by_spelling = {_plain(name): name for name in defined if _digits(name) in shared}
    outlines = {x for plain in plains.values() for k in (-1, 0, 1) for x in _outlines(plain, k)}
    by_edit = {
        edit: name
        for plain, name in by_spelling.items()
        if not outlines.isdisjoint(_outlines(plain, 0))
        for edit in _edits(name)
    }
    shared.intersection_update(map(_digits, by_spelling))
    by_look = dict(zip(_looks(defined), defined, strict=False))
    for (name, plain), look in zip(plains.items(), _looks(plains), strict=True):
        if look in by_look and len(name) >= _SHORTEST_LOOK_ALIKE:
            yield name, by_look[look]
            continue
        if _digits(name) not in shared:
            continue
        edits = list(_edits(name))
        matches = [
            *map(by_spelling.get, (plain, *_swaps(plain), *_undoubled(plain), *edits)),
            *map(by_edit.get, (plain, *(edit for edit in edits if "?" in edit))),
        ]
        if meant := next(filter(None, matches), None):
            yield name, meant


def _outlines(plain: str, more: int) -> tuple[object, object]:
    """A typo within a word nearly keeps the length, the last letter, and one of the ends."""
    return (plain[-2:], len(plain) + more), (plain[:3], plain[-1:], len(plain) + more)


def _digits(name: str) -> bytes:
    """No typo changes them, so they rule out most names cheaply."""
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


def _edits(name: str) -> Iterator[str]:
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
