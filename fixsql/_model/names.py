"""Column names for variables. DuckDB ignores letter case in names, and models do not."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterable
from unicodedata import normalize

from fixsql._model.network import Network, Variable, suggestion
from fixsql._runtime.errors import QueryError

_MOST_PARTS_OF_A_NAME = 6


def fold(name: str) -> bytes:
    """DuckDB folds ASCII letters only."""
    return name.encode(errors="replace").lower()


class Names:
    def __init__(self, network: Network) -> None:
        self._by_name = {variable.name: variable for variable in network.columns}
        spellings = Counter(map(fold, self._by_name))
        taken = set(spellings)
        numbered: Counter[bytes] = Counter()
        self.column: dict[str, str] = {}
        """From each variable's name to its column's."""
        for name in self._by_name:
            column = name
            # Every member of a clash gets a suffix, so a bare name never reads the wrong gene.
            if spellings[fold(name)] > 1:
                while fold(column) in taken:
                    numbered[fold(name)] += 1
                    column = f"{name}__{numbered[fold(name)]}"
                taken.add(fold(column))
            self.column[name] = column
        self.renamed = {name: column for name, column in self.column.items() if name != column}
        self.helper_prefix = "#" * (
            1 + max(len(n) - len(n.lstrip("#")) for n in ("", *self.column))
        )
        """No variable's column starts with this."""
        self._by_column = {fold(self.column[v.name]): v for v in network.columns}
        self._by_node: dict[int, tuple[Variable, str]] = {}
        """Each bit's variable, and what it says of it. Nothing, if the bit is all of it."""
        for variable in reversed(network.columns):
            for end, bits in ((" always", variable.bits), (" at times", variable.upper)):
                for level, bit in enumerate(bits, 1):
                    test = f">={level}" * (len(bits) > 1) + end * bool(variable.upper)
                    self._by_node[bit >> 1] = variable, test

    def of_node(self, node: int) -> str:
        """The column of a solver's variable: a gene's own, or a helper's."""
        if node not in self._by_node:
            return f"{self.helper_prefix}h{node}"
        variable, test = self._by_node[node]
        return f"{self.helper_prefix * bool(test)}{self.column[variable.name]}{test}"

    def label(self, node: int) -> str:
        """The same for people: the true name, if it has one."""
        if node not in self._by_node:
            return self.of_node(node)
        variable, test = self._by_node[node]
        return f"[{variable.name}{test}]" if test else variable.name

    def find(self, name: str) -> Variable | None:
        """By its true name or, as SQL would find it, by its column's."""
        return self._by_name.get(name) or self._by_column.get(fold(normalize("NFC", name)))

    def require(self, name: str) -> Variable:
        if variable := self.find(name):
            return variable
        raise QueryError(f"no variable is called '{name}'{suggestion(name, self._by_name)}")

    def require_all(self, lists: Iterable[str]) -> list[Variable]:
        """Each text is a name, or several with commas between them."""
        variables = [variable for text in lists for variable in self.listed_in(text)]
        for name, uses in Counter(variable.name for variable in variables).items():
            if uses > 1:
                raise QueryError(f"'{name}' is listed more than once")
        return variables

    def listed_in(self, text: str) -> list[Variable]:
        """A name may hold commas, as PI(4,5)P2 does. It needs quotes only if a part is a name."""
        if not isinstance(text, str):
            raise QueryError(f"a variable's name is text, not {text!r}")
        parts = next(csv.reader([re.sub("[\r\n]", ",", text)], skipinitialspace=True), [])
        parts = [part.strip() for part in parts if part.strip()]
        if whole := self.find(text):
            return [whole]
        found, start = [], 0
        while start < len(parts):
            spans = range(start + 1, min(start + _MOST_PARTS_OF_A_NAME, len(parts)) + 1)
            tries = (
                (stop, comma.join(parts[start:stop])) for stop in spans for comma in (",", ", ")
            )
            start, name = next((t for t in tries if self.find(t[1])), (start + 1, parts[start]))
            found.append(self.require(name))
        return found or [self.require(text)]
