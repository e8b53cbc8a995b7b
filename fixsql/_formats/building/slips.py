"""Warns of names with no rule that were probably not meant as names.

Any unknown word becomes a free input and doubles the count, so a slip gives a wrong answer.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping

from fixsql._formats.building.typos import likely_typos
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


def slip_notes(unruled: Mapping[str, int | None], defined: Collection[str]) -> list[str]:
    """One line for each kind of slip. ``unruled`` maps names to their lines."""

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
    for name, meant in likely_typos(others, defined):
        found.setdefault(likely_typos, []).append((name, f"is it a typo of {quoted(meant)}?"))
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
        return f"if it is a level of {quoted(parts[0])}, use SBML-qual, which has levels"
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
