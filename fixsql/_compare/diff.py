"""The states that two versions of a model share, and those that only one has."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest

from fixsql._compare.argument import quoted_rule
from fixsql._compare.projection import projected
from fixsql._compare.why import (
    RestingRules,
    last_levels,
    last_ranges,
    levels_solver,
    rule_of,
    state_text,
)
from fixsql._logic.circuit import FALSE, TRUE, Circuit
from fixsql._logic.sat import SatSolver
from fixsql._model.names import Names
from fixsql._model.network import Network, Variable, nodes_of
from fixsql._query.selection import Selection
from fixsql._runtime.errors import FixsqlError
from fixsql._runtime.text import listed
from fixsql._runtime.workspace import Workspace
from fixsql._solver.solver import Solver
from fixsql._trap_spaces import TrapSpaces
from fixsql._trap_spaces.subspace import Range, Rules, Subspace

CHANGES = ("kept", "lost", "gained")
_EXAMPLES = 3
_SHOWN = 20


class Diff:
    def __init__(self, old: Network, new: Network, workspace: Workspace) -> None:
        """Both are of one kind, and may be filtered."""
        self._old, self._new, self._workspace = old, new, workspace
        names = [name for name in old.model.by_name if name in new.model.by_name]
        if not names:
            raise FixsqlError(
                f"{old.origin.name} and {new.origin.name} have no gene in common, so their states "
                "cannot be compared; names must be spelled alike"
            )
        workspace.report("lining up the two models")
        shared = _blank(names, old, new)
        self._before, self._after = (projected(x.copy(), shared, workspace) for x in (old, new))
        self._demands = _beyond(self._before, self._after, workspace)

    def counts(self) -> list[int]:
        """For each of ``CHANGES``."""
        both = self.states("kept").network
        solver = Solver(both, self._workspace)

        def count(network: Network) -> int:
            return sum(solver.count(replace(network, circuit=solver.network.circuit)).values())

        before = count(self._before)
        kept = count(both) if self._demands else before
        return [kept, before - kept, count(self._after) - kept]

    def states(self, change: str) -> Selection:
        own, demands = self._before, self._demands
        if change == "gained":
            own, demands = self._after, _beyond(self._after, self._before, self._workspace)
        if change != "kept":
            demands = [own.circuit.all_of(demands) ^ 1]
        return Selection(own.requiring(*demands), self._workspace)

    def left_out(self) -> str:
        """The genes that only one model has."""
        old, new = self._old.model.by_name, self._new.model.by_name
        removed, added = ([x for x in a if x not in b] for a, b in ((old, new), (new, old)))
        parts = [
            f"{listed(names, _SHOWN)} ({word})"
            for names, word in ((removed, "removed"), (added, "added"))
            if names
        ]
        if {name.casefold() for name in removed} & {name.casefold() for name in added}:
            parts.append("some of these differ only in letter case")
        return "; ".join(parts)

    def story(self) -> Iterator[str]:
        """For a person: what was edited, and a few of the states that it cost or gave."""
        old, new = self._old.model.by_name, self._new.model.by_name
        if left_out := self.left_out():
            yield f"Genes that only one model has: {left_out}"
        edited = _edited_rules(self._old.model, self._new.model, self._workspace)
        yield "Rules that differ in meaning:" if edited else "No shared rule differs in meaning."
        for name in edited[:_SHOWN]:
            for word, model in (("was", self._old.model), ("now", self._new.model)):
                gene = model.by_name[name]
                text = quoted_rule(*rule_of(gene, model))
                has_other_top = old[name].max_level != new[name].max_level
                yield f"  {word} {text}{f', with levels up to {gene.max_level}' * has_other_top}"
        if edited[_SHOWN:]:
            yield f"  and those of {listed(edited[_SHOWN:], _SHOWN)}"
        for change, network, word in (("lost", self._new, "new"), ("gained", self._old, "old")):
            for i, line in enumerate(self._examples(change, network, word)):
                yield from [f"Some {change} states, by the genes that matter:"] * (not i)
                yield f"  {line}"

    def _examples(self, change: str, other: Network, word: str) -> Iterator[str]:
        states = self.states(change).network.copy()
        solver = SatSolver(self._workspace, states.circuit)
        solver.require_all(states.equations())
        columns = states.gene_columns
        solver.watch(2 * node for node in nodes_of(columns))
        for _ in range(_EXAMPLES):
            if not solver.solve():
                return
            bounds = last_ranges(solver, columns)
            names, cause = _objection(other, word, bounds, self._workspace)
            telling = [column for column in columns if column.name in names] or list(columns)
            yield f"{state_text(last_levels(solver, telling[:_SHOWN]))} {cause}"
            bits = [2 * node for node in nodes_of(telling)]
            solver.require_any(x ^ on for x, on in zip(bits, solver.values(bits), strict=True))


def _blank(names: Sequence[str], *networks: Network) -> Network:
    """Genes with no rules, on a new circuit, with room for all that either network allows them."""
    circuit, genes = Circuit(), []
    for name in names:
        top = max(n.model.by_name[name].max_level for n in networks if name in n.model.by_name)
        genes.append(Variable(name, tuple(circuit.new_input() for _ in range(top))))
    model = Network(circuit, tuple(genes), (), networks[0].origin)
    unsteady = [network.ranges for network in networks if isinstance(network, TrapSpaces)]
    if not unsteady:
        return model
    return TrapSpaces.of(model, {name for ranges in unsteady for name in ranges})


def _beyond(own: Network, other: Network, workspace: Workspace) -> list[int]:
    """The other's equations, without those that are quickly seen to follow from one's own."""
    known = own.equations()
    demands = list(dict.fromkeys(other.equations()).keys() - {TRUE, *known})
    if not demands:
        return []
    solver = SatSolver(workspace, own.circuit)
    solver.require_all(known)
    return [
        literal for literal in sorted(demands) if solver.solve_briefly([literal ^ 1]) is not False
    ]


def _edited_rules(old: Network, new: Network, workspace: Workspace) -> list[str]:
    both = _blank(list({**old.by_name, **new.by_name}), old, new)
    solver, rules = levels_solver(both.variables, both, workspace), []
    for network in (old, new):
        pairs = (zip(v.bits, both.by_name[v.name].bits, strict=False) for v in network.variables)
        inputs = {own >> 1: bit for bits in pairs for own, bit in bits}
        own = {v.name: v.rule or v.bits for v in network.variables}
        rules.append({x: network.circuit.translate(own[x], both.circuit, inputs) for x in own})
    before, after = rules

    def differs(name: str) -> bool:
        bits = zip_longest(before[name], after[name], fillvalue=FALSE)
        unequal = both.circuit.any_of(both.circuit.xor(a, b) for a, b in bits)
        return len(before[name]) != len(after[name]) or (
            unequal != FALSE and solver.solve([unequal])
        )

    return [name for name in before if name in after and differs(name)]


def _objection(
    network: Network, word: str, bounds: dict[str, list[int]], workspace: Workspace
) -> tuple[list[str], str]:
    """What a model has against a state of some of its genes: the genes that matter, and why."""
    model = network.plain() if isinstance(network, TrapSpaces) else network.copy()
    rules = Rules(model, workspace.check)
    for name, (_, high) in bounds.items():
        if high > (top := model.by_name[name].max_level):
            return [name], f"goes above the top level of {name}, which is {top} in the {word} model"
    ranges = {name: Range(gene.bits, gene.bits) for name, gene in model.by_name.items()}
    resting = RestingRules(model, workspace)
    if isinstance(network, TrapSpaces):
        ranges |= {g.name: Range.new(g, model.circuit) for g in model.variables}
        subspace, label, resting.rules = Subspace(rules, ranges), Names(model).label, {}
        for gene in model.variables:
            own, image = ranges[gene.name], subspace.image(gene)
            resting.solver.require_all(own.order(model.circuit))
            closed = map(model.circuit.equal, own.low + own.high, image.low + image.high)
            resting.rules[model.circuit.all_of(closed)] = rule_of(gene, model, label)
        resting.rules.pop(TRUE, None)
    state = [
        bit ^ (k >= level)
        for name, levels in bounds.items()
        for end, level in zip(ranges[name], levels, strict=True)
        for k, bit in enumerate(end)
    ]
    broken = [resting.rules[literal] for literal in resting.reason(state) or ()]
    if not broken:
        wide = [name for name, (low, high) in bounds.items() if low < high]
        return wide or list(bounds), f"holds a smaller trap space in the {word} model"
    genes = [gene.name for gene, _ in broken if gene]
    names = [*genes, *(name for gene in genes for name in rules.regulators[gene])]
    quoted = "; ".join(quoted_rule(*rule) for rule in broken[:_EXAMPLES])
    return names or list(bounds), f"breaks the {word} rule{'s' * (len(broken) > 1)} ({quoted})"
