"""Fixed points against variables: each one while they are few, otherwise shares of them."""

from __future__ import annotations

from collections.abc import Mapping

from fixsql._plots.canvas import Canvas
from fixsql._plots.state_matrix import draw_matrix
from fixsql._plots.state_rows import Section
from fixsql._plots.state_shares import draw_shares
from fixsql._plots.subject import MOST_NUMBERED, Subject
from fixsql._plots.wording import amount

_MOST_CONSTANT_LINES = 16
_MOST_CONSTANT_ENDS = 30
"""Inputs and outputs get a row even if they never change, unless there are more than this."""


def draw_states(canvas: Canvas, subject: Subject) -> None:
    database, variables = subject.database, subject.variables
    if not database.count:
        size = amount(len(subject.network.variables), "variable")
        cause = "every rule and the condition" if subject.condition else "every rule"
        canvas.heading(database, "no fixed point", f"No state of the {size} satisfies {cause}.")
        canvas.name_list("Variables", [v.name for v in variables], _MOST_CONSTANT_LINES)
        return
    counts = {variable.name: subject.counts[variable.name] for variable in variables}
    constants = {n: c.index(database.count) for n, c in counts.items() if database.count in c}
    sections = _sections(subject, constants)
    differing = len(variables) - len(constants)
    chosen = "variable" if subject.picture.columns is None else "chosen variable"
    subtitle = (
        f"Of {amount(len(variables), chosen)}, {differing:,} "
        f"differ{'s' if differing == 1 else ''} between fixed points."
    )
    if differing == len(variables) > 1:
        subtitle = f"All {amount(differing, chosen)} differ between fixed points."
    title = amount(database.count, "fixed point")
    if database.count == 1 or not sections:
        canvas.heading(database, title, "The level of each variable.")
    elif database.count <= MOST_NUMBERED:
        canvas.heading(database, title, f"{subtitle} Each column is one fixed point.")
    else:
        bars = "Bars show the share of fixed points in which each is on."
        canvas.heading(database, title, f"{subtitle} {bars}")
    if sections and database.count <= MOST_NUMBERED:
        draw_matrix(canvas, sections, subject.numbered)
    elif sections:
        draw_shares(canvas, sections, counts)
    drawn = {variable.name for section in sections for variable in section.variables}
    _list_constants(canvas, {n: level for n, level in constants.items() if n not in drawn})


def _sections(subject: Subject, constants: Mapping[str, int]) -> list[Section]:
    if subject.picture.columns is not None:
        return [Section("", subject.variables, keeps_order=True)]
    if len(subject.inputs) == len(subject.variables):
        # Plain equations and clauses have no rules, so nothing in them is an input or an output.
        return [Section("", subject.variables, len(subject.variables) <= _MOST_CONSTANT_ENDS)]
    sections = []
    for title, ends in ("Inputs", subject.inputs), ("Outputs", subject.outputs):
        is_few = len(ends) <= _MOST_CONSTANT_ENDS
        shown = [variable for name, variable in ends.items() if is_few or name not in constants]
        sections += [Section(title, shown, keeps_order=is_few)] if shown else []
    taken = {*constants, *subject.inputs, *subject.outputs}
    if others := [variable for variable in subject.variables if variable.name not in taken]:
        sections.append(Section("Other variables" if sections else "", others, keeps_order=False))
    return sections


def _list_constants(canvas: Canvas, constants: Mapping[str, int]) -> None:
    unnamed = 0
    for level in sorted(set(constants.values()), reverse=True):
        names = [name for name, held in constants.items() if held == level]
        unnamed += canvas.name_list(f"Always {level}", names, _MOST_CONSTANT_LINES)
    if unnamed:
        canvas.notes.append(f"{unnamed:,} of the {len(constants):,} constant variables are unnamed")
