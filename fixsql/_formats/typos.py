"""Spots a name with no rule that is probably a slip for a defined one."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping

_NO_DIGITS = str.maketrans("", "", "0123456789")
_SHORTEST_EDITED = 4
_LONGEST_EDITED = 40


def typo_note(unruled: Mapping[str, int | None], defined: Collection[str]) -> str | None:
    """One line on the first suspect among ``unruled``, which maps names to their lines.

    Names meet in dictionaries of their one-letter deletions; no pair of them is compared.
    """
    if not unruled:
        return None
    by_spelling = {_plain(name): name for name in defined}
    lengths = {len(name) + change for name in map(_plain, unruled) for change in (0, 1)}
    by_deletion = {
        shorter: name
        for spelling, name in by_spelling.items()
        if len(spelling) in lengths
        for shorter in _deletions(spelling)
    }
    for name, line in unruled.items():
        spelling = _plain(name)
        candidates = [by_spelling.get(spelling), by_deletion.get(spelling)]
        candidates += map(by_spelling.get, _slips(spelling))
        for meant in filter(None, candidates):
            return (
                f"'{name}' (line {line}) has no rule and so is a variable of its own; "
                f"is it a typo of '{meant}'?"
            )
    return None


def _plain(name: str) -> str:
    return name.lower().replace("_", "").replace("-", "")


def _deletions(spelling: str) -> Iterator[str]:
    if _SHORTEST_EDITED < len(spelling) <= _LONGEST_EDITED:
        for i in range(1, len(spelling) - 1):
            if spelling[i].isalpha():
                yield spelling[:i] + spelling[i + 1 :]


def _slips(spelling: str) -> Iterator[str]:
    yield from _deletions(spelling)
    if _SHORTEST_EDITED <= len(spelling) <= _LONGEST_EDITED:
        for i in range(len(spelling) - 1):
            if not spelling[i : i + 2].isdigit():
                yield spelling[:i] + spelling[i + 1] + spelling[i] + spelling[i + 2 :]
