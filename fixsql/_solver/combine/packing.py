"""Step 4's working tables, and the SQL that reads their variables.

Working tables are packed: every variable that subsystems share has one fixed bit, so a join key
is a mask and a result is an OR. That is several times faster than joining on many columns.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fixsql._solver.divide.subsystem import Subsystem
from fixsql._solver.table import masks


@dataclass(eq=False)
class Packed:
    """A table in DuckDB with the words k0, k1, ..."""

    name: str
    variables: frozenset[int]
    rows: int


@dataclass(eq=False)
class WorkingTable(Packed):
    heaviest: int
    """An upper bound on its weights."""
    made_from: Subsystem | Join
    has_residues: bool = False


@dataclass(frozen=True, eq=False)
class Join:
    left: WorkingTable
    right: WorkingTable
    sql: str
    seconds: float


class Packing:
    def __init__(self, position: Mapping[int, int]) -> None:
        self._position = position

    def keys(self, a: Packed, b: Packed) -> list[str]:
        shared = masks(a.variables & b.variables, self._position)
        return [f"k{word} & {mask} AS shared{word}" for word, mask in shared.items()]

    def side(self, table: Packed, other: Packed, side: str, weights: Sequence[str] = ()) -> str:
        words = [f"k{word} AS {side}{word}" for word in masks(table.variables, self._position)]
        columns = ", ".join([*self.keys(table, other), *words, *weights])
        return f"(SELECT {columns} FROM {table.name})"

    def combined(self, left: Packed, right: Packed, needed: frozenset[int]) -> list[str]:
        sides = {
            "left": masks(left.variables, self._position),
            "right": masks(right.variables, self._position),
        }
        return [
            f"({' | '.join(f'{side}{word}' for side in sides if word in sides[side])})"
            f" & {mask} AS k{word}"
            for word, mask in masks(needed, self._position).items()
        ]
