"""A result's biology at a glance: its mutations, its inputs and outputs, and how they pair up."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from fixsql._model.network import Variable
from fixsql._query.inputs_and_outputs import Fates, fates_of
from fixsql._query.selection import Group, Selection
from fixsql._runtime.text import counted, listed, to_digits

_MOST_PAIRS = 24
_MOST_FATES = 12
_MOST_NAMES = 40
_SUGGESTED_NAMES = 3


@dataclass(frozen=True)
class Overview:
    facts: list[tuple[str, str]]
    caption: str
    headers: list[str]
    rows: list[list[str]]
    """Lists of the genes that are on, then a count. There are none where grouping is costly."""
    ends: list[str]
    """The outputs, then the inputs."""
    telling: list[str]
    """A few variables that are worth counting by."""
    has_cycling_inputs: bool


def overview_of(selection: Selection) -> Overview:
    fates, network = fates_of(selection), selection.network
    inputs, outputs = ([v.name for v in side] for side in (fates.inputs, fates.outputs))
    held = [f"{name}={level}" for name, level in network.origin.choices["set"].items()]
    facts = [("Mutations", ", ".join(held))] if held else []
    facts += [("Outputs", listed(outputs, _MOST_NAMES))] if outputs else []
    stable = fates.stable_combinations
    cycling = fates.combinations - stable if stable else 0
    if cycling:
        of_all = f"{to_digits(cycling)} of {to_digits(fates.combinations)}"
        facts.append(("Input combinations with no fixed point", f"{of_all}; these only cycle"))
    varying = [
        name
        for i, name in enumerate(outputs)
        if fates.by_outputs is None or len({levels[i] for levels, _ in fates.by_outputs}) > 1
    ]
    telling = (varying or inputs or list(network.by_name)[-1:])[:_SUGGESTED_NAMES]
    caption, headers, rows = _table(fates)
    return Overview(facts, caption, headers, rows, [*outputs, *inputs], telling, bool(cycling))


def _table(fates: Fates) -> tuple[str, list[str], list[list[str]]]:
    pairs, split = fates.by_inputs_and_outputs, len(fates.inputs)
    if not fates.outputs or not fates.by_outputs:
        return "", [], []
    if fates.inputs and pairs and len(pairs) <= _MOST_PAIRS:
        rows = [
            [_on(fates.inputs, levels[:split]), _on(fates.outputs, levels[split:]), to_digits(n)]
            for levels, n in sorted(pairs, key=lambda pair: _fewest_on_first(pair[0][:split]))
        ]
        caption = "How inputs and outputs go together:"
        return caption, ["Inputs on", "Outputs on", "Fixed points"], rows

    commonest = sorted(fates.by_outputs, key=lambda group: -group[1])[:_MOST_FATES]
    rows = [[_on(fates.outputs, levels), to_digits(n)] for levels, n in commonest]
    patterns = counted(len(fates.by_outputs), "pattern")
    is_cut = len(commonest) < len(fates.by_outputs)
    caption = f"The outputs show {patterns}{f', of which the commonest {len(rows)} are' * is_cut}:"
    if not fates.inputs or pairs is None:
        return caption, ["Outputs on", "Fixed points"], rows
    for row, (levels, _) in zip(rows, commonest, strict=True):
        row.insert(1, _needed_inputs(fates.inputs, pairs, levels))
    return caption, ["Outputs on", "Only with these inputs", "Fixed points"], rows


def _fewest_on_first(levels: tuple[int, ...]) -> tuple[int, list[int]]:
    return sum(map(bool, levels)), [-level for level in levels]


def _on(variables: Sequence[Variable], levels: Sequence[int]) -> str:
    names = [
        v.name if v.max_level == 1 else f"{v.name}={level}"
        for v, level in zip(variables, levels, strict=True)
        if level
    ]
    return listed(names, _MOST_NAMES) or "(none)"


def _needed_inputs(inputs: Sequence[Variable], pairs: list[Group], fate: tuple[int, ...]) -> str:
    causes = [levels[: len(inputs)] for levels, _ in pairs if levels[len(inputs) :] == fate]
    needed = [
        f"{variable.name}={seen[0]}"
        for variable, seen in zip(inputs, zip(*causes, strict=True), strict=True)
        if len(set(seen)) == 1
    ]
    return listed(needed, _MOST_NAMES) or "(no single one is needed)"
