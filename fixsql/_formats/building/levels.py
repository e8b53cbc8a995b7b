"""Turns terms of the form "level k where this holds" into a rule, for SBML-qual and GINML."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.syntax.text import quoted
from fixsql._logic.circuit import FALSE, TRUE
from fixsql._logic.sat import satisfiable


@dataclass(frozen=True)
class Term:
    level: int
    condition: int
    text: str


def at_least(bits: Sequence[int], level: int) -> int:
    if level <= 0:
        return TRUE
    return bits[level - 1] if level <= len(bits) else FALSE


class LevelRules:
    def __init__(self, builder: NetworkBuilder) -> None:
        self._builder = builder
        self._owners: dict[int, str] = {}
        self._max_levels: dict[str, int] = {}

    def declare(self, name: str, max_level: int) -> tuple[int, ...]:
        """A variable with the single level 0 gets one bit, which is held at 0."""
        bits = self._builder.declare(name, max(max_level, 1))
        self._max_levels[name] = max_level
        self._owners.update((bit >> 1, name) for bit in bits)
        if max_level == 0:
            self._builder.define(name, (FALSE,), "0")
        return bits

    def settled(self, name: str, deciding: list[Term], others: list[Term]) -> list[Term]:
        """As GINsim has it: where levels clash, a deciding term wins, and with none it is 0."""
        circuit = self._builder.circuit
        if not others or not self.can_hold(self._clash(self._by_level(deciding + others))):
            return deciding + others
        self._builder.notes.append(
            f"the rules of {quoted(name)} (line {self._builder.line}) give it two levels in some "
            "states; as in GINsim, a logical parameter then decides, and with none the level is 0"
        )
        decided = circuit.any_of(term.condition for term in deciding)
        open_to_others = circuit.or_(decided, self._clash(self._by_level(others))) ^ 1
        return deciding + [
            Term(
                t.level,
                circuit.and_(t.condition, open_to_others),
                f"{t.text} (unless levels clash)",
            )
            for t in others
        ]

    def define(self, name: str, terms: Sequence[Term], default: int) -> None:
        """Terms of different levels must exclude each other."""
        builder, circuit = self._builder, self._builder.circuit
        max_level = self._max_levels[name]
        # Many outputs can share the same terms, so the length of their text counts too.
        builder.check_size(max_level + sum(1 + len(term.text) // 100 for term in terms))
        conditions = self._by_level(terms)
        if (highest := max([default, *conditions])) > max_level:
            raise builder.error(
                f"{quoted(name)} is given level {highest}, above its maximum of {max_level}"
            )
        if default:
            others = circuit.any_of(c for level, c in conditions.items() if level != default)
            conditions[default] = others ^ 1
        rule = [FALSE]
        for level in range(max(max_level, 1), 0, -1):
            rule.append(self._either(rule[-1], conditions.get(level, FALSE)))
        builder.define(name, tuple(rule[:0:-1]), _describe(terms, default, max_level))

    def _either(self, higher: int, condition: int) -> int:
        """A term often denies the higher levels, which would make the rule read genes both ways."""
        circuit = self._builder.circuit
        if higher and condition:
            factors, denials = circuit.conjuncts(condition), {*circuit.conjuncts(higher ^ 1)}
            if not denials.isdisjoint(factors):
                condition = circuit.all_of(x for x in factors if x not in denials)
        return circuit.or_(higher, condition)

    def _by_level(self, terms: Sequence[Term]) -> dict[int, int]:
        circuit = self._builder.circuit
        conditions: dict[int, int] = {}
        for term in terms:
            conditions[term.level] = circuit.or_(conditions.get(term.level, FALSE), term.condition)
        return conditions

    def _clash(self, conditions: dict[int, int]) -> int:
        circuit = self._builder.circuit
        earlier = clash = FALSE
        for condition in conditions.values():
            clash = circuit.or_(clash, circuit.and_(earlier, condition))
            earlier = circuit.or_(earlier, condition)
        return clash

    def check_exclusive(self, name: str, terms: Sequence[Term]) -> None:
        circuit, conditions = self._builder.circuit, self._by_level(terms)
        if not self.can_hold(self._clash(conditions)):
            return
        for low, high in combinations(sorted(conditions), 2):
            if self.can_hold(circuit.and_(conditions[low], conditions[high])):
                raise self._builder.error(
                    f"the terms that give {quoted(name)} the levels {low} and {high} "
                    "can hold together"
                )

    def can_hold(self, condition: int) -> bool:
        """Whether it is true in some state. Bits that spell no level are no state."""
        if condition == FALSE:
            return False
        circuit = self._builder.circuit
        ordered = [
            circuit.or_(2 * low, 2 * high + 1)
            for low, high in pairwise(circuit.support([condition]))
            if self._owners[low] == self._owners[high]
        ]
        return satisfiable(circuit, [condition, *ordered])


def _describe(terms: Sequence[Term], default: int, max_level: int) -> str:
    if not terms:
        return str(default)
    if max_level == 1 and default == 0 and all(term.level == 1 for term in terms):
        return " | ".join(term.text for term in terms)
    return "".join(f"{term.level} if {term.text}; " for term in terms) + f"otherwise {default}"
