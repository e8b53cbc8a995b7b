"""How the dependency graph looks, in pictures and in graph files alike."""

from __future__ import annotations

from collections.abc import Mapping

from fixsql._plots.roles import Role, subsystem_number

# Okabe and Ito's vermilion and blue, and Paul Tol's light scheme: both suit colour-blind readers.
SIGN_COLOURS = {"activation": "#555555", "inhibition": "#d55e00", "both": "#0072b2"}
SUBSYSTEM_FILLS = (
    *("#77aadd", "#ee8866", "#eedd88", "#44bb99"),
    *("#ffaabb", "#99ddff", "#bbcc33", "#c2a5cf"),
)
ROLE_FILLS = {"split": "#333333", "free": "#d4d4d4", "removed": "#ffffff", "unreached": "#ffffff"}


def colouring_subsystems(roles: Mapping[str, Role]) -> dict[str, int]:
    """Number the subsystems that give some variable its colour, by being its first."""
    first = {role.subsystems[0] for role in roles.values() if role.kind == "subsystem"}
    return {table: rank for rank, table in enumerate(sorted(first, key=subsystem_number))}


def fill_of(role: Role, ranks: Mapping[str, int]) -> str:
    if role.kind != "subsystem":
        return ROLE_FILLS[role.kind]
    return SUBSYSTEM_FILLS[ranks[role.subsystems[0]] % len(SUBSYSTEM_FILLS)]
