"""What must change in a network before a format can hold it, and the notes that say so."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from fixsql._logic.circuit import INPUT, TRUE
from fixsql._model.network import Network
from fixsql._runtime.errors import FixsqlError
from fixsql._runtime.text import listed

_LISTED_IN_A_NOTE = 8


def require_two_levels(network: Network, extension: str) -> None:
    if names := [f"'{v.name}'" for v in network.variables if v.max_level > 1]:
        raise FixsqlError(
            f"{extension} holds only the levels 0 and 1, and this model has more for "
            f"{listing(names)}; write .sbml, .mnet or .cnf instead"
        )


def without_constraints(network: Network, notes: list[str]) -> Network:
    """A network of rules alone with the same fixed points, and no new variable.

    This is the paper's remark on satisfiability: each equation goes to one variable, which
    follows its rule while the equation holds and changes its level when it does not.
    """
    constraints = [literal for literal in network.constraints if literal != TRUE]
    if not constraints:
        return network
    circuit = network.circuit
    positions = {bit >> 1: i for i, v in enumerate(network.variables) for bit in v.bits}
    # The last variable that an equation reads spreads the equations well, in one pass.
    last_read = {0: 0}
    for node in circuit.cone(constraints):
        kind, left, right = circuit.gates[node]
        last_read[node] = (
            positions[node] if kind == INPUT else max(last_read[left >> 1], last_read[right >> 1])
        )
    shares: dict[int, list[int]] = defaultdict(list)
    for literal in constraints:
        shares[last_read[literal >> 1]].append(literal)
    variables = list(network.variables)
    for position, share in shares.items():
        variable, holds = variables[position], circuit.all_of(share)
        lowest, *higher = variable.rule or variable.bits
        rule = (
            circuit.choose(holds, lowest, variable.bits[0] ^ 1),
            *(circuit.and_(holds, literal) for literal in higher),
        )
        variables[position] = replace(variable, rule=rule)
    carriers = listing(variables[position].name for position in sorted(shares))
    notes.append(
        f"the equations are folded into the rules of {carriers}, "
        "so that the fixed points are their solutions"
    )
    return replace(network, variables=tuple(variables), constraints=())


class Namer:
    """Keeps every legal name, and gives the others and any helpers names that are not taken."""

    def __init__(self, names: Sequence[str], is_legal: Callable[[str], object]) -> None:
        self._is_legal = is_legal
        self._taken = {name for name in names if is_legal(name)}
        self._attempts: Counter[str] = Counter()
        self.renamed = {name: self.fresh(name) for name in names if not is_legal(name)}

    def __getitem__(self, name: str) -> str:
        return self.renamed.get(name, name)

    def fresh(self, wish: str) -> str:
        stem = _ascii_word(wish)
        if not self._is_legal(stem):
            stem = "v_" + stem
        name = stem
        while name in self._taken:
            self._attempts[stem] += 1
            name = f"{stem}_{self._attempts[stem] + 1}"
        self._taken.add(name)
        return name

    def helpers(self, nodes: Sequence[int], notes: list[str]) -> dict[int, str]:
        names = {node: self.fresh(f"helper_{number}") for number, node in enumerate(nodes, 1)}
        if names:
            notes.append(
                f"added {listing(names.values())} to keep the formulas short; "
                "the other variables determine them, so the number of fixed points is the same"
            )
        return names

    def renaming_comments(self, notes: list[str]) -> list[str]:
        """A comment for each renaming, which is also told in a note."""
        if self.renamed:
            changes = (f"'{old}' to {new}" for old, new in self.renamed.items())
            notes.append(f"renamed {listing(changes)} to suit the format; the file lists each")
        return [f"# {new} is '{old}'" for old, new in self.renamed.items()]


def listing(items: Iterable[str]) -> str:
    return listed([*items], _LISTED_IN_A_NOTE)


def _ascii_word(name: str) -> str:
    """Accents are dropped and Greek letters spelt out, so that the name stays recognisable."""
    spelt = []
    for character in unicodedata.normalize("NFKD", name[:100]):
        description = unicodedata.name(character, "")
        if description.startswith("GREEK"):
            spelt.append(description.split()[-1].lower())
        elif not unicodedata.combining(character):
            spelt.append(character)
    return re.sub(r"\W+", "_", "".join(spelt), flags=re.ASCII)[:200] or "_"
