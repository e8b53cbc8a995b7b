"""Seeded networks, as rules in .bnet syntax."""

from __future__ import annotations

import random

from fixsql._runtime.errors import CallError

_IN_DEGREES = {"random": 2, "communities": 5, "chain": 1}
_LINKS_BETWEEN_COMMUNITIES = 2

KINDS = tuple(_IN_DEGREES)
MOST_NODES = 1_000_000
MOST_IN_DEGREE = 100


def generate_rules(
    kind: str, nodes: int, seed: int, in_degree: int | None = None, community_size: int = 15
) -> dict[str, str]:
    """Rules are nested canalising, like most biological ones, and depend on every regulator.

    A large network drawn blindly seldom has a fixed point, and is then solved at once. So
    communities and chains are given one: each rule is negated if it would leave a drawn state.
    """
    if kind not in KINDS:
        raise CallError(f"no kind of network is called '{kind}'; choose from {', '.join(KINDS)}")
    if not 1 <= nodes <= MOST_NODES:
        raise CallError(f"a network has 1 to {MOST_NODES:,} nodes, not {nodes}")
    if in_degree is not None and not 1 <= in_degree <= MOST_IN_DEGREE:
        raise CallError(f"the in-degree must be from 1 to {MOST_IN_DEGREE}, not {in_degree}")
    if community_size < 1:
        raise CallError(f"a community has at least 1 node, not {community_size}")
    generator = random.Random(seed)
    degree = in_degree or _IN_DEGREES[kind]
    at_rest = [generator.random() < 0.5 for _ in range(nodes)]
    rules = {}
    for node in range(nodes):
        start = node - node % community_size
        candidates = {
            "random": range(nodes),
            "communities": range(start, min(start + community_size, nodes)),
            "chain": range(max(0, node - (degree + 1) // 2), min(node + degree // 2 + 1, nodes)),
        }[kind]
        if kind == "chain":
            regulators = [other for other in candidates if other != node] or [node]
        else:
            regulators = generator.sample(candidates, min(degree, len(candidates)))
        if kind == "communities" and node - start < _LINKS_BETWEEN_COMMUNITIES < community_size:
            neighbour = start + community_size * (1 if node > start else -1)
            neighbour += generator.randrange(community_size)
            if 0 <= neighbour < nodes:
                regulators[generator.randrange(len(regulators))] = neighbour

        rule, value = "", False
        for regulator in regulators:
            negated, is_and = generator.random() < 0.5, generator.random() < 0.5
            literal, holds = f"{'!' * negated}x{regulator + 1}", at_rest[regulator] != negated
            if rule:
                rule = f"{literal} {'&' if is_and else '|'} ({rule})"
                value = (holds and value) if is_and else (holds or value)
            else:
                rule, value = literal, holds
        rules[f"x{node + 1}"] = rule if kind == "random" or value == at_rest[node] else f"!({rule})"
    return rules
