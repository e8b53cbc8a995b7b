"""A model: named variables, their rules and any further equations, over one circuit."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, ClassVar, NamedTuple, Self

from fixsql._logic.circuit import FALSE, TRUE, Circuit
from fixsql._runtime.errors import ModelError, QueryError
from fixsql._runtime.libraries import difflib

UNSTEADY = -1
"""In an array of levels, a range of more than one."""

INPUT_POLICIES = ("free", "0", "1", "initial", "error")


@dataclass(frozen=True)
class Variable:
    """A variable with levels 0 to ``max_level``, held as one bit for each "level >= k"."""

    name: str
    bits: tuple[int, ...]
    """The circuit's input literals for level >= 1, level >= 2, ..."""
    rule: tuple[int, ...] | None = None
    """For each bit, the literal that it equals at a fixed point. Each implies the one before."""
    rule_text: str | None = None
    """The rule for people to read; never parsed again."""
    default_level: int | None = None
    """The level that the file's format gives this variable for having no rule; None is free."""
    line: int | None = None
    """Where the file defines the variable or, with no rule, first names it."""
    bounds: tuple[int, int] | None = None
    """The lowest and highest level that the file allows, where the bits can spell others."""
    upper: tuple[int, ...] = ()
    """Of a column that holds a range of levels: the bits of its top. ``bits`` are its bottom."""

    @property
    def max_level(self) -> int:
        return len(self.bits)

    @property
    def levels(self) -> range:
        low, high = self.bounds or (0, self.max_level)
        return range(low, high + 1)

    @property
    def levels_text(self) -> str:
        """How a message about a level that it does not have begins."""
        return f"'{self.name}' has levels {self.levels[0]} to {self.levels[-1]}"

    @property
    def is_input(self) -> bool:
        """Whether every level is at rest: there is no rule, or the rule is the variable itself."""
        return self.rule is None or (len(self.levels) > 1 and self.rule == self.in_range(self.bits))

    def in_range(self, bits: Sequence[int]) -> tuple[int, ...]:
        """The bits of a level, raised to the lowest level that the variable has."""
        lowest = self.levels[0]
        return (*[TRUE] * lowest, *bits[lowest:])

    def at_least(self, level: int) -> int:
        if level <= 0:
            return TRUE
        return self.bits[level - 1] if level <= self.max_level else FALSE

    def allowing(self, level: int) -> tuple[int, int]:
        """Two literals that hold if the variable has this level, or a range with it."""
        top = replace(self, bits=self.upper) if self.upper else self
        return top.at_least(level), self.at_least(level + 1) ^ 1

    def held_at(self, level: int) -> Variable:
        """This variable with a constant in place of its rule."""
        if level not in self.levels:
            raise QueryError(f"{self.levels_text}, so it cannot be set to {level}")
        rule = tuple(TRUE if k < level else FALSE for k in range(self.max_level))
        return replace(self, rule=rule, rule_text=str(level))


@dataclass(frozen=True)
class Origin:
    """Where a network came from."""

    name: str
    format: str
    text: str
    choices: Mapping[str, Any] = field(default_factory=lambda: {"set": {}, "inputs": None})
    """What the user changed in reading it, as a result database records it."""
    configs: tuple[tuple[str, str], ...] = ()
    """The name and text of each file of parameters that was read with it."""


class Kind(NamedTuple):
    """What the solutions of a network's equations are called."""

    noun: str
    table: str


FIXED_POINTS = Kind("fixed point", "fixed_points")


@dataclass(frozen=True)
class Network:
    """Its solutions are the states that satisfy every rule and every constraint."""

    kind: ClassVar[Kind] = FIXED_POINTS

    circuit: Circuit
    variables: tuple[Variable, ...]
    """Targets in file order, then names with no rule."""
    constraints: tuple[int, ...]
    """Literals that must be true: plain equations, clauses and filters."""
    origin: Origin
    notes: tuple[str, ...] = ()
    """One-line remarks on the file, for the user."""
    start_levels: Mapping[str, int] = field(default_factory=dict)
    """The start values that the file gives. They matter only to the input policy 'initial'."""

    @property
    def model(self) -> Network:
        """The rules as the user wrote them. ``variables`` are what the solver sees."""
        return self

    @property
    def columns(self) -> tuple[Variable, ...]:
        """What a row of the solutions shows."""
        return self.variables

    @property
    def gene_columns(self) -> tuple[Variable, ...]:
        """The columns of the model's own variables. Any ends of ranges come after them."""
        return self.columns[: len(self.model.variables)]

    @property
    def has_only_rules(self) -> bool:
        """Plain equations, clauses and filters say nothing of how a state changes."""
        return not self.constraints and self.origin.format != "cnf"

    @cached_property
    def by_name(self) -> dict[str, Variable]:
        return {variable.name: variable for variable in self.variables}

    def plain(self) -> Network:
        """The model, without the gates that were added after its rules."""
        literals = (x for v in self.model.variables for x in v.bits + (v.rule or ()))
        last = max([*literals, *self.model.constraints])
        return replace(self.model, circuit=Circuit(self.circuit.gates[: last // 2 + 1]))

    def copy(self) -> Self:
        """One that gates can be added to. Their numbers steer the solver's ties, and so samples."""
        return replace(self, circuit=self.circuit.copy())

    def variable(self, name: str) -> Variable:
        """Look up a name that a user typed."""
        if name not in self.by_name:
            raise QueryError(f"no variable is called '{name}'{suggestion(name, self.by_name)}")
        return self.by_name[name]

    def satisfying(self, condition: int, check: Callable[[], None]) -> int:
        """The literal for the solutions that satisfy a literal over the model's bits."""
        return condition

    def has_level(self, variable: Variable, level: int) -> int:
        return self.circuit.and_(variable.at_least(level), variable.at_least(level + 1) ^ 1)

    def equations(self) -> list[int]:
        """Literals that are all true exactly at the fixed points: the paper's g_i."""
        found = [g for variable in self.variables for g in self.equations_of(variable)]
        return found + list(self.constraints)

    def equations_of(self, variable: Variable) -> list[int]:
        """The variable's rule, and that its bits spell a level."""
        circuit = self.circuit
        ordered = [circuit.or_(low, high ^ 1) for low, high in pairwise(variable.bits)]
        if variable.rule is None:
            return ordered
        return [*map(circuit.equal, variable.bits, variable.rule), *ordered]

    def with_levels(self, levels: Mapping[str, int]) -> Network:
        """Replace rules with constants: input values, knock-outs and over-expressions."""
        if not levels:
            return self
        held = {name: self.variable(name).held_at(level) for name, level in levels.items()}
        return replace(self, variables=tuple(held.get(v.name, v) for v in self.variables))

    def with_inputs(self, policy: str | None) -> Network:
        """Settle what names with no rule are. With no policy, the file's format decides."""
        unruled = [variable for variable in self.variables if variable.rule is None]
        if policy == "error" and unruled:
            names = ", ".join(f"'{variable.name}'" for variable in unruled)
            raise ModelError(f"no rule for {names}", self.origin.name, unruled[0].line)
        if policy in ("0", "1"):
            return self.with_levels({v.name: int(policy) for v in unruled})
        if policy in (None, "initial"):
            starts = self.start_levels if policy else {}
            levels = {v.name: starts.get(v.name, v.default_level) for v in unruled}
            return self.with_levels({name: k for name, k in levels.items() if k is not None})
        return self

    def requiring(self, *literals: int) -> Self:
        """Keep only the fixed points at which the literals are true."""
        return replace(self, constraints=(*self.constraints, *literals))


def nodes_of(variables: Iterable[Variable]) -> list[int]:
    """The circuit nodes of the variables' bits, in order, and each once."""
    return list(dict.fromkeys([bit >> 1 for v in variables for bit in v.bits + v.upper]))


def suggestion(name: str, names: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known ones, if any are near."""

    spellings: dict[str, list[str]] = {}
    for known in names:
        spellings.setdefault(known.lower(), []).append(known)
    close = difflib.get_close_matches(name.lower(), spellings, n=3, cutoff=0.5)
    nearest = [f"'{known}'" for folded in close for known in spellings[folded]]
    return f"; did you mean {' or '.join(nearest)}?" if nearest else ""
