"""What the two pictures of states share: groups of rows, their labels and the levels' colours."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from fixsql._model.network import Variable
from fixsql._plots.canvas import LONGEST_NAME, Canvas
from fixsql._plots.colouring import level_legend
from fixsql._plots.looks import FAINT, Style
from fixsql._plots.wording import short_names

ROW = 10.0


class Section(NamedTuple):
    title: str
    variables: Sequence[Variable]
    keeps_order: bool
    """Whether each variable has a row of its own, in this order."""


def labels_of(sections: Sequence[Section]) -> dict[str, str]:
    variables = [variable for section in sections for variable in section.variables]
    names = short_names([variable.name for variable in variables], LONGEST_NAME)
    return {
        v.name: name if v.max_level == 1 else f"{name} (0\N{EN DASH}{v.max_level})"
        for name, v in zip(names, variables, strict=True)
    }


def draw_level_legend(canvas: Canvas, sections: Sequence[Section]) -> list[str]:
    """Gives each level's colour. Darker is higher, which survives any colour vision."""
    highest = max(variable.max_level for section in sections for variable in section.variables)
    shades = np.linspace(0.45, 1, highest) if highest > 1 else [0.8]
    colours = ["#e6e6e6", *(to_hex(colormaps["Blues"](shade)) for shade in shades)]
    canvas.legend((Style(colours[level], FAINT), text) for level, text in level_legend(highest))
    return colours
