"""Known mutants and their phenotypes, as a regression test for a model."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from typing import NamedTuple

from fixsql._compare.why import RestingRules, last_levels, state_text
from fixsql._formats.held import held_levels
from fixsql._formats.tables import Table, heading
from fixsql._logic.circuit import TRUE
from fixsql._logic.sat import SatSolver
from fixsql._model.graph import inputs_of
from fixsql._model.names import Names
from fixsql._model.network import Network, Variable
from fixsql._query.conditions import genes_in, literal_of
from fixsql._runtime.errors import QueryError
from fixsql._runtime.text import counted, listed
from fixsql._runtime.workspace import Workspace
from fixsql._solver.solver import Solver
from fixsql._trap_spaces import TrapSpaces, minimal_trap_spaces

_QUANTIFIERS = ("all", "some", "none")
_SHOWN_GENES = 12
_NO_VALUE = ("NA", "N/A", "#N/A", "<NA>", "NaN", "nan", "NULL")
"""As R, pandas and spreadsheets write an empty cell."""
_LOOKALIKES = {
    "mutant": ("mutation", "perturbation", "knockout", "genotype", "set"),
    "given": ("condition", "inputs", "where", "when"),
    "holds": (),
}


class Expectation(NamedTuple):
    held: Mapping[str, int]
    given: tuple[str, ...]
    expect: str
    holds: str


class Verdict(NamedTuple):
    total: int
    matching: int
    passed: bool
    reason: str
    """Why a row failed, or why its passing says less than it seems to."""


def expectations(table: Table, network: Network, workspace: Workspace) -> Iterator[Expectation]:
    """Every cell is read before anything is solved, so a slip in the last row costs no wait."""
    network, (header, *rows) = network.copy(), table.rows
    names, places = Names(network.model), {heading(cell): c for c, cell in enumerate(header)}
    if not rows:
        raise table.error("there is no row to check below the header")
    for remark in _mistaken_labels(table, names):
        workspace.listener.warn(remark)
    blanks = [word for word in _NO_VALUE if word not in network.model.by_name]
    for r, row in enumerate(rows, 1):
        cells = {key: "" if row[c] in blanks else row[c] for key, c in places.items()}
        key = "mutant"
        try:
            held = held_levels(cells.get(key, ""), names)
            for key in ("given", "expect"):
                if cells.get(key):
                    literal_of(cells[key], network, workspace)
            if not cells[key]:
                raise QueryError("nothing is expected; give a condition, such as Apoptosis")
            key = "holds"
            if (holds := cells.get(key, "").lower() or "all") not in _QUANTIFIERS:
                raise QueryError(f"'{cells[key]}' is not all, some or none")
        except QueryError as error:
            raise table.error(str(error), r, places[key]) from None
        given = (cells["given"],) if cells.get("given") else ()
        yield Expectation(held, given, cells["expect"], holds)


def _mistaken_labels(table: Table, names: Names) -> Iterator[str]:
    """A misspelt heading would quietly turn a row into another test."""
    header, *rows = table.rows
    headings = list(map(heading, header))
    for wanted, others in _LOOKALIKES.items():
        for c, label in enumerate(headings):
            if wanted in headings or label in (*_LOOKALIKES, "expect"):
                continue
            settings = (row[c].partition("=") for row in rows)
            holds_genes = any(sign and names.find(gene.strip()) for gene, sign, _ in settings)
            is_alike = get_close_matches(label, [wanted, *others], cutoff=0.75)
            if is_alike or (wanted == "mutant" and holds_genes):
                yield (
                    f"{table.place(0, c)}: '{header[c]}' is only a label, and changes no test; "
                    f"head the column '{wanted}' if that is what it holds"
                )


def verdicts(
    expected: Sequence[Expectation], network: Network, workspace: Workspace
) -> list[Verdict]:
    """Rows about one mutant share its solver, and the mutants share their stable motifs."""
    rows_of: dict[frozenset[tuple[str, int]], list[int]] = {}
    for i, row in enumerate(expected):
        rows_of.setdefault(frozenset(row.held.items()), []).append(i)
    solver = Solver(network, workspace)
    found: dict[int, Verdict] = {}
    for held, rows in rows_of.items():
        if isinstance(network, TrapSpaces):
            model = network.plain().with_levels(dict(held))
            solver = Solver(minimal_trap_spaces(model, workspace, network.motifs), workspace)
            mutant = solver.network
        else:
            mutant = solver.network.with_levels(dict(held))
        for i in rows:
            workspace.report(f"checking, {len(found):,} of {len(expected):,} rows done")
            found[i] = _verdict(expected[i], mutant, solver)
    return [found[i] for i in range(len(expected))]


def _verdict(row: Expectation, mutant: Network, solver: Solver) -> Verdict:
    workspace = solver.workspace
    given, expect = (literal_of(x, mutant, workspace) for x in (row.given, row.expect))
    # One count, by a further variable that is on where the expectation is met.
    met = Variable("", (mutant.circuit.new_input(),), (expect,))
    marked = replace(mutant, variables=(*mutant.variables, met)).requiring(given)
    counts = solver.count(marked, by=[met.bits[0] >> 1])
    total, matching = sum(counts.values()), counts.get(1, 0)
    outcomes = {"all": 0 < total == matching, "some": matching > 0, "none": not matching}
    noun, is_plain = mutant.kind.noun, not isinstance(mutant, TrapSpaces)
    if outcomes[row.holds]:
        caveat = "" if total else f"it passes only because there is no {noun} to test"
        if total and row.holds == "none" and not is_plain:
            never = literal_of(f"NOT ({row.expect.rstrip(';')}\n)", mutant, workspace)
            if at_times := sum(solver.count(mutant.requiring(given, never ^ 1)).values()):
                caveat = (
                    f"it passes, but `expect` comes and goes in {at_times} of "
                    f"{counted(total, noun)}; to rule that out, expect its negation in all"
                )
        return Verdict(total, matching, True, caveat)

    if not total:
        reason = f"there is no {noun}{' that satisfies `given`' * (given != TRUE)}"
        reason += _because(mutant, [given], workspace) if is_plain else ""
    else:
        verb, shown = ("satisfy", expect) if row.holds == "none" else ("fail", expect ^ 1)
        number = matching if row.holds == "none" else total - matching
        example = _example(row, mutant.requiring(given, shown), workspace)
        reason = f"{number} of {counted(total, noun)} {verb} `expect`, such as {example}"
        if is_plain and not matching:
            reason += _because(mutant, [given, expect], workspace)
    return Verdict(total, matching, False, reason)


def _because(mutant: Network, conditions: Sequence[int], workspace: Workspace) -> str:
    resting = RestingRules(mutant.copy(), workspace)
    rules = [resting.rules[literal] for literal in resting.reason(conditions) or ()]
    names = listed([gene.name if gene else text for gene, text in rules], _SHOWN_GENES)
    return f"; the rules of {names} leave no other way" if rules else "; no state at all would do"


def _example(row: Expectation, states: Network, workspace: Workspace) -> str:
    """By the genes that the row names, and by the inputs that are on."""
    states = states.copy()
    solver = SatSolver(workspace, states.circuit)
    solver.require_all(states.equations())
    solver.solve()
    levels = last_levels(solver, states.columns)
    named = genes_in(row.expect, states, workspace) or [x for x in levels if levels[x] is None]
    inputs = [gene.name for gene in inputs_of(states) if gene.name not in named]
    text = state_text({name: levels[name] for name in named[:_SHOWN_GENES]}) or "any"
    on = listed([f"{name}={levels[name]}" for name in inputs if levels[name]], _SHOWN_GENES)
    return text + (f" with the inputs {f'{on} and no other' if on else 'off'}" if inputs else "")
