"""Whether a mutant has a minimal trap space, and so an attractor, that misses a phenotype.

One SAT solver answers for many mutants. Their held genes are switches in the rules, so a stable
motif that is learned for one serves the others, and only those that stand in the way are learned.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from fixsql._logic.sat import SatSolver
from fixsql._model.network import Network, Variable
from fixsql._perturb.genes import Change, Perturbation, Switches
from fixsql._perturb.regulators import Regulators
from fixsql._query.conditions import Condition, literal_of
from fixsql._runtime.errors import FixsqlError
from fixsql._runtime.settings import Settings
from fixsql._runtime.workspace import Listener, Workspace
from fixsql._trap_spaces import TrapSpaces, require_dynamics
from fixsql._trap_spaces.motifs import MotifFinder, cannot_lock_in
from fixsql._trap_spaces.subspace import Range, Rules, Subspace

QUICK_SECONDS = 2.0
CAUTION = "caution"
"""The heading of the marks."""
OSCILLATES = "may oscillate"
NOT_CHECKED = "not checked"
SIGNS = {OSCILLATES: "\N{DAGGER}", NOT_CHECKED: "?"}
"""The marks in a picture."""
_MEANINGS = {
    OSCILLATES: "it also leaves an oscillation in which the effect can fail; "
    "--trap-spaces rules that out",
    NOT_CHECKED: "there was no quick way to tell if it leaves an oscillation without the effect",
}


def cautions(
    model: Network,
    where: Condition,
    mutants: Sequence[Perturbation],
    settings: Settings,
    seconds: float = QUICK_SECONDS,
) -> list[str]:
    """A mark for each mutant whose fixed points all satisfy the condition.

    It is "" if the minimal trap spaces all do too. Whatever is not found out within the time, as
    in a model with no dynamics, is marked as not checked.
    """
    if not mutants or seconds <= 0:
        return [NOT_CHECKED] * len(mutants)
    marks: list[str] = []
    # Never entered, so that its deadline is only a matter for ``check`` and stops nothing else.
    workspace = Workspace(replace(settings, timeout=seconds), Unheard())
    changes = dict.fromkeys(change for held in mutants for change in held)
    with suppress(FixsqlError):
        spaces = subspaces_of(model)
        finder = BadTrapSpaces(spaces, literal_of(where, spaces, workspace), changes, workspace)
        for held in mutants:
            marks.append(OSCILLATES if finder.exists(finder.switches.setting(held)) else "")
    return marks + [NOT_CHECKED] * (len(mutants) - len(marks))


def with_caution_column(
    columns: Sequence[str], rows: Sequence[Sequence[Any]], marks: Sequence[str]
) -> tuple[list[str], Sequence[Sequence[Any]]]:
    """A table with a further column for the marks, if any row has one."""
    if not any(marks):
        return list(columns), rows
    return [*columns, CAUTION], [(*row, mark) for row, mark in zip(rows, marks, strict=True)]


def legend(marks: Iterable[str], signs: Mapping[str, str] | None = None) -> list[str]:
    """A sentence for each kind of mark that occurs, after its words or its sign."""
    return [
        f"{signs[mark]} {_MEANINGS[mark]}" if signs else f'"{mark}": {_MEANINGS[mark]}'
        for mark in sorted(set(marks) & _MEANINGS.keys())
    ]


def subspaces_of(model: Network) -> TrapSpaces:
    """What to compile a condition on. Once genes are held, any but an input may oscillate."""
    require_dynamics(model)
    circuit, genes = model.circuit.copy(), model.variables
    ranges = {gene.name: Range.new(gene, circuit) for gene in genes if not gene.is_input}
    return TrapSpaces(circuit, (), (), model.origin, genes=genes, ranges=ranges)


class BadTrapSpaces:
    """Finds trap spaces that hold a minimal one in which the goal, a literal of ranges, is false.

    Only the genes upstream of the goal take part: the others can follow any trap space of these.
    """

    def __init__(
        self, spaces: TrapSpaces, goal: int, changes: Iterable[Change], workspace: Workspace
    ) -> None:
        model, circuit = spaces.model, spaces.circuit
        read = set(circuit.support([goal]))
        named = [g for g in model.variables if any(x >> 1 in read for x in _ends(spaces, g))]
        upstream = Regulators(model, workspace.check).upstream(gene.bits[0] for gene in named)
        self.model = model = replace(model, variables=tuple(map(model.variable, upstream)))
        self.switches = switches = Switches(model, (x for x in changes if x[0] in model.by_name))
        self.may_hold = _may_hold(goal, spaces, named, workspace)
        """False if the goal is false in every part of a subspace. Exact in a single state."""
        self.solver = solver = SatSolver(workspace, circuit)
        ruled = []
        for gene in model.variables:
            held = replace(gene, rule=tuple(switches.applied(gene.name, gene.rule or gene.bits)))
            if gene.is_input:
                solver.require_all(model.equations_of(held))
            else:
                ruled.append(held)
        inputs = [gene for gene in model.variables if gene.is_input]
        self._rules = Rules(replace(model, variables=(*inputs, *ruled)), workspace.check)
        self._ranges = spaces.ranges
        self._motifs = MotifFinder(ruled, self._rules, spaces.ranges, solver)
        self._bits = [bit for gene in model.variables for bit in _ends(spaces, gene)]
        solver.require_all([goal ^ 1])
        solver.watch(self._bits)
        # The fewer genes a trap space holds steady, the more mutants have it too.
        for low, high in (spaces.ranges[gene.name] for gene in ruled):
            solver.prefer([*(bit ^ 1 for bit in low), *high])

    def exists(self, setting: Sequence[int]) -> bool:
        """If so, it is the solver's last solution."""
        solver = self.solver
        # Where the goal cannot hold at all, it does not matter what lies inside.
        if solver.solve([*setting, self.may_hold ^ 1]):
            return True
        while solver.solve(setting):
            values = solver.values(self._bits)
            same = [bit ^ value ^ 1 for bit, value in zip(self._bits, values, strict=True)]
            motif = self._motifs.find([*setting, *same])
            if motif is None:
                return True
            solver.require_all([cannot_lock_in(motif, self._rules, self._ranges, solver.circuit)])
        return False


def _ends(spaces: TrapSpaces, gene: Variable) -> tuple[int, ...]:
    low, high = spaces.range_of(gene)
    return low + high


def _may_hold(goal: int, spaces: TrapSpaces, genes: list[Variable], workspace: Workspace) -> int:
    """In a part of a range, each bit of either end lies between that bit of the two ends."""
    between = {
        bit: Range((low,), (high,))
        for gene in genes
        for low, high in zip(*spaces.range_of(gene), strict=True)
        for bit in (low, high)
    }
    bits = replace(spaces.model, variables=tuple(Variable(str(bit), (bit,)) for bit in between))
    ranges = {str(bit): ends for bit, ends in between.items()}
    return Subspace(Rules(bits, workspace.check), ranges).somewhere(goal)


class Unheard(Listener):
    """The user has had the condition's warnings already."""

    def warn(self, message: str) -> None:
        pass
