"""Turn the circuit's equations into truth tables, cutting those that are too wide.

A cut names part of a rule with a Tseitin variable. That is a function of other variables,
so the number of solutions does not change. Variables are numbered by their circuit nodes.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, reduce
from operator import or_

from fixsql._logic.circuit import INPUT, XOR, Circuit
from fixsql._logic.truth import Equation, tabulate
from fixsql._solver.simplify.factor import Factorer

_SPARSE_GATES_PER_INPUT = 4
_SPARSE_WIDTH = 8
"""Rules with few gates for each input lose little by a cut, and their tables would be large."""
_COUNTING_SPARSE_WIDTH = 13
"""A count would only substitute the smaller parts back."""
_DENSE_WIDTH = 16
"""Long sums of products shatter when cut finely, but above this each gate costs too much."""
_PACKING_WINDOW = 1000
"""Packing compares every factor with every other, so a huge product is taken in slices."""

_Operand = tuple[int, frozenset[int]]
"""A literal, and the variables that it reads."""


class TseitinEncoder:
    """Compiles literals that must be true, and remembers each for the next question."""

    def __init__(
        self,
        circuit: Circuit,
        threshold: int,
        check: Callable[[], None],
        is_for_counts: bool = False,
    ) -> None:
        self._sparse_width = _COUNTING_SPARSE_WIDTH if is_for_counts else _SPARSE_WIDTH
        self._circuit = circuit
        self._threshold = threshold
        self._check = check
        self.factorer = Factorer(circuit, check)
        self._compiled: dict[int, list[Equation]] = {}
        self._variable_for_gate: dict[int, int] = {}
        self._defining: dict[int, Equation] = {}
        self.definitions: dict[int, int] = {}
        """For each Tseitin variable, the literal that is true when it has its proper value."""

    def equations(self, required: Iterable[int]) -> list[Equation]:
        found: dict[Equation, None] = {}
        for literal in required:
            if literal not in self._compiled:
                own = [self._compile(part) for part in self._circuit.conjuncts(literal)]
                self._compiled[literal] = self._with_definitions(own)
            found.update(dict.fromkeys(self._compiled[literal]))
        return list(found)

    def _with_definitions(self, equations: list[Equation]) -> list[Equation]:
        seen: set[int] = set()
        for scope, _ in equations:
            for variable in scope:
                if variable in self._defining and variable not in seen:
                    seen.add(variable)
                    equations.append(self._defining[variable])
        return equations

    def _compile(self, literal: int) -> Equation:
        self._check()
        cone, gates = self._circuit.cone([literal]), self._circuit.gates
        inputs = [node for node in cone if gates[node][0] == INPUT]
        is_sparse = len(cone) - len(inputs) < _SPARSE_GATES_PER_INPUT * len(inputs)
        width = min(self._threshold, self._sparse_width if is_sparse else _DENSE_WIDTH)
        if len(inputs) <= width:
            return self._tabulate(literal, inputs, cone)
        if not is_sparse and (factored := self.factorer.factored(literal)) != literal:
            literal, cone = factored, self._circuit.cone([factored])
            if len(cone) <= 1:
                return self._tabulate(literal, cone)
        narrow, reads = self._cut(cone, width, is_sparse)
        return self._tabulate(narrow ^ (literal & 1), reads)

    def _cut(self, cone: list[int], width: int, is_sparse: bool) -> _Operand:
        """Rebuild the cone's last gate so that it reads at most ``width`` variables."""
        gates, root = self._circuit.gates, cone[-1]
        operands = [operand for node in cone for operand in gates[node][1:]]
        shared = _repeated(operands)
        if is_sparse:
            shared |= self._shared_between_rules.intersection(cone)
        # Any other AND is a link in a longer product, which is regrouped as a whole.
        products = {root, *shared, *(operand >> 1 for operand in operands if operand & 1)}
        products.update(o >> 1 for node in cone if gates[node][0] == XOR for o in gates[node][1:])
        rebuilt: dict[int, _Operand] = {}

        def operand(literal: int) -> _Operand:
            new, reads = rebuilt[literal >> 1]
            return new ^ (literal & 1), reads

        for node in cone:
            kind, left, right = gates[node]
            room = width if node == root else width - 1
            if kind == INPUT:
                rebuilt[node] = 2 * node, frozenset((node,))
            elif kind == XOR:
                a, b = sorted((operand(left), operand(right)), key=lambda o: len(o[1]))
                while len(a[1] | b[1]) > room:
                    a, b = self._name(b), a
                rebuilt[node] = self._circuit.xor(a[0], b[0]), a[1] | b[1]
            elif node in products:
                factors = [operand(factor) for factor in self._circuit.conjuncts(2 * node, shared)]
                rebuilt[node] = self._product(factors, width - 1)
            # A subformula that several rules repeat is a natural separator. Copied into each
            # rule, it would tie all of its variables to all of theirs.
            if is_sparse and node in shared and node != root:
                rebuilt[node] = self._name(rebuilt[node])
        return rebuilt[root]

    @cached_property
    def _shared_between_rules(self) -> set[int]:
        gates = self._circuit.gates
        return _repeated([gate[1] for gate in gates] + [gate[2] for gate in gates])

    def _product(self, factors: list[_Operand], room: int) -> _Operand:
        """AND the factors, naming groups that read the same variables until the rest fits."""
        while len(reads := _reads(factors)) > room:
            self._check()
            if len(factors) <= _PACKING_WINDOW:
                factors = self._pack(factors, room)
            else:
                starts = range(0, len(factors), _PACKING_WINDOW)
                slices = (factors[start : start + _PACKING_WINDOW] for start in starts)
                factors = [self._name(self._product(some, room)) for some in slices]
        return self._circuit.all_of(literal for literal, _ in factors), reads

    def _pack(self, factors: list[_Operand], room: int) -> list[_Operand]:
        """Grow a group from the widest factor, by whichever factor adds the fewest variables."""
        bit = {variable: 1 << i for i, variable in enumerate(_reads(factors))}
        waiting: defaultdict[int, list[_Operand]] = defaultdict(list)
        for factor in factors:
            waiting[sum(map(bit.__getitem__, factor[1]))].append(factor)
        named: list[_Operand] = []
        while waiting and reduce(or_, waiting).bit_count() + len(named) > room:
            reads = max(waiting, key=int.bit_count)
            near = list(waiting)
            while near := [x for x in near if x & ~reads and (x | reads).bit_count() <= room]:
                reads = min((x | reads for x in near), key=int.bit_count)
            group = [f for mask in list(waiting) if not mask & ~reads for f in waiting.pop(mask)]
            named.append(self._name((self._circuit.all_of(x for x, _ in group), _reads(group))))
        return [factor for group in waiting.values() for factor in group] + named

    def _name(self, operand: _Operand) -> _Operand:
        literal, reads = operand
        if len(reads) <= 1:
            return operand
        gate = literal & ~1
        if gate not in self._variable_for_gate:
            variable = self._variable_for_gate[gate] = self._circuit.new_input()
            definition = self.definitions[variable >> 1] = self._circuit.equal(variable, gate)
            self._defining[variable >> 1] = self._tabulate(definition, reads | {variable >> 1})
        variable = self._variable_for_gate[gate]
        return variable ^ (literal & 1), frozenset((variable >> 1,))

    def _tabulate(self, literal: int, reads: Iterable[int], cone: Sequence[int] = ()) -> Equation:
        scope = tuple(sorted(reads))
        return scope, tabulate(self._circuit, [literal], scope, cone)[0]


def _reads(operands: list[_Operand]) -> frozenset[int]:
    return frozenset[int]().union(*(reads for _, reads in operands))


def _repeated(literals: Iterable[int]) -> set[int]:
    return {node for node, uses in Counter([x >> 1 for x in literals]).items() if uses > 1}
