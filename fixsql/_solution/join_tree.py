"""How many solutions of one join tree satisfy a function of its variables.

One pass up gives the solutions below each table, and one pass down those around it. A function of
one table is then a sum over its rows. A function of several is taken apart, and only the tables
between them are read again.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fixsql._logic.bdd import Bdds
from fixsql._logic.circuit import FALSE, TRUE
from fixsql._solution.ranks import MACHINE_COUNT
from fixsql._solver.factored import Link
from fixsql._solver.table import Table, shared_keys

Weights = NDArray[Any]
"""A count for each key: 64-bit integers, or Python's where those could overflow."""

_ROWS_PER_STEP = 200
"""Reading this many rows costs about as much as one step on a diagram."""


@dataclass(eq=False)
class _Node:
    """A table. A row's *key* numbers the values that it shares with the table's parent."""

    table: Table
    keys: NDArray[np.intp]
    parent_keys: NDArray[np.intp]
    """The key that each row of the parent asks for."""
    children: list[_Node] = field(default_factory=list)
    span: range = range(0)
    """The places of itself and all below it, in a walk from the root."""
    inside: Weights = field(init=False)
    outside: Weights = field(init=False)


class Messages:
    """Weights that several functions may ask for, dropped when they take too much room."""

    def __init__(self, room: int) -> None:
        self.known: dict[tuple[_Node, int], Weights] = {}
        self._room = room
        self._used = 0

    def add(self, node: _Node, function: int, weights: Weights) -> None:
        self._used += len(weights) * (64 if weights.dtype == object else 8)
        if self._used > self._room:
            self.known.clear()
            self._used = 0
        self.known[node, function] = weights


class Tree:
    def __init__(
        self,
        links: Sequence[Link],
        bdds: Bdds,
        messages: Messages,
        check: Callable[[], None],
    ) -> None:
        self._bdds, self._messages, self._check = bdds, messages, check
        self._nodes = _in_walking_order(links, check)
        self._holders: defaultdict[int, list[_Node]] = defaultdict(list)
        """The tables that have each variable, the highest first."""
        for node in self._nodes:
            for variable in node.table.scope:
                self._holders[variable].append(node)
        self._weigh()

    def count(self, function: int) -> int:
        node = self._covering(self._bdds.support(function))
        weights = self._below(node, function)
        some = np.flatnonzero(weights)
        return int(np.dot(weights[some].astype(node.outside.dtype), node.outside[some]))

    def _weigh(self) -> None:
        row_weights = {}
        for node in reversed(self._nodes):
            self._check()
            heaviest = prod(int(child.inside.max()) for child in node.children)
            is_small = heaviest * node.table.rows < MACHINE_COUNT
            weights = np.ones(node.table.rows, dtype=np.int64 if is_small else object)
            for child in node.children:
                weights *= child.inside.astype(weights.dtype)[child.parent_keys]
            node.inside = _summed(weights, node.keys, int(node.keys.max()) + 1)
            if int(node.inside.max()) < MACHINE_COUNT:
                node.inside = node.inside.astype(np.int64)
            row_weights[node] = weights
        root = self._nodes[0]
        root.outside = np.ones(1, dtype=root.inside.dtype)
        for node in self._nodes:
            self._check()
            weights = row_weights.pop(node)
            if node.children:
                solutions = node.outside[node.keys] * weights.astype(root.inside.dtype)
                for child in node.children:
                    by_key = _summed(solutions, child.parent_keys, len(child.inside))
                    child.outside = by_key // child.inside.astype(by_key.dtype)

    def _covering(self, variables: frozenset[int]) -> _Node:
        """The smallest table with all the variables, or the lowest with them all at or below it."""
        if whole := set.intersection(*(set(self._holders[v]) for v in variables)):
            return min(whole, key=lambda node: (node.table.rows, node.span.start))
        node = self._nodes[0]
        while True:
            for child in node.children:
                if all(v in child.table.scope or self._is_under(v, child) for v in variables):
                    node = child
                    break
            else:
                return node

    def _is_under(self, variable: int, node: _Node) -> bool:
        """Whether the variable is in no table but this one and those below it."""
        return self._holders[variable][0].span.start in node.span

    def _below(self, node: _Node, function: int) -> Weights:
        """For each key, the solutions of this table and those below it that satisfy a function."""
        known = self._messages.known
        if function == TRUE:
            return node.inside
        if (node, function) in known:
            return known[node, function]
        if (node, function ^ 1) in known:
            return node.inside - known[node, function ^ 1]
        terms = self._terms(node, function)
        # Counting where it fails may take fewer terms.
        flip = int(sum(own != TRUE for _, own in terms) < sum(own != FALSE for _, own in terms))
        weights = np.zeros_like(node.inside)
        for conditions, own in terms:
            if own ^ flip != FALSE:
                self._add_term(weights, node, conditions, own ^ flip)
        self._messages.add(node, function ^ flip, weights)
        return node.inside - weights if flip else weights

    def _terms(self, node: _Node, function: int) -> list[tuple[list[int], int]]:
        """Disjoint cases: a condition on each child, and what that leaves to the table's rows."""
        terms: list[tuple[list[int], int]] = [([], function)]
        for child in node.children:
            under = {v for v in self._bdds.support(function) if self._is_under(v, child)}
            terms = [
                ([*conditions, condition], rest)
                for conditions, whole in terms
                for rest, condition in self._bdds.separate(whole, under).items()
            ]
        return terms

    def _add_term(self, weights: Weights, node: _Node, conditions: list[int], own: int) -> None:
        self._check()
        table = node.table
        self._bdds.spend(table.rows // _ROWS_PER_STEP)
        factors = list(map(self._below, node.children, conditions))
        holds = np.ones(table.rows, dtype=bool)
        if own != TRUE:
            holds = self._bdds.evaluate(own, dict(zip(table.scope, table.values, strict=True)))
        for child, factor in zip(node.children, factors, strict=True):
            if factor is not child.inside:
                holds &= (factor != 0)[child.parent_keys]
        rows = np.flatnonzero(holds)
        products: Any = 1
        for i, (child, factor) in enumerate(zip(node.children, factors, strict=True)):
            gathered = factor[child.parent_keys[rows]].astype(weights.dtype, copy=False)
            products = products * gathered if i else gathered
        np.add.at(weights, node.keys[rows], products)


def _summed(weights: Weights, keys: NDArray[np.intp], size: int) -> Weights:
    totals = np.zeros(size, dtype=weights.dtype)
    np.add.at(totals, keys, weights)
    return totals


def _in_walking_order(links: Sequence[Link], check: Callable[[], None]) -> list[_Node]:
    nodes: list[_Node] = []
    for _, table, parent in links:
        check()
        if parent is None:
            nodes.append(_Node(table, np.zeros(table.rows, np.intp), np.zeros(0, np.intp)))
            continue
        own, wanted = shared_keys(table, links[parent].table)
        distinct, keys = np.unique(own, return_inverse=True)
        nodes.append(_Node(table, keys, np.searchsorted(distinct, wanted)))
        nodes[parent].children.append(nodes[-1])
    ordered, pending = [], nodes[:1]
    while pending:
        ordered.append(pending.pop())
        pending += reversed(ordered[-1].children)
    for place, node in reversed(list(enumerate(ordered))):
        node.span = range(place, node.children[-1].span.stop if node.children else place + 1)
    return ordered
