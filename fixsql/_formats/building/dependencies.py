"""Orders definitions that refer to one another, without recursion."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence


class CircularError(Exception):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.name = name


def dependencies_first(
    uses: Mapping[str, Sequence[str]], wanted: Sequence[str] | None = None
) -> Iterator[str]:
    """The wanted names (by default all) and those they use, each after what it uses."""
    finished: dict[str, bool] = {}
    path: list[str] = []
    unvisited = [iter(uses if wanted is None else wanted)]
    while unvisited:
        name = next(unvisited[-1], None)
        if name is None:
            unvisited.pop()
            if path:
                finished[path[-1]] = True
                yield path.pop()
        elif name not in finished:
            finished[name] = False
            path.append(name)
            unvisited.append(iter(uses[name]))
        elif not finished[name]:
            raise CircularError(name)
