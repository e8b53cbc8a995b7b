"""The network and the shape of its factored solution, as JSON for the ``layout`` table.

With these a stored result can be filtered and sampled without its model file or its reader.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Iterable
from functools import partial
from math import prod
from typing import Any

from fixsql._logic.circuit import Circuit
from fixsql._logic.truth import Scope
from fixsql._model.network import Network, Origin, Variable
from fixsql._solver.factored import NO_SOLUTION, Branching, Case, Joined, Link, Solution
from fixsql._solver.table import Table
from fixsql._trap_spaces import TrapSpaces
from fixsql._trap_spaces.subspace import Range


def _dump(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


def dump_network(network: Network) -> str:
    stored: dict[str, object] = {
        "gates": network.circuit.gates,
        "variables": _dump_variables(network.variables),
        "constraints": network.constraints,
    }
    if isinstance(network, TrapSpaces):
        stored |= {"genes": _dump_variables(network.genes), "ranges": network.ranges}
    return _dump(stored)


def _dump_variables(variables: Iterable[Variable]) -> list[list[object]]:
    return [
        [v.name, v.bits, v.rule, v.rule_text, v.default_level, v.line, *filter(None, [v.bounds])]
        for v in variables
    ]


def fingerprint_of(network: Network, *settings: object) -> str:
    """Tells whether an interrupted run is the same work as this one."""
    return hashlib.sha256(_dump([dump_network(network), *settings]).encode()).hexdigest()


def load_network(text: str, origin: Origin) -> Network:
    stored = json.loads(text)
    circuit = Circuit(map(tuple, stored["gates"]))
    parts = circuit, _load_variables(stored["variables"]), tuple(stored["constraints"]), origin
    if "genes" not in stored:
        return Network(*parts)
    ranges = {name: Range(*map(tuple, ends)) for name, ends in stored["ranges"].items()}
    return TrapSpaces(*parts, genes=_load_variables(stored["genes"]), ranges=ranges)


def _load_variables(stored: list[Any]) -> tuple[Variable, ...]:
    fields: Any = ((tuple(x) if isinstance(x, list) else x for x in row) for row in stored)
    return tuple(Variable(*row) for row in fields)


def dump_solution(solution: Solution, network: Network) -> str:
    """Gates that the network already has are not repeated. Counts are in hexadecimal."""
    parts = [part for part, _ in solution.parts()] if solution.count else []
    number = {part: i for i, part in enumerate(parts)}

    def case(case: Case) -> dict[str, object] | None:
        if not case.count:
            return None
        components = [number[component] for component in case.components]
        return {"free": case.free, "components": components, "definitions": case.definitions}

    def component(part: Joined | Branching) -> dict[str, object]:
        common = {"count": f"{part.count:x}", "scope": part.scope}
        if isinstance(part, Branching):
            return {**common, "variable": part.variable, "cases": [case(c) for c in part.cases]}
        return {**common, "links": [(name, t.scope, parent) for name, t, parent in part.links]}

    shape = {"root": case(solution.root), "components": [component(part) for part in parts]}
    return _dump({**shape, "gates": solution.circuit.gates[len(network.circuit.gates) :]})


def load_solution(text: str, network: Network, read: Callable[[str, Scope], Table]) -> Solution:
    stored = json.loads(text)
    loaded: dict[int, Joined | Branching] = {}

    def links(described: list[Any]) -> list[Link]:
        return [Link(name, read(name, tuple(scope)), parent) for name, scope, parent in described]

    def component(number: int) -> Joined | Branching:
        if number not in loaded:
            part = stored["components"][number]
            count, scope = int(part["count"], 16), tuple(part["scope"])
            if "links" in part:
                loaded[number] = Joined(count, scope, partial(links, part["links"]))
            else:
                loaded[number] = Branching(
                    count, scope, part["variable"], [*map(case, part["cases"])]
                )
        return loaded[number]

    def case(described: dict[str, Any] | None) -> Case:
        if described is None:
            return NO_SOLUTION
        parts = [component(number) for number in described["components"]]
        count = prod(part.count for part in parts) << len(described["free"])
        return Case(count, tuple(described["free"]), parts, lambda: described["definitions"])

    circuit = Circuit([*network.circuit.gates, *map(tuple, stored["gates"])])
    return Solution(circuit, case(stored["root"]))
