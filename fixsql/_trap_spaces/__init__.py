"""A network's minimal trap spaces, as the solutions of another network.

Each gene that may oscillate becomes two variables, the bottom and the top of its range. Their
rules say where the gene's own rule sends the subspace, and a constraint for each stable motif
leaves only the minimal ones. The solver takes that network like any other.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

from fixsql._logic.circuit import TRUE
from fixsql._model.network import Kind, Network, Variable, nodes_of
from fixsql._runtime.errors import ModelError
from fixsql._runtime.interpreter import collecting_rarely
from fixsql._runtime.text import distinct_names
from fixsql._runtime.workspace import Workspace
from fixsql._trap_spaces.motifs import Motif, cannot_lock_in, learn
from fixsql._trap_spaces.subspace import Range, Rules, Subspace

TRAP_SPACES = Kind("minimal trap space", "trap_spaces")


@dataclass(frozen=True, kw_only=True)
class TrapSpaces(Network):
    kind: ClassVar[Kind] = TRAP_SPACES

    genes: tuple[Variable, ...]
    ranges: dict[str, Range]
    """Of the genes that may oscillate. The others keep their bits and their names."""
    motifs: Sequence[Motif] = ()

    @classmethod
    def of(cls, model: Network, unsteady: Container[str]) -> TrapSpaces:
        """Every subspace in which only these genes have ranges: its variables have no rules yet."""
        genes, circuit = model.variables, model.circuit
        ranges = {gene.name: Range.new(gene, circuit) for gene in genes if gene.name in unsteady}
        steady = [gene for gene in genes if gene.name not in ranges]
        ends = [end for name in ranges for end in _ends(model.by_name[name], ranges[name])]
        variables = _named_apart([replace(variable, rule=None) for variable in steady + ends])
        return cls(circuit, variables, (), model.origin, model.notes, genes=genes, ranges=ranges)

    @cached_property
    def model(self) -> Network:
        return Network(self.circuit, self.genes, (), self.origin, self.notes)

    @cached_property
    def columns(self) -> tuple[Variable, ...]:
        """Each gene, then both ends of each that has more than two levels."""
        columns, ends = [], []
        for gene in self.genes:
            low, high = bounds = self.range_of(gene)
            columns.append(gene if low == high else replace(gene, bits=low, upper=high))
            ends += _ends(gene, bounds) if gene.max_level > 1 else []
        return _named_apart([*columns, *ends])

    def range_of(self, gene: Variable) -> Range:
        return self.ranges.get(gene.name) or Range(gene.bits, gene.bits)

    def oscillates(self, genes: Iterable[Variable]) -> int:
        """The literal for one of these genes not being steady."""
        return self.circuit.any_of(self.range_of(gene).is_wide(self.circuit) for gene in genes)

    def satisfying(self, condition: int, check: Callable[[], None]) -> int:
        """The condition must hold in every state of the trap space."""
        read = set(self.circuit.support([condition]))
        genes = [replace(g, rule=None) for g in self.genes if read.intersection(nodes_of([g]))]
        rules = Rules(replace(self.model, variables=tuple(genes)), check)
        return Subspace(rules, self.ranges).everywhere(condition)


def require_dynamics(network: Network) -> None:
    if not network.has_only_rules:
        raise ModelError(
            "this model has plain equations or clauses, which say nothing of how a state changes, "
            "so it has no trap spaces; leave out --trap-spaces",
            network.origin.name,
        )


@collecting_rarely()
def minimal_trap_spaces(
    network: Network, workspace: Workspace, known: Iterable[Motif] = ()
) -> TrapSpaces:
    """The network's constraints may read only its free inputs. ``known`` motifs, such as those of
    another mutant, are a start.
    """
    workspace.report("finding stable motifs")
    network = network.copy()
    circuit, rules = network.circuit, Rules(network, workspace.check)
    motifs, unsteady = learn(network, rules, workspace, known)

    spaces = TrapSpaces.of(network, unsteady)
    ranges, subspace = spaces.ranges, Subspace(rules, spaces.ranges)
    images: dict[tuple[int, ...], tuple[int, ...]] = {}
    constraints = list(network.constraints)
    for gene in network.variables:
        image = subspace.image(gene)
        if gene.name in ranges:
            images |= zip(ranges[gene.name], image, strict=True)
            proper = ranges[gene.name].order(circuit)
        else:
            images |= {gene.bits: image.low} if gene.rule else {}
            proper = list(map(circuit.equal, *image))
        # Outside loops this follows from the rules, and would only tie the gene into the joins.
        if gene.name in rules.in_loops:
            constraints += [literal for literal in proper if literal != TRUE]
    for motif in motifs:
        if any(rules.place[literal >> 1][0].name in ranges for literal in motif):
            constraints.append(cannot_lock_in(motif, rules, ranges, circuit))
    variables = tuple(replace(v, rule=images.get(v.bits)) for v in spaces.variables)
    return replace(spaces, variables=variables, constraints=tuple(constraints), motifs=motifs)


def _ends(gene: Variable, bounds: Range) -> list[Variable]:
    ends = bounds._asdict().items()
    return [replace(gene, name=f"{gene.name}_{end}", bits=bits) for end, bits in ends]


def _named_apart(variables: Sequence[Variable]) -> tuple[Variable, ...]:
    """A gene may itself be called X_low. It comes first, and so keeps its name."""
    names = distinct_names([variable.name for variable in variables])
    return tuple(
        v if v.name == n else replace(v, name=n) for v, n in zip(variables, names, strict=True)
    )
