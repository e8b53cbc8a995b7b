"""Names that a target format can hold, and the notes that say what was changed."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

_LISTED_IN_A_NOTE = 8


class Namer:
    """Keeps every legal name, and gives the others and any helpers names that are not taken."""

    def __init__(self, names: Sequence[str], is_legal: Callable[[str], object]) -> None:
        self._is_legal = is_legal
        self._taken = {name for name in names if is_legal(name)}
        self._attempts: Counter[str] = Counter()
        self.renamed = {name: self.fresh(name) for name in names if not is_legal(name)}

    def __getitem__(self, name: str) -> str:
        return self.renamed.get(name, name)

    def fresh(self, wish: str) -> str:
        stem = _ascii_word(wish)
        if not self._is_legal(stem):
            stem = "v_" + stem
        name = stem
        while name in self._taken:
            self._attempts[stem] += 1
            name = f"{stem}_{self._attempts[stem] + 1}"
        self._taken.add(name)
        return name

    def helpers(self, nodes: Sequence[int], notes: list[str]) -> dict[int, str]:
        names = {node: self.fresh(f"helper_{number}") for number, node in enumerate(nodes, 1)}
        if names:
            notes.append(
                f"added {listing(names.values())} to keep the formulas short; "
                "the other variables determine them, so the number of fixed points is the same"
            )
        return names

    def renaming_comments(self, notes: list[str]) -> list[str]:
        """A comment for each renaming, which is also told in a note."""
        if self.renamed:
            changes = (f"'{old}' to {new}" for old, new in self.renamed.items())
            notes.append(f"renamed {listing(changes)} to suit the format; the file lists each")
        return [f"# {new} is '{old}'" for old, new in self.renamed.items()]


def listing(items: Iterable[str]) -> str:
    every = list(items)
    left_out = len(every) - _LISTED_IN_A_NOTE
    return ", ".join(every[:_LISTED_IN_A_NOTE]) + (f" and {left_out} more" if left_out > 0 else "")


def _ascii_word(name: str) -> str:
    """Accents are dropped and Greek letters spelt out, so that the name stays recognisable."""
    spelt = []
    for character in unicodedata.normalize("NFKD", name[:100]):
        description = unicodedata.name(character, "")
        if description.startswith("GREEK"):
            spelt.append(description.split()[-1].lower())
        elif not unicodedata.combining(character):
            spelt.append(character)
    return re.sub(r"\W+", "_", "".join(spelt), flags=re.ASCII)[:200] or "_"
