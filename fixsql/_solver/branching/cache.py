"""Components that were already solved, in another case or another perturbation."""

from __future__ import annotations

from fixsql._runtime.errors import LimitError
from fixsql._solver.factored import Joined
from fixsql._solver.question import Component, Solved

_DEFAULT_BYTES = 1 << 30
_ALWAYS_ALLOWED_BYTES = 1 << 27
"""A factored form cannot be dropped as counts can, and one this small is not worth refusing."""


class Cache:
    """Solved components by their equations, within a share of the memory limit."""

    def __init__(self, memory_limit: int | None) -> None:
        self._solved: dict[object, Solved] = {}
        self._bytes = 0
        self._capacity = memory_limit // 2 if memory_limit else _DEFAULT_BYTES
        self._is_limited = memory_limit is not None

    def get(self, component: Component) -> Solved | None:
        return self._solved.get(component.key)

    def add(self, component: Component, solved: Solved) -> None:
        (tallies, part), equations = solved, component.equations
        self._bytes += 100 * len(tallies) + sum(200 + t.bit_length() // 8 for _, t in equations)
        if isinstance(part, Joined) and part.combination:
            self._bytes += sum(20_000 + 24 * s.rows for s in part.combination.subsystems)
        if self._bytes > self._capacity:
            if part is None:
                self._solved.clear()
                self._bytes = 0
            elif self._is_limited and self._bytes > _ALWAYS_ALLOWED_BYTES:
                raise LimitError(
                    "the factored form of the fixed points outgrew --memory-limit; "
                    "counting alone needs less"
                )
        self._solved[component.key] = solved
