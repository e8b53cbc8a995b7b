"""Writes DIMACS CNF with exactly one solution for each fixed point."""

from __future__ import annotations

from fixsql._formats.writers.adapting import listing
from fixsql._logic.sat import to_cnf
from fixsql._model.network import Network


def write_cnf(network: Network, notes: list[str]) -> str:
    meanings = {
        bit >> 1: variable.name if variable.max_level == 1 else f"{variable.name} >= {level}"
        for variable in network.variables
        for level, bit in enumerate(variable.bits, 1)
    }
    cnf = to_cnf(network.circuit, network.equations(), list(meanings))
    numbered = {f"x{number}": meaning for number, meaning in enumerate(meanings.values(), 1)}
    if changes := [f"'{old}' to {new}" for new, old in numbered.items() if new != old]:
        notes.append(f"renamed {listing(changes)}, as DIMACS has only numbers; the file lists each")
    if cnf.variable_count > len(numbered):
        notes.append(
            f"added {cnf.variable_count - len(numbered)} helper(s) after x{len(numbered)}; "
            "the others determine them, so there is one solution for each fixed point"
        )
    lines = [
        f"c {symbol} is {meaning}" for symbol, meaning in numbered.items() if symbol != meaning
    ]
    lines.append(f"p cnf {cnf.variable_count} {len(cnf.clauses)}")
    lines += (" ".join(map(str, [*clause, 0])) for clause in cnf.clauses)
    return "\n".join([*lines, ""])
