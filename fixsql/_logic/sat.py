"""Circuits as clauses, and the SAT solver that searches them."""

from __future__ import annotations

import weakref
from collections import defaultdict
from collections.abc import Iterable, Sequence
from copy import copy

from fixsql._logic.circuit import AND, FALSE, INPUT, TRUE, Circuit
from fixsql._runtime.errors import LimitError
from fixsql._runtime.libraries import Deferred
from fixsql._runtime.workspace import Workspace

_cadical = Deferred("pysolvers")
"""python-sat's compiled part. Its classes take over SIGINT for each search in the main thread,
and leave by a long jump that keeps the signal blocked and can crash the process. Called directly,
it can be told to leave signals alone, and Python sees Ctrl-C between two slices of the search."""
_LEAVE_SIGNALS_ALONE = 0

SLICE_CONFLICTS = 3000
"""A search returns at least this often, so that a timeout or Ctrl-C is noticed."""
_SLICE_WORK = 15_000_000
"""Conflicts times variables, since a conflict takes longer in a large formula."""
_BYTES_PER_GATE = 1000
"""About what a gate takes in the circuit and the solver together."""


class Cnf:
    """Tseitin's encoding. Gates are defined in both directions, so no solution is added or lost.

    Variable k is the node ``inputs[k - 1]``; other nodes are numbered when they are first used.
    """

    def __init__(self, circuit: Circuit, inputs: Sequence[int] = ()) -> None:
        self.circuit = circuit
        self.inputs = inputs
        self.clauses: list[list[int]] = []
        self.numbers: dict[int, int] = {}
        """The signed number of each circuit literal that has one."""
        for node in inputs:
            self.number(node)

    @property
    def variable_count(self) -> int:
        return len(self.numbers) // 2

    def number(self, node: int) -> int:
        """Give the node the next variable."""
        number = self.numbers[2 * node] = len(self.numbers) // 2 + 1
        self.numbers[2 * node + 1] = -number
        return number

    def encode(self, literals: Sequence[int], *, are_required: bool) -> None:
        """Add clauses that make the literals true or, if not required, give each a number."""
        gates, numbers, clauses = self.circuit.gates, self.numbers, self.clauses
        readers = self._readers_of_new_nodes(literals)
        undefined: list[int] = []

        def signed(literal: int) -> int:
            if literal not in numbers:
                self.number(literal >> 1)
                undefined.append(literal >> 1)
            return numbers[literal]

        def conjuncts(node: int) -> list[int]:
            """A chain of two-operand ANDs needs one variable, not one for each link."""
            found, pending = [], list(gates[node][1:])
            while pending:
                factor = pending.pop()
                if (
                    not factor & 1
                    and readers.get(factor >> 1) == 1
                    and gates[factor >> 1][0] == AND
                ):
                    pending += gates[factor >> 1][1:]
                else:
                    found.append(signed(factor))
            return found

        for literal in literals:
            if not are_required:
                signed(literal)
            elif literal in (FALSE, TRUE):
                clauses += [] if literal else [[]]
            elif literal >> 1 not in readers or gates[literal >> 1][0] == INPUT:
                clauses.append([signed(literal)])
            elif gates[literal >> 1][0] == AND:
                operands = conjuncts(literal >> 1)
                clauses += [[-x for x in operands]] if literal & 1 else [[x] for x in operands]
            else:
                _, left, right = gates[literal >> 1]
                a, b = signed(left), signed(right ^ (literal & 1))
                clauses += [[a, b], [-a, -b]]

        while undefined:
            node = undefined.pop()
            kind, left, right = gates[node]
            gate = numbers[2 * node]
            if kind == AND:
                operands = conjuncts(node)
                clauses += [[-gate, x] for x in operands]
                clauses.append([gate, *[-x for x in operands]])
            elif kind != INPUT:
                a, b = signed(left), signed(right)
                clauses += [[-gate, a, b], [-gate, -a, -b], [gate, -a, b], [gate, a, -b]]

    def _readers_of_new_nodes(self, roots: Iterable[int]) -> dict[int, int]:
        """For each node with no number yet that the roots reach, how many gates read it."""
        gates, numbers = self.circuit.gates, self.numbers
        readers = defaultdict(int, {root >> 1: 0 for root in roots if root not in numbers})
        found = list(readers)
        for node in found:
            kind, left, right = gates[node]
            for operand in (left, right) if kind else ():
                if operand not in numbers:
                    if operand >> 1 not in readers:
                        found.append(operand >> 1)
                    readers[operand >> 1] += 1
        return readers


def to_cnf(circuit: Circuit, required: Sequence[int], inputs: Sequence[int]) -> Cnf:
    """Clauses with one solution for each state of the inputs in which the literals are true."""
    cnf = Cnf(circuit, inputs)
    cnf.encode(required, are_required=True)
    return cnf


class SatSolver:
    """CaDiCaL, in the literals of ``self.circuit``. A gate becomes clauses when it is first used.

    It starts from nothing, or from the clauses of ``to_cnf``, which it leaves as they are.
    ``conflicts`` fixes the length of a slice, which otherwise falls as the formula grows.
    """

    def __init__(
        self,
        workspace: Workspace | None,
        start: Circuit | Cnf | None = None,
        conflicts: int | None = None,
    ) -> None:
        cnf = start if isinstance(start, Cnf) else Cnf(start or Circuit())
        self.circuit = cnf.circuit
        self.check = workspace.check if workspace else lambda: None
        """Is called before each slice of a search."""
        self._workspace = workspace
        self._conflicts = conflicts
        self._cnf = copy(cnf)
        self._cnf.numbers, self._cnf.clauses = dict(cnf.numbers), list(cnf.clauses)
        self._input_literals = {cnf.numbers[x]: x for n in cnf.inputs for x in (2 * n, 2 * n + 1)}
        self._model: list[int] = []
        self._switches = 0
        self._solver = _cadical.cadical195_new()
        self._add_clause = _cadical.cadical195_add_cl
        weakref.finalize(self, _cadical.cadical195_del, self._solver, None).atexit = False
        # Numbering the constant last makes the solver report a value for every input.
        true = self._cnf.number(0)
        self._cnf.numbers.update({TRUE: true, FALSE: -true})
        self._cnf.clauses.append([true])
        self._add_new_clauses()

    @property
    def size(self) -> int:
        """The number of variables. The cost of finding one solution grows with it."""
        return self._cnf.variable_count

    def require_any(self, literals: Iterable[int]) -> None:
        self._add_clause(self._solver, self._numbers(literals))

    def require_all(self, literals: Iterable[int]) -> None:
        self._encode(list(literals), are_required=True)

    def forbid(self, together: Iterable[int]) -> None:
        self._add_clause(self._solver, [-number for number in self._numbers(together)])

    def watch(self, literals: Iterable[int]) -> None:
        """Make literals quick to read in later solutions, though nothing may require them."""
        self._numbers(literals)

    def new_switch(self) -> int:
        """A literal outside the circuit: what is forbidden with it is so while it is assumed."""
        self._switches += 1
        self._cnf.number(-self._switches)
        return -2 * self._switches

    def prefer(self, literals: Iterable[int]) -> None:
        """Try these first, in every later search."""
        _cadical.cadical195_set(self._solver, "lucky", 0)
        _cadical.cadical195_setphases(self._solver, self._numbers(literals))

    def solve(self, assumed: Sequence[int] = ()) -> bool:
        while (outcome := self.solve_briefly(assumed)) is None:
            pass
        return outcome

    def solve_briefly(self, assumed: Sequence[int] = ()) -> bool | None:
        """None if one slice of the search does not decide."""
        self.check()
        numbers = self._numbers(assumed)
        conflicts = self._conflicts or min(SLICE_CONFLICTS, 20 + _SLICE_WORK // self.size)
        _cadical.cadical195_cbudget(self._solver, conflicts)
        status: int = _cadical.cadical195_solve_lim(self._solver, numbers, _LEAVE_SIGNALS_ALONE)
        if status > 0:
            # It can only be read whole, and only until the next clause is added.
            self._model = _cadical.cadical195_model(self._solver)
        return status > 0 if status else None

    def values(self, literals: Iterable[int]) -> list[int]:
        """TRUE or FALSE for each literal, in the last solution."""
        model, numbers, literals = self._model, self._cnf.numbers, list(literals)
        try:
            return [TRUE if model[abs(n := numbers[x]) - 1] == n else FALSE for x in literals]
        except (KeyError, IndexError):
            return self._evaluated(literals)

    def state(self) -> list[int]:
        """For each input of the clauses that it started from, the literal that was last true."""
        return list(map(self._input_literals.__getitem__, self._model[: len(self._cnf.inputs)]))

    def conflicting(self, assumed: Sequence[int]) -> list[int]:
        """An unsatisfiable core: those of the last, failed assumptions that were enough to fail."""
        numbers = self._numbers(assumed)
        core = set(_cadical.cadical195_core(self._solver, numbers) or ())
        return [x for x, number in zip(assumed, numbers, strict=True) if number in core]

    def _evaluated(self, literals: list[int]) -> list[int]:
        """For gates that the last solution had no variable for. An input in no clause is off."""
        model, numbers = self._model, self._cnf.numbers
        inputs = {
            node: int(0 < (n := numbers.get(2 * node, 0)) <= len(model) and model[n - 1] > 0)
            for node in self.circuit.support(literals)
        }
        return self.circuit.evaluate(literals, inputs, TRUE)

    def _numbers(self, literals: Iterable[int]) -> list[int]:
        literals, number_of = list(literals), self._cnf.numbers.__getitem__
        try:
            return list(map(number_of, literals))
        except KeyError:
            pass
        self._encode(literals, are_required=False)
        return list(map(number_of, literals))

    def _encode(self, literals: list[int], *, are_required: bool) -> None:
        if workspace := self._workspace:
            limit = workspace.settings.memory_bytes
            if limit and len(self.circuit.gates) * _BYTES_PER_GATE > limit:
                raise LimitError(f"out of memory while {workspace.status}; raise --memory-limit")
        self._cnf.encode(literals, are_required=are_required)
        self._add_new_clauses()

    def _add_new_clauses(self) -> None:
        add, solver = self._add_clause, self._solver
        for clause in self._cnf.clauses:
            add(solver, clause)
        self._cnf.clauses.clear()


def satisfiable(circuit: Circuit, required: Sequence[int]) -> bool:
    """Whether the literals can all be true at once."""
    return FALSE not in required and SatSolver(None, to_cnf(circuit, required, ())).solve()
