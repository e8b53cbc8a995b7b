"""What a screen is asked to perturb and to count."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from math import lcm
from operator import mul
from typing import TypeVar

from fixsql._formats.mutants import Mutants
from fixsql._model.names import fold
from fixsql._model.network import FIXED_POINTS, Network
from fixsql._perturb.genes import Candidates
from fixsql._perturb.screen.effects import OWN_COLUMNS, Readout
from fixsql._perturb.screen.finished import Weights
from fixsql._query.conditions import Condition, genes_in, genes_read_as_on, linear_form, text_of
from fixsql._runtime.errors import CallError, FixsqlError, QueryError
from fixsql._runtime.templates import quote_name
from fixsql._runtime.workspace import Workspace

_STARTS_WITH_A_LEVEL = re.compile(r"\s*(=|\d+\s*($|[&|^,)]|->|(and|or|xor)\b))", re.IGNORECASE)
_LARGEST_FACTOR = 10**100
"""Means are printed as floats."""
_WHERE_COLUMN = "matching"

_Expression = TypeVar("_Expression")
Named = Mapping[str, _Expression] | str | Iterable[str] | None
"""A dict from columns' names to expressions, or texts that are each NAME=EXPR or a bare EXPR."""


def named(given: Named[_Expression], flag: str) -> list[tuple[str, _Expression | str]]:
    if isinstance(given, Mapping):
        return list(given.items())
    texts = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return [] if given is None else [_split(text, flag) for text in texts]


def _split(text: object, flag: str) -> tuple[str, str]:
    if not isinstance(text, str):
        raise CallError(f"{flag} takes a dict from columns' names to expressions, not {text!r}")
    name, sign, expression = (part.strip() for part in text.partition("="))
    if name and not sign:
        return name, name
    # A condition with no name, such as 'Rb>=1' or 'A=1 & B', must not be read as if it had one.
    is_cut = name.endswith(("<", ">", "!")) or _STARTS_WITH_A_LEVEL.match(expression)
    if not name or not expression or is_cut:
        raise CallError(f"'{text}' is not NAME=EXPR; give {flag} a name for its column first")
    return name, expression


@dataclass(frozen=True)
class Design:
    where: Condition | None = None
    candidates: Candidates = field(default_factory=Candidates)
    depth: int = 1
    phenotypes: Sequence[tuple[str, Condition]] = ()
    """More conditions, each with the name of its column."""
    mutants: Mutants | None = None
    means: Sequence[tuple[str, str]] = ()
    """Sums of genes, each with the name of its column."""

    @property
    def conditions(self) -> list[tuple[str, Condition]]:
        return [*([] if self.where is None else [(_WHERE_COLUMN, self.where)]), *self.phenotypes]

    @property
    def columns(self) -> list[str]:
        return [*OWN_COLUMNS, *(name for name, _ in (*self.conditions, *self.means))]

    def check(self) -> None:
        if self.depth < 1:
            raise FixsqlError(f"the depth must be at least 1, not {self.depth}")
        chosen = self.candidates
        is_chosen = chosen.genes is not None or chosen.exclude or chosen.only or self.depth > 1
        if self.mutants is not None and is_chosen:
            raise CallError(
                "--mutants lists the sets to screen, "
                "so it does not go with --genes, --exclude, --only or --depth"
            )
        taken = set()
        for name in self.columns:
            if not isinstance(name, str) or not name.isprintable() or not name.strip():
                raise CallError(f"{name!r} cannot be the name of a column")
            if fold(name) in taken:
                raise CallError(f"two columns would be called '{name}'; rename one")
            taken.add(fold(name))


class Measures:
    """The conditions that a screen counts, and how its readouts follow from those counts.

    A level is the number of thresholds that it reaches, so a mean needs only conditions too.
    """

    def __init__(self, design: Design, network: Network, workspace: Workspace) -> None:
        self.conditions = [condition for _, condition in design.conditions]
        self.readouts: list[Readout] = []
        self._network, self._phenotypes = network, len(self.conditions)
        self._factors: list[list[int]] = []
        """For each further count, what each of the weights is multiplied by in it."""
        for name, condition in design.conditions:
            text, genes = text_of(condition), genes_in(condition, network, workspace)
            self.readouts.append(Readout(name, len(self.readouts) + 1, text, genes))
            for remark in merged_levels(text, network):
                workspace.listener.warn(remark)
        for name, text in design.means:
            self._add_mean(name, text)
        for i in range(self._phenotypes if network.kind != FIXED_POINTS else 0):
            # In a trap space, a phenotype that is not always there need not be always absent.
            absent = self._place_of(negation(self.readouts[i].expression))
            self.readouts[i] = self.readouts[i]._replace(at_times=self._add_sum({0: 1, absent: -1}))

    def counts(self, weights: Weights) -> tuple[int, ...]:
        """An outcome's counts."""
        sums = (sum(map(mul, factors, weights)) for factors in self._factors)
        return (*weights[: 1 + self._phenotypes], *sums)

    def _add_mean(self, name: str, text: str) -> None:
        if not isinstance(text, str):
            raise CallError(f'a mean is text, such as "A - B", not {text!r}')
        constant, genes = linear_form(text, self._network)
        if max(map(abs, [constant, *genes.values()])) > _LARGEST_FACTOR:
            raise QueryError(f"a number in the mean '{name}' is too large")
        columns = {column.name: column for column in self._network.columns}
        factors = {0: constant}
        for gene, factor in genes.items():
            for level in range(1, columns[gene].max_level + 1):
                reaches = self._place_of(f"{quote_name(gene)} >= {level}")
                if self._network.kind == FIXED_POINTS:
                    factors[reaches] = factor
                else:
                    # A range that is neither all above nor all below counts half.
                    misses = self._place_of(f"{quote_name(gene)} < {level}")
                    factors[0] += factor / 2
                    factors |= {reaches: factor / 2, misses: -factor / 2}
        denominator = lcm(*(factor.denominator for factor in factors.values()))
        place = self._add_sum({i: int(factor * denominator) for i, factor in factors.items()})
        self.readouts.append(Readout(name, place, text, list(genes), True, denominator))

    def _add_sum(self, factors: Mapping[int, int]) -> int:
        """Gives its place in an outcome's counts."""
        self._factors.append([factors.get(i, 0) for i in range(1 + len(self.conditions))])
        return self._phenotypes + len(self._factors)

    def _place_of(self, condition: str) -> int:
        if condition not in self.conditions:
            self.conditions.append(condition)
        return 1 + self.conditions.index(condition)


def negation(condition: str) -> str:
    return f"NOT ({text_of((condition, 'true'))})"


def merged_levels(condition: str, network: Network) -> list[str]:
    """A remark on each gene whose levels a phenotype does not tell apart."""
    return [
        f"'{gene}' has several levels, and a phenotype that only names it counts all above 0 "
        "alike; to compare its levels, give it to --mean"
        for gene in genes_read_as_on(condition, network)
    ]
