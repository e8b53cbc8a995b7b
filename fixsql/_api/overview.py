"""A result at a glance: its size, its mutations, and how its inputs and outputs go together."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from fixsql._api.rows import Stream
from fixsql._model.graph import inputs_of
from fixsql._model.network import FIXED_POINTS, Variable
from fixsql._query.inputs_and_outputs import InputsAndOutputs, has_dynamics
from fixsql._query.marginals import constant_levels
from fixsql._query.selection import Levels, Selection, rows_of
from fixsql._runtime.libraries import Deferred
from fixsql._runtime.text import counted, from_digits, listed, to_digits

if TYPE_CHECKING:
    from fixsql._perturb.screen import stored as screens
    from fixsql._store.database import Database
else:
    screens = Deferred("fixsql._perturb.screen.stored")

Fact = tuple[str, str]

_MOST_PAIRS = 24
_MOST_PATTERNS = 12
_MOST_NAMES = 40
_SUGGESTED_NAMES = 3


class Pairing(NamedTuple):
    caption: str
    headers: list[str]
    rows: list[list[str]]
    """Lists of genes, then a count."""


class Overview:
    """Each part is left until it is wanted, because most read the rows."""

    def __init__(self, selection: Selection, open_database: Callable[[], Database]) -> None:
        self.selection, self._open_database = selection, open_database
        self.ends = InputsAndOutputs(selection)
        self.count, self._network = selection.count, selection.network

    @cached_property
    def _database(self) -> Database:
        return self._open_database()

    def sizes(self, *, is_filtered: bool = False) -> Iterator[Fact]:
        yield self._counts_label, to_digits(self.count)
        if self._network.kind != FIXED_POINTS:
            steady = from_digits(self._database.run["fixed_point_count"])
            if is_filtered:  # The stored number is of the whole model.
                steady = self.selection.where("NOT oscillates()").count
            yield "Fixed points", to_digits(steady)
            yield "Oscillating", to_digits(self.count - steady)
        yield "Variables", str(len(self._network.model.variables))
        yield "Free inputs", listed([v.name for v in inputs_of(self._network)]) or "none"

    def biology(self) -> Iterator[Fact]:
        if held := self._network.origin.choices["set"]:
            yield "Mutations", ", ".join(f"{name}={level}" for name, level in held.items())
        if self.ends.outputs:
            yield "Outputs", listed([v.name for v in self.ends.outputs], _MOST_NAMES)
        if self.ends.cycling:
            of_all = f"{to_digits(self.ends.cycling)} of {to_digits(self.ends.combinations)}"
            yield "Input combinations with no fixed point", f"{of_all}; these only cycle"

    @property
    def misses_cycles(self) -> bool:
        """Whether the model is known to do something that none of these rows shows."""
        return bool(self.ends.cycling) or (not self.count and has_dynamics(self._network))

    def model(self) -> Fact:
        run = self._database.run
        return "Model", f"{run['model_name']} (SHA-256 {run['model_hash'][:12]})"

    def details(self) -> Iterator[Fact]:
        database, kind = self._database, self._network.kind
        constants = [f"{name}={level}" for name, level in constant_levels(self.selection).items()]
        yield "Constant variables", listed(constants) or "none"
        yield self.model()
        settings = database.settings
        settings.pop("outputs", None)
        settings["config"] = " ".join(config["name"] for config in settings.get("config", ()))
        chosen = [f"set {name}={level}" for name, level in settings.pop("set").items()]
        chosen += [f"{key.replace('_', ' ')} {value}" for key, value in settings.items() if value]
        yield "Settings", ", ".join(chosen)
        parts = [
            counted(_size(database, "subsystems"), "subsystem"),
            counted(_size(database, "plan"), "join"),
            f"{kind.table} as a {'table' if kind.table in database.tables else 'view'}",
            f"format version {database.run['format_version']}",
        ]
        yield "Stored", ", ".join(parts)
        yield from self.appended()

    def appended(self) -> Iterator[Fact]:
        """What screen, intervene or match stored beside the rows."""
        database = self._database

        def size(table: str) -> str:
            return f"{counted(_size(database, table), 'row')} in the table {table}"

        if "screen_run" in database.tables:
            parts = [size("screen")]
            readouts = screens.read_screen(database, self.selection.workspace).readouts
            for label, are_means in (("phenotype", False), ("mean", True)):
                named = [
                    x.expression if x.name == "matching" else f"{x.name} = {x.expression}"
                    for x in readouts
                    if x.is_mean == are_means
                ]
                parts += [f"{label} {', '.join(named)}"] if named else []
            yield "Screen", ", ".join(parts)
        if "intervention_run" in database.tables:
            [run] = database.records("FROM intervention_run")
            yield "Interventions", f"{size('interventions')}, phenotype {run['phenotype']}"
        if "match_run" in database.tables:
            yield "Samples", size("matches")

    def first_rows(self, size: int, *, ends_first: bool = False) -> Stream:
        ends = [*self.ends.outputs, *self.ends.inputs] if ends_first else []
        columns = {column.name: column for column in (*ends, *self._network.columns)}
        rows = rows_of(self.selection.batches(limit=size), list(columns.values()))
        return Stream(list(columns), rows)

    def telling_names(self) -> list[str]:
        """A few variables that are worth counting by."""
        groups = self.ends.by_outputs
        varying = [
            output
            for i, output in enumerate(self.ends.outputs)
            if groups is None or len({levels[i] for levels, _ in groups}) > 1
        ]
        chosen = varying or self.ends.inputs or self._network.model.variables[-1:]
        return [variable.name for variable in chosen[:_SUGGESTED_NAMES]]

    @cached_property
    def pairing(self) -> Pairing | None:
        """None where there are no outputs, or grouping by them is costly."""
        inputs, pairs, patterns = self.ends.inputs, self.ends.by_both, self.ends.by_outputs
        if not self.ends.outputs or not patterns:
            return None
        split, outcome = len(inputs), ["Outputs on"]
        outcome += ["Outputs oscillating"] if self._network.kind != FIXED_POINTS else []
        if inputs and pairs and len(pairs) <= _MOST_PAIRS:
            rows = [
                [_on(inputs, levels[:split]), *self._outcome(levels[split:]), to_digits(n)]
                for levels, n in sorted(pairs, key=lambda pair: _fewest_on_first(pair[0][:split]))
            ]
            headers = ["Inputs on", *outcome, self._counts_label]
            return Pairing("How inputs and outputs go together:", headers, rows)

        commonest = sorted(patterns, key=lambda group: -group[1])[:_MOST_PATTERNS]
        rows = [[*self._outcome(levels), to_digits(n)] for levels, n in commonest]
        cut = f", of which the commonest {len(rows)} are" if len(rows) < len(patterns) else ""
        if inputs and pairs:
            outcome.append("Only with these inputs")
            for row, (pattern, _) in zip(rows, commonest, strict=True):
                causes = [levels[:split] for levels, _ in pairs if levels[split:] == pattern]
                row.insert(-1, _needed(inputs, causes))
        caption = f"The outputs show {counted(len(patterns), 'pattern')}{cut}:"
        return Pairing(caption, [*outcome, self._counts_label], rows)

    def _outcome(self, levels: Levels) -> list[str]:
        outputs = self.ends.outputs
        if self._network.kind == FIXED_POINTS:
            return [_on(outputs, levels)]
        unsteady = [v.name for v, level in zip(outputs, levels, strict=True) if level is None]
        return [_on(outputs, levels), listed(unsteady, _MOST_NAMES) or "(none)"]

    @property
    def _counts_label(self) -> str:
        return f"{self._network.kind.noun.capitalize()}s"


def _size(database: Database, table: str) -> int:
    return int(database.records(f"SELECT count(*) AS n FROM {table}")[0]["n"])


def _fewest_on_first(levels: Levels) -> tuple[int, list[int]]:
    return sum(map(bool, levels)), [-(level or 0) for level in levels]


def _on(variables: Sequence[Variable], levels: Levels) -> str:
    names = [
        v.name if v.max_level == 1 else f"{v.name}={level}"
        for v, level in zip(variables, levels, strict=True)
        if level
    ]
    return listed(names, _MOST_NAMES) or "(none)"


def _needed(inputs: Sequence[Variable], causes: list[Levels]) -> str:
    needed = [
        f"{variable.name}={seen[0]}"
        for variable, seen in zip(inputs, zip(*causes, strict=True), strict=True)
        if len(set(seen)) == 1
    ]
    return listed(needed, _MOST_NAMES) or "(no single one is needed)"
