"""What the colour of a variable says: its share, its level in one state, or its subsystem."""

from __future__ import annotations

from collections.abc import Mapping
from math import ceil
from typing import NamedTuple

import numpy as np

from fixsql._plots.looks import FAINT, INK, MUTED, Shape, Style
from fixsql._plots.subject import MEANINGS, Role, Subject, roles, subsystem_number
from fixsql._plots.wording import amount, number

# Okabe and Ito's colours, and Paul Tol's light scheme: both suit colour-blind readers.
SIGN_COLOURS = {"activation": "#555555", "inhibition": "#d55e00", "both": "#0072b2"}
ROLE_FILLS = {"split": "#333333", "free": "#d4d4d4", "removed": "#ffffff", "unreached": "#ffffff"}

_SUBSYSTEM_FILLS = (
    *("#77aadd", "#ee8866", "#eedd88", "#44bb99"),
    *("#ffaabb", "#99ddff", "#bbcc33", "#c2a5cf"),
)
_SUBSYSTEM_SHAPES: tuple[Shape, ...] = ("pill", "box", "hexagon")
_SHARED_WEIGHT = 1.4
_BLUES = np.array([(232, 241, 250), (158, 202, 230), (52, 128, 190)])
_ALWAYS = "#0b3d7a"
_MOST_LEGEND_LEVELS = 10


class Colouring(NamedTuple):
    styles: dict[str, Style]
    meaning: str
    legends: list[list[tuple[Style, str]]]
    silent: frozenset[str] = frozenset()
    """The variables that are never on."""
    uses_shapes: bool = False
    left_out: str | None = None


def colouring_of(subject: Subject, default: str = "shares") -> Colouring:
    picture, total = subject.picture, subject.database.count
    if picture.state:
        meaning = f"Colours show fixed point {number(picture.state)} of {number(total)}."
        return _by_level(subject, subject.state(picture.state), meaning)
    if (picture.colour or default) == "subsystems":
        return _by_subsystem(roles(subject.database))
    if not total:
        plain = dict.fromkeys(subject.network.by_name, Style("#ffffff", MUTED))
        return Colouring(plain, "There is no fixed point to colour it by.", [])
    if total == 1:
        return _by_level(subject, subject.state(1), "Colours show the only fixed point.")
    on = {name: total - counts[0] for name, counts in subject.counts.items()}
    marks = {0: "never on", 1: "1%", 25: "25%", 50: "50%", 75: "75%", 99: "99%", 100: "always on"}
    return Colouring(
        {name: _shade(count, total) for name, count in on.items()},
        f"Colours show the share of the {amount(total, 'fixed point')} in which each is on.",
        [[(_shade(percent, 100), text) for percent, text in marks.items()]],
        frozenset(name for name, count in on.items() if not count),
    )


def level_legend(highest: int) -> list[tuple[int, str]]:
    if highest == 1:
        return [(0, "off"), (1, "on")]
    named = {*range(0, highest, ceil(highest / _MOST_LEGEND_LEVELS)), highest}
    return [(level, f"level {level}") for level in sorted(named)]


def _by_level(subject: Subject, levels: Mapping[str, int], meaning: str) -> Colouring:
    highest = max(variable.max_level for variable in subject.variables)
    return Colouring(
        {v.name: _shade(levels[v.name], highest) for v in subject.variables},
        meaning,
        [[(_shade(level, highest), text) for level, text in level_legend(highest)]],
        frozenset(name for name, level in levels.items() if not level),
    )


def _shade(part: int, whole: int) -> Style:
    """Darker is more, which survives any colour vision. Never and always stand apart."""
    if not part:
        return Style("#ffffff", FAINT, ink=MUTED)
    if part == whole:
        return Style(_ALWAYS, _ALWAYS, ink="white")
    share = part / whole
    channels = (round(np.interp(share, (0, 0.5, 1), channel)) for channel in _BLUES.T)
    fill = "#" + "".join(f"{channel:02x}" for channel in channels)
    return Style(fill, "#41739f", ink="white" if share > 0.85 else "#111111")


def _by_subsystem(role_of: Mapping[str, Role]) -> Colouring:
    inside = [role for role in role_of.values() if role.kind == "subsystem"]
    tables = sorted({role.subsystems[0] for role in inside}, key=subsystem_number)
    ranks = {table: rank for rank, table in enumerate(tables)}

    def style(role: Role) -> Style:
        if role.kind == "split":
            return Style(ROLE_FILLS["split"], INK, shape="pill", ink="white")
        if role.kind != "subsystem":
            return Style(ROLE_FILLS[role.kind], "#aaaaaa", shape="pill", ink="#444444")
        turn, fill = divmod(ranks[role.subsystems[0]], len(_SUBSYSTEM_FILLS))
        weight = _SHARED_WEIGHT if len(role.subsystems) > 1 else 0.4
        shape = _SUBSYSTEM_SHAPES[turn % len(_SUBSYSTEM_SHAPES)]
        return Style(_SUBSYSTEM_FILLS[fill], INK, weight, shape)

    kinds = {role.kind for role in role_of.values()} - {"subsystem"}
    others = [(style(Role(kind, [])), text) for kind, text in MEANINGS.items() if kind in kinds]
    if any(len(role.subsystems) > 1 for role in inside):
        shared = Style("white", INK, _SHARED_WEIGHT, "pill")
        others.append((shared, "in several subsystems, coloured by the first"))
    distinct = tables[: len(_SUBSYSTEM_FILLS) * len(_SUBSYSTEM_SHAPES)]
    named = [(style(Role("subsystem", [t])), f"subsystem {subsystem_number(t)}") for t in distinct]
    repeats = f"colours and shapes repeat after the first {len(distinct)} subsystems"
    return Colouring(
        {name: style(role) for name, role in role_of.items()},
        "Colours show the subsystems that the solver divided it into.",
        [named, others],
        uses_shapes=True,
        left_out=repeats if len(distinct) < len(tables) else None,
    )
