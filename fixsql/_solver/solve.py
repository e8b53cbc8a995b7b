"""Run the four steps on a network, and fall back on SAT and splitting where joins are too wide."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from math import log2

from fixsql._model.circuit import Circuit
from fixsql._model.network import Network, nodes_of
from fixsql._runtime.collector import collecting_rarely
from fixsql._runtime.errors import LimitError
from fixsql._runtime.workspace import Workspace
from fixsql._solver import counts
from fixsql._solver.combine.join import Combination, TooWide
from fixsql._solver.counts import Counts
from fixsql._solver.divide.partition import partition
from fixsql._solver.divide.subsystem import Subsystem, solve_subsystems
from fixsql._solver.factored import NO_SOLUTION, Case, Joined, Link, Solution, Split
from fixsql._solver.search.advice import worth_fixing
from fixsql._solver.search.cache import Cache, Solved
from fixsql._solver.search.sat import Assumptions, SatSolver
from fixsql._solver.simplify.cut import Cutter
from fixsql._solver.simplify.peel import Peeler
from fixsql._solver.simplify.substitute import components, simplify
from fixsql._solver.table import numbering
from fixsql._solver.truth import Equation, Scope, all_ones, holding, scope_of, to_literal

_SUBSTITUTION_WIDTH = 4
_WIDE_SUBSTITUTION_WIDTH = 10
"""Substituting larger rules costs time and blurs the model, so only wide components get it."""
_QUICK_SAT_SOLUTIONS = 32
_SAT_WORK = 3e6
"""Solutions times CNF variables: what listing one component may cost."""
_FREE_SUBSYSTEM_WIDTH = 12
_MOST_TABULATED_FREE = 240


class Solver:
    """Answers questions about one network, reusing compiled rules and solved components.

    A count may be about a variant of ``self.network``, with other rules or more constraints.
    """

    def __init__(self, network: Network, workspace: Workspace) -> None:
        # Solving adds gates, and their numbers steer tie-breaks. A private copy makes each
        # solver's choices, and so its samples, the same whatever ran before.
        self.network = replace(network, circuit=Circuit(network.circuit.gates))
        self.workspace = workspace
        self.peeler = Peeler(self.network.circuit)
        self.cutter = Cutter(self.network.circuit, workspace.settings.threshold, self._check)
        self.cache = Cache(workspace.settings.memory_bytes)

    def count(self, variant: Network | None = None, by: Sequence[int] = ()) -> Counts:
        """Count fixed points by the values of some bits: bit i of a key is node ``by[i]``."""
        return _Question(self, variant or self.network, by, wants_rows=False).answer()[0]

    def solve(self) -> Solution:
        """The fixed points themselves. Their rows can be read while the workspace is open."""
        _, root = _Question(self, self.network, (), wants_rows=True).answer()
        return Solution(self.network.circuit, root)

    def _check(self) -> None:
        # A worker hands the solver a new workspace with each task.
        self.workspace.check()


class _EmptyCase(Exception):
    """The SAT solver found no solution. Any component may be the reason, so none is cached."""


class _Question:
    def __init__(
        self, solver: Solver, network: Network, by: Sequence[int], *, wants_rows: bool
    ) -> None:
        self._solver = solver
        self._network = network
        self._workspace = solver.workspace
        self._settings = solver.workspace.settings
        self._bit_of = numbering(by)
        self._wants_rows = wants_rows
        self._required: list[int] = []
        self._variables: Scope = ()
        self._subsystems = self._splits = 0

    def answer(self) -> tuple[Counts, Case]:
        try:
            return self._answer()
        except RecursionError:
            cause = "the model needs too many nested splits"
            raise LimitError(f"{cause}. {worth_fixing(self._network)}") from None
        except Exception as error:
            try:
                if not isinstance(error, LimitError):
                    self._workspace.translate(error)
                raise
            except counts.TooManyGroups:
                raise
            except LimitError as limit:
                raise type(limit)(f"{limit}. {worth_fixing(self._network)}") from None

    @collecting_rarely()
    def _answer(self) -> tuple[Counts, Case]:
        network, solver = self._network, self._solver
        self._workspace.report("simplifying (step 2)")
        core, peeled = solver.peeler.peel(network, self._bit_of)
        self._required = [g for variable in core for g in network.equations_of(variable)]
        self._required += network.constraints
        equations = solver.cutter.equations(self._required)
        self._variables = tuple(sorted({*nodes_of(core), *scope_of(equations)}))
        tallies, case = self._assuming({}, self._variables, equations, ())

        def define() -> list[tuple[int, int]]:
            return case.definitions + [
                (bit >> 1, rule)
                for variable in reversed(peeled)
                for bit, rule in zip(variable.bits, variable.rule or (), strict=True)
            ]

        root = replace(case, define=define)
        return tallies, self._with_free_subsystems(root) if self._wants_rows else root

    def _with_free_subsystems(self, case: Case) -> Case:
        """Free variables are subsystems with no equation, so the stored tables tell it all."""
        if not case.count or len(case.free) > _MOST_TABULATED_FREE:
            return case
        parts, width = list(case.components), min(self._settings.threshold, _FREE_SUBSYSTEM_WIDTH)
        for start in range(0, len(case.free), width):
            scope = case.free[start : start + width]
            anything = [(scope, all_ones(len(scope)))]
            _, part = self._combine(solve_subsystems([anything], self._workspace), frozenset())
            parts += [part] if part else []
        return replace(case, free=(), components=parts)

    def _assuming(
        self,
        assumptions: Assumptions,
        variables: Scope,
        equations: Iterable[Equation],
        settled: Sequence[Equation],
    ) -> tuple[Counts, Case]:
        """Solve under one assumption more than was known to be satisfiable, or under none."""
        try:
            return self._case(
                variables, equations, settled, assumptions, is_swept=bool(assumptions)
            )
        except _EmptyCase:
            return {}, NO_SOLUTION

    def _case(
        self,
        variables: Collection[int],
        equations: Iterable[Equation],
        settled: Sequence[Equation],
        assumptions: Assumptions,
        *,
        is_swept: bool,
    ) -> tuple[Counts, Case]:
        """Simplify, then multiply the components that remain."""
        width = _WIDE_SUBSTITUTION_WIDTH if is_swept else _SUBSTITUTION_WIDTH
        system = simplify(
            equations, min(width, self._settings.threshold), self._bit_of, settled=settled
        )
        if system is None:
            return {}, NO_SOLUTION
        substitutions = system.substitutions
        bound = {*scope_of(system.equations), *(s.variable for s in substitutions)}
        free = tuple(variable for variable in variables if variable not in bound)
        tallies, parts = {0: 1}, []
        for component in sorted(components(system.equations), key=len):
            factor, part = self._cached(component, assumptions, is_swept)
            tallies = counts.product(tallies, factor)
            parts += [part] if part else []
            if not tallies:
                break
        tallies = counts.complete(tallies, free, substitutions, self._bit_of)
        circuit = self._network.circuit

        def define() -> list[tuple[int, int]]:
            return [(v, to_literal(circuit, own, f)) for v, own, f in reversed(substitutions)]

        return tallies, Case(sum(tallies.values()), free, parts, define)

    def _cached(
        self, equations: list[Equation], assumptions: Assumptions, is_swept: bool
    ) -> Solved:
        scope = scope_of(equations)
        kept = {variable: self._bit_of[variable] for variable in scope if variable in self._bit_of}
        key = (*equations, *kept.items(), self._wants_rows)
        cache = self._solver.cache
        solved = cache.components.get(key)
        if solved is None:
            solved = self._component(equations, scope, frozenset(kept), assumptions, is_swept)
            cache.add(key, equations, solved)
        return solved

    def _component(
        self,
        equations: list[Equation],
        scope: Scope,
        kept: frozenset[int],
        assumptions: Assumptions,
        is_swept: bool,
    ) -> Solved:
        """Join if possible; otherwise simplify harder, list by SAT, or split, in that order."""
        budgets = self._settings.budgets
        self._report("dividing into subsystems (step 3)", assumptions)
        division = partition(equations, kept, self._workspace, weigh=is_swept)
        if not division.is_too_wide:
            self._report("enumerating and joining (steps 3 and 4)", assumptions)
            with suppress(TooWide):
                return self._combine(solve_subsystems(division.subsystems, self._workspace), kept)
        elif not is_swept and self._narrows_by_substitution(equations, kept):
            case = self._case(scope, equations, (), assumptions, is_swept=True)
            return self._sum([case], scope, None, "substitution")

        self._report(f"using SAT on a component of {len(scope)} variables", assumptions)
        if not self._sat.is_satisfiable(assumptions):
            raise _EmptyCase
        limit = min(budgets.sat_solutions, _SAT_WORK / self._sat.size)
        # Listing fails wastefully, so it gets its full budget once, and only if few are likely.
        if not is_swept or assumptions or _expected_bits(equations, scope) > log2(limit + 1) + 4:
            limit = min(limit, _QUICK_SAT_SOLUTIONS)
        if table := self._sat.solutions(scope, assumptions, limit):
            name = self._workspace.new_name("subsystem")
            return self._combine([Subsystem(name, equations, scope, table)], kept)

        if not is_swept:
            found = self._sat.relations(scope, assumptions) if budgets.sat_relations else []
            case = self._case(scope, equations + found, (), assumptions, is_swept=True)
            return self._sum([case], scope, None, "SAT")

        hub = _hub(equations, division.load)
        self._splits += 1
        cases = [
            self._assuming({**assumptions, hub: k}, scope, [holding(hub, k)], equations)
            for k in (0, 1)
        ]
        return self._sum(cases, scope, hub, "split")

    def _narrows_by_substitution(self, equations: list[Equation], kept: frozenset[int]) -> bool:
        """Not tried on wide tables, which are slow to rewrite and seldom shrink."""
        width = min(_WIDE_SUBSTITUTION_WIDTH, self._settings.threshold)
        if any(len(scope) > width for scope, _ in equations):
            return False
        system = simplify(equations, width, kept)
        return system is None or not any(
            partition(component, kept, self._workspace, weigh=False).is_too_wide
            for component in components(system.equations)
        )

    def _sum(
        self, cases: Sequence[tuple[Counts, Case]], scope: Scope, hub: int | None, method: str
    ) -> Solved:
        tallies = counts.total(tallies for tallies, _ in cases)
        split = Split(sum(tallies.values()), scope, hub, [case for _, case in cases], method)
        return tallies, split if self._wants_rows else None

    def _combine(self, subsystems: Sequence[Subsystem], kept: frozenset[int]) -> Solved:
        combination = Combination(subsystems, kept, self._workspace)
        tallies = combination.run(self._bit_of, keep_tables=self._wants_rows)
        self._subsystems += len(subsystems)
        if not self._wants_rows:
            return tallies, None
        scope = tuple(sorted({variable for s in subsystems for variable in s.scope}))

        def load() -> list[Link]:
            return [Link(*link) for link in combination.reduce()]

        return tallies, Joined(sum(tallies.values()), scope, load, combination)

    @cached_property
    def _sat(self) -> SatSolver:
        definitions = self._solver.cutter.helper_definitions
        helpers = [definitions[v] for v in self._variables if v in definitions]
        circuit = self._network.circuit
        return SatSolver(circuit, self._required + helpers, self._variables, self._workspace)

    def _report(self, doing: str, assumptions: Assumptions) -> None:
        progress = f"{doing}, with {self._subsystems:,} subsystems solved"
        if assumptions:
            done = sum(value / 2**depth for depth, value in enumerate(assumptions.values(), 1))
            progress += f", {self._splits:,} splits made and {done:.1%} of the cases finished"
        self._workspace.report(progress)


def _expected_bits(equations: Sequence[Equation], scope: Scope) -> float:
    """The logarithm of the number of solutions, if the equations were independent."""
    return len(scope) + sum(log2(table.bit_count()) - len(own) for own, table in equations)


def _hub(equations: Sequence[Equation], load: Mapping[int, float]) -> int:
    """The variable to split on: in the largest joins, and in many equations that it may settle."""
    readers = Counter(variable for scope, _ in equations for variable in scope)
    heaviest = max(load.values())
    return max(readers, key=lambda variable: (load[variable] / heaviest + 0.1) * readers[variable])
