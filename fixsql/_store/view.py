"""The SQL of ``fixed_points`` or ``trap_spaces`` as a view over the stored tables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from fixsql._logic.circuit import AND, INPUT
from fixsql._model.names import Names
from fixsql._model.network import Network, Variable
from fixsql._runtime.templates import quote_name
from fixsql._solver.factored import Branching, Case, Joined, Link, Solution
from fixsql._solver.table import WORD_BITS

_MOST_NESTING = 250
"""DuckDB refuses a statement that nests 1,000 deep, and a level here can cost it several."""
_MOST_CHARACTERS = 2_000_000
"""Beyond what it takes to name each column."""
_REPEATED_TERMS = 12
_INLINE_TERMS = 150
"""A formula longer than this, or than ``_REPEATED_TERMS`` if reused, becomes a helper column."""


class TooComplex(Exception):
    """The view would be more than DuckDB can bind."""


class _Term(NamedTuple):
    sql: str
    size: int = 1
    layer: int = 0
    """How many projections must come before it, to provide its helper columns."""
    is_boolean: bool = False
    opposite: _Term | None = None
    """What it negates, so that a chain of inhibitions does not nest."""


def is_bridge(table_name: str) -> bool:
    return table_name.startswith("bridge")


def view_sql(solution: Solution, network: Network, names: Names) -> str:
    outputs = {names.column[variable.name]: variable for variable in network.columns}
    return _Builder(solution, names).case(solution.root, outputs, 0)


class _Builder:
    def __init__(self, solution: Solution, names: Names) -> None:
        self._circuit = solution.circuit
        self._names = names
        self._characters_left = _MOST_CHARACTERS + sum(
            2 * len(c) + 30 for c in names.column.values()
        )

    def case(self, case: Case, outputs: Mapping[str, Variable], depth: int) -> str:
        terms, layers = self._formulas(case)
        depth += len(layers) + 2
        # The largest goes first, so that it is streamed and the others are held.
        components = sorted(case.components, key=lambda component: -component.count)
        inner = depth + len(components) + len(case.free)
        if inner > _MOST_NESTING:
            raise TooComplex
        sources = [f"({self._component(component, inner)})" for component in components]
        sources += [
            f"(SELECT range::TINYINT AS {self._column(node)} FROM range(2))" for node in case.free
        ]
        source = "\nCROSS JOIN ".join(sources) or f"(SELECT 1 AS {self._column(0)})"
        for layer in layers:
            source = f"(SELECT *, {', '.join(layer)}\nFROM {source})"

        def level(node: int) -> str:
            term = terms.get(node) or _Term(self._column(node))
            return f"({term.sql})::TINYINT" if term.is_boolean else term.sql

        def column(variable: Variable) -> str:
            low, high = (
                " + ".join(level(x >> 1) for x in e) for e in (variable.bits, variable.upper)
            )
            return f"CASE WHEN {low} = {high} THEN {low} END" if high else low

        columns = ", ".join(f"{column(v)} AS {quote_name(name)}" for name, v in outputs.items())
        self._spend(len(columns) + sum(len(column) for layer in layers for column in layer))
        return f"SELECT {columns}\nFROM {source}"

    def _component(self, component: Joined | Branching, depth: int) -> str:
        if isinstance(component, Branching):
            outputs = {self._names.of_node(n): Variable("", (2 * n,)) for n in component.scope}
            cases = (self.case(case, outputs, depth) for case in component.cases if case.count)
            return "\nUNION ALL\n".join(cases)
        # Every row has a match, so LEFT changes no result. It stops the optimiser from
        # reordering the joins, which could only turn a stream into a huge hash table.
        tables = list(self._in_join_order(component.links))
        if depth + len(tables) > _MOST_NESTING:
            raise TooComplex
        sql = "SELECT * FROM " + "\nNATURAL LEFT JOIN ".join(tables)
        self._spend(len(sql))
        return sql

    def _in_join_order(self, links: list[Link]) -> Iterator[str]:
        """From the largest table outwards along the tree, without the bridges that add nothing."""
        scopes = [set(link.table.scope) for link in links]
        neighbours: list[list[int]] = [[] for _ in links]
        for i, link in enumerate(links):
            if link.parent is not None:
                neighbours[i].append(link.parent)
                neighbours[link.parent].append(i)
        order = [(max(range(len(links)), key=lambda i: links[i].table.rows), -1)]
        for i, came_from in order:
            order += [(j, i) for j in neighbours[i] if j != came_from]
            name, table, _ = links[i]
            if not is_bridge(name):
                yield name
            elif came_from < 0 or not scopes[i] <= scopes[came_from]:
                bits = (
                    f"(k{p // WORD_BITS} >> {p % WORD_BITS} & 1)::TINYINT AS {self._column(node)}"
                    for p, node in enumerate(table.scope)
                )
                yield f"(SELECT {', '.join(bits)} FROM {name})"

    def _formulas(self, case: Case) -> tuple[dict[int, _Term], list[list[str]]]:
        """SQL for each computed variable, and the helper columns that they need, by layer."""
        gates = self._circuit.gates
        roots = [literal for _, literal in case.definitions]
        uses = Counter(o >> 1 for node in self._circuit.cone(roots) for o in gates[node][1:])
        uses.update(root >> 1 for root in roots)
        terms = {0: _Term("false", is_boolean=True)}
        layers: list[list[str]] = []

        def term(literal: int) -> _Term:
            found = terms.get(literal >> 1) or _Term(self._column(literal >> 1))
            if not literal & 1:
                return found
            return found.opposite or _Term(
                f"(NOT {found.sql})", found.size, found.layer, True, found
            )

        def settle(node: int, new: _Term, is_reused: bool) -> None:
            if new.size > (_REPEATED_TERMS if is_reused else _INLINE_TERMS):
                column = quote_name(f"{self._names.helper_prefix}g{node}")
                if new.layer == len(layers):
                    layers.append([])
                layers[new.layer].append(f"{new.sql} AS {column}")
                new = _Term(column, 1, new.layer + 1, new.is_boolean)
            terms[node] = new

        for variable, root in case.definitions:
            for node in self._circuit.cone([root]):
                kind, left, right = gates[node]
                if kind != INPUT and node not in terms:
                    a, b = term(left), term(right)
                    sql = f"({a.sql} AND {b.sql})"
                    if kind != AND:
                        sql = f"({a.sql}::BOOLEAN <> {b.sql}::BOOLEAN)"
                    new = _Term(sql, a.size + b.size, max(a.layer, b.layer), True)
                    settle(node, new, uses[node] > 1)
            settle(variable, term(root), uses[variable] > 0)
        return terms, layers

    def _column(self, node: int) -> str:
        return quote_name(self._names.of_node(node))

    def _spend(self, characters: int) -> None:
        self._characters_left -= characters
        if self._characters_left < 0:
            raise TooComplex
