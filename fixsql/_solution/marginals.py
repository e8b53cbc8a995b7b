"""Count the solutions in which each bit is set, without solving again.

A variable that was substituted or set aside is in no table. Its rule is rewritten until it reads
only variables that are, and is then counted over the sums and products of the factored solution.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from contextlib import suppress

from fixsql._logic.bdd import Bdds, OutOfSteps
from fixsql._logic.circuit import FALSE, TRUE
from fixsql._runtime.workspace import Workspace
from fixsql._solution.join_tree import Messages, Tree
from fixsql._solver.factored import Branching, Case, Joined, Solution

_RULES_PER_COUNT = 20
"""One rule may take this share of the steps that a count may."""
_BYTES_PER_NODE = 400
_USUAL_MEMORY = 2 * 10**9

Cube = tuple[int, ...]
"""Literals of the variables' bits, all of which are true."""
_Part = Joined | Branching | int
"""A component, or a free variable."""


def marginals(solution: Solution, cubes: Iterable[Cube], workspace: Workspace) -> dict[Cube, int]:
    """The count for each cube, but for those whose rules are too large to take apart."""
    if not solution.count:
        return dict.fromkeys(cubes, 0)
    counter, counts = _Counter(solution, workspace), {}
    for done, cube in enumerate(cubes):
        workspace.report(f"counting levels, {done:,} variables done")
        with suppress(OutOfSteps, RecursionError):
            counts[cube] = counter.count(cube)
    return counts


class _Counter:
    def __init__(self, solution: Solution, workspace: Workspace) -> None:
        self._solution, self._workspace = solution, workspace
        self._steps = workspace.settings.budgets.bdd_steps
        self._room = (workspace.settings.memory_bytes or _USUAL_MEMORY) // 8
        self._bdds = Bdds()
        self._messages = Messages(self._room)
        self._trees: dict[Joined, Tree] = {}
        self._meanings: dict[Case, dict[int, int | None]] = {}
        self._owners: dict[Case, dict[int, _Part]] = {}
        self._counts: dict[tuple[Joined | Branching, int], int] = {}

    def count(self, cube: Cube) -> int:
        root = self._solution.root
        self._prepare(root)
        self._allow(self._steps)
        function = TRUE
        for literal in cube:
            bit = self._bdds.variable(literal >> 1) ^ literal & 1
            function = self._bdds.choose(bit, function, FALSE)
        return self._in_case(root, function)

    def _allow(self, steps: int) -> None:
        has_room = len(self._bdds) * _BYTES_PER_NODE < self._room
        self._bdds.steps_left = steps if has_room else 0

    def _in_part(self, part: _Part, function: int) -> int:
        if function <= TRUE:
            return function * _size(part)
        if isinstance(part, int):
            return 1
        if function & 1:
            return part.count - self._in_part(part, function ^ 1)
        if (part, function) not in self._counts:
            if isinstance(part, Branching):
                count = sum(self._in_case(case, function) for case in part.cases if case.count)
            else:
                count = self._tree(part).count(function)
            self._counts[part, function] = count
        return self._counts[part, function]

    def _in_case(self, case: Case, function: int) -> int:
        """Fix one independent part after another, and tally what is left of the function."""
        bdds = self._bdds
        self._prepare(case)
        function = bdds.substitute(function, lambda node: self._meaning(case, node))
        read: defaultdict[_Part, set[int]] = defaultdict(set)
        for variable in bdds.support(function):
            read[self._owners[case][variable]].add(variable)
        left, unread = Counter({function: 1}), case.count
        for part in sorted(read, key=lambda part: self._turn(part, frozenset(read[part]))):
            before, left = left, Counter()
            for whole, ways in before.items():
                for rest, condition in bdds.separate(whole, read[part]).items():
                    if rest != FALSE and (count := self._in_part(part, condition)):
                        left[rest] += ways * count
            unread //= _size(part)
        return left[TRUE] * unread

    def _turn(self, part: _Part, variables: frozenset[int]) -> tuple[bool, int]:
        """Parts of many tables come last, when the questions left for them are simplest."""
        is_large = isinstance(part, Branching) or (isinstance(part, Joined) and len(part.links) > 1)
        return is_large, self._bdds.tested_first(variables)

    def _prepare(self, case: Case) -> None:
        """Find the part that holds each variable, and write the others as functions of those."""
        if case in self._meanings:
            return
        owners: dict[int, _Part] = {v: part for part in case.components for v in part.scope}
        self._owners[case] = owners | {variable: variable for variable in case.free}
        meanings = self._meanings[case] = dict.fromkeys(node for node, _ in case.definitions)
        steps_left = self._bdds.steps_left
        for node, literal in case.definitions:
            self._workspace.check()
            self._allow(self._steps // _RULES_PER_COUNT)
            with suppress(OutOfSteps, RecursionError):
                meanings[node] = self._bdds.of_literal(
                    literal, self._solution.circuit, lambda read: self._meaning(case, read)
                )
        self._bdds.steps_left = steps_left

    def _meaning(self, case: Case, node: int) -> int:
        if node in self._owners[case]:
            return self._bdds.variable(node)
        if (function := self._meanings[case][node]) is None:
            raise OutOfSteps
        return function

    def _tree(self, part: Joined) -> Tree:
        if part not in self._trees:
            check = self._workspace.check
            self._trees[part] = Tree(part.links, self._bdds, self._messages, check)
        return self._trees[part]


def _size(part: _Part) -> int:
    return 2 if isinstance(part, int) else part.count
