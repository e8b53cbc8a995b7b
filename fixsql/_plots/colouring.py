"""What the colour of a variable says: its share, its level in one state, or its subsystem."""

from __future__ import annotations

from collections.abc import Mapping
from math import ceil
from typing import NamedTuple

import numpy as np

from fixsql._model.network import UNSTEADY
from fixsql._plots.looks import AMBER, FAINT, INK, MUTED, Shape, Style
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
_OSCILLATING = Style(AMBER, "#8a6800")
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
    picture, total, noun = subject.picture, subject.database.count, subject.noun
    if picture.state:
        meaning = f"Colours show {noun} {number(picture.state)} of {number(total)}."
        return _by_level(subject, subject.state(picture.state), meaning)
    if (picture.colour or default) == "subsystems":
        return _by_subsystem(roles(subject.database))
    if not total:
        plain = dict.fromkeys(subject.model.by_name, Style("#ffffff", MUTED))
        return Colouring(plain, f"There is no {noun} to colour it by.", [])
    if total == 1:
        return _by_level(subject, subject.state(1), f"Colours show the only {noun}.")
    marks = {0: "on in none", 1: "1%", 25: "25%", 50: "50%", 75: "75%", 99: "99%", 100: "on in all"}
    legends = [[(_shade(percent, 100), text) for percent, text in marks.items()]]
    if subject.oscillates:
        half = _shade(0, 2)._replace(band=0.5)
        legends.append([(half, "oscillates in this share"), (_OSCILLATING, "oscillates in all")])
    styles = {}
    for name, (_, *on, oscillating) in subject.counts.items():
        steady = _shade(sum(on), total)
        if oscillating:
            steady = steady._replace(band=max(oscillating / total, 0.01))
        styles[name] = _OSCILLATING if oscillating == total else steady
    return Colouring(
        styles,
        f"Colours show the share of the {amount(total, noun)} in which each is on.",
        legends,
        frozenset(name for name, counts in subject.counts.items() if counts[0] == total),
    )


def level_legend(highest: int, oscillates: bool) -> list[tuple[int, str]]:
    named = {*range(0, highest, ceil(highest / _MOST_LEGEND_LEVELS)), highest}
    levels = [(k, f"level {k}" if highest > 1 else ("off", "on")[k]) for k in sorted(named)]
    return [*levels, (UNSTEADY, "oscillates")] if oscillates else levels


def _by_level(subject: Subject, levels: Mapping[str, int], meaning: str) -> Colouring:
    highest = max(variable.max_level for variable in subject.variables)
    styles = [*(_shade(level, highest) for level in range(highest + 1)), _OSCILLATING]
    shown = {v.name: levels[v.name] for v in subject.variables}
    return Colouring(
        {name: styles[level] for name, level in shown.items()},
        meaning,
        [[(styles[k], text) for k, text in level_legend(highest, UNSTEADY in shown.values())]],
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
