"""Column names for variables. DuckDB ignores letter case in names, and models do not."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from fixsql._model.network import Network, Variable
from fixsql._runtime.errors import QueryError


def fold(name: str) -> bytes:
    """DuckDB folds ASCII letters only."""
    return name.encode().lower()


class Names:
    def __init__(self, network: Network) -> None:
        self._network = network
        spellings = Counter(fold(variable.name) for variable in network.variables)
        taken = set(spellings)
        numbered: Counter[bytes] = Counter()
        self.column: dict[str, str] = {}
        """From each variable's name to its column's."""
        for name in network.by_name:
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
        self._by_column = {fold(self.column[v.name]): v for v in network.variables}
        self._by_node = {
            bit >> 1: (variable, level)
            for variable in network.variables
            for level, bit in enumerate(variable.bits, 1)
        }

    def of_node(self, node: int) -> str:
        """The column of a solver's variable: a gene's own, or a helper's."""
        variable, level = self._by_node.get(node, (None, 0))
        if variable is None:
            return f"{self.helper_prefix}h{node}"
        column = self.column[variable.name]
        return column if variable.max_level == 1 else f"{self.helper_prefix}{column}>={level}"

    def label(self, node: int) -> str:
        """The same for people: the true name, if it has one."""
        variable, level = self._by_node.get(node, (None, 0))
        if variable is None:
            return self.of_node(node)
        return variable.name if variable.max_level == 1 else f"[{variable.name}>={level}]"

    def find(self, name: str) -> Variable | None:
        """By its true name or, as SQL would find it, by its column's."""
        return self._network.by_name.get(name) or self._by_column.get(fold(name))

    def require(self, name: str) -> Variable:
        return self.find(name) or self._network.variable(name)

    def require_all(self, names: Sequence[str]) -> list[Variable]:
        variables = [self.require(name) for name in names]
        for name, uses in Counter(variable.name for variable in variables).items():
            if uses > 1:
                raise QueryError(f"'{name}' is listed more than once")
        return variables
