"""The whole of step 2: from a network to equations, and from equations to components."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from functools import cached_property

from fixsql._logic.truth import Equation, Scope, scope_of
from fixsql._model.network import Network, nodes_of
from fixsql._solver.factored import Method, Path
from fixsql._solver.question import Component, Question, System
from fixsql._solver.simplify.cone import ConeOfInfluence
from fixsql._solver.simplify.substitute import components, simplify
from fixsql._solver.simplify.tseitin import TseitinEncoder

_LIKELY_JOINED = 3
"""With this many times T variables, DuckDB is opened while the equations are simplified."""
_SUBSTITUTION_WIDTH = 4
WIDE_SUBSTITUTION = 10
"""It blurs the model, so it is for counts, whose tables nobody reads, and for wide components."""
_WIDEST_SUBSTITUTION = 18
_NEAR_THRESHOLDS = 3
"""With at most this many times T variables left, the widest often spares a count every join. With
more, it makes many wide tables, each of which becomes a subsystem of its own."""


class CoreNetwork:
    """A network's equations, without the variables that nothing reads."""

    def __init__(
        self,
        network: Network,
        kept: Collection[int],
        cone: ConeOfInfluence,
        encoder: TseitinEncoder,
    ) -> None:
        self.network = network
        self.cone = cone
        self.remaining, self.downstream = cone.reduce(network, kept)
        self._encoder = encoder

    @cached_property
    def equations(self) -> list[Equation]:
        return self._encoder.equations(self._required)

    @cached_property
    def variables(self) -> Scope:
        return tuple(sorted({*nodes_of(self.remaining), *scope_of(self.equations)}))

    @cached_property
    def literals(self) -> list[int]:
        """The same equations in the circuit, with those that define Tseitin variables."""
        definitions = self._encoder.definitions
        defining = [definitions[v] for v in self.variables if v in definitions]
        return [*map(self._encoder.factorer.factored, self._required + defining)]

    def simplified(self, question: Question) -> System | None:
        if len(self.remaining) > _LIKELY_JOINED * question.workspace.settings.threshold:
            question.workspace.prepare_scratch()
        return simplified(self.variables, self.equations, question)

    @cached_property
    def _required(self) -> list[int]:
        rules = [g for variable in self.remaining for g in self.network.equations_of(variable)]
        return [*rules, *self.network.constraints]


def simplified(
    variables: Scope,
    equations: Iterable[Equation],
    question: Question,
    made_by: Method | None = None,
    path: Path = (),
    settled: Sequence[Equation] = (),
) -> System | None:
    """None if the equations contradict each other. The rest is as for a ``Component``."""
    threshold, is_count = question.workspace.settings.threshold, not question.wants_rows
    width = WIDE_SUBSTITUTION if made_by or is_count else _SUBSTITUTION_WIDTH
    rest = simplify(equations, min(width, threshold), question.bit_of, settled=settled)
    substitutions = rest.substitutions if rest else []
    if rest and is_count and 1 < len(scope_of(rest.equations)) / threshold <= _NEAR_THRESHOLDS:
        rest = simplify(rest.equations, min(_WIDEST_SUBSTITUTION, threshold), question.bit_of)
        substitutions += rest.substitutions if rest else []
    if rest is None:
        return None
    parts = [Component(group, question, made_by, path) for group in components(rest.equations)]
    bound = {s.variable for s in substitutions}.union(*(part.scope for part in parts))
    return System(
        sorted(parts, key=lambda part: len(part.equations)),
        tuple(variable for variable in variables if variable not in bound),
        substitutions,
    )
