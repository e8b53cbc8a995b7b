"""A brute-force oracle, random networks and XML snippets for the format tests."""

import io
import json
import zipfile
from functools import reduce
from itertools import product
from operator import and_
from pathlib import Path

import pytest

from fixsql._logic.circuit import FALSE, TRUE, Circuit
from fixsql._model.network import Network, Origin, Variable

CASES = Path(__file__).parent / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text(encoding="utf-8"))
ENTRY = "GINsim-data/regulatoryGraph.ginml"


def archive(content, entry=ENTRY, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as writer:
        writer.writestr(entry, content)
    return packed.getvalue()


def bma(variables, edges=(), **more):
    """Variables are (name, low, high, formula), with ids from 1. Edges are (from, to, type)."""
    keys = ("Name", "RangeFrom", "RangeTo", "Formula")
    model = {
        "Variables": [
            {"Id": i, **dict(zip(keys, v, strict=True))} for i, v in enumerate(variables, 1)
        ],
        "Relationships": [{"FromVariable": a, "ToVariable": b, "Type": t} for a, b, t in edges],
    }
    return json.dumps({"Model": model, **more}, indent=1)


def workbook(sheets):
    """An .xlsx file's bytes, from each sheet's name and rows."""
    book, packed = pytest.importorskip("openpyxl").Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(packed)
    return packed.getvalue()


def fixed_points(network, names=None):
    """Sorted rows of levels for ``names`` (default: all, sorted), found by trying every state."""
    network = network.with_inputs(None)
    variables = network.variables
    states = list(product(*(range(variable.max_level + 1) for variable in variables)))
    inputs = {
        bit >> 1: int("".join("01"[state[i] >= level] for state in reversed(states)), 2)
        for i, variable in enumerate(variables)
        for level, bit in enumerate(variable.bits, 1)
    }
    everywhere = (1 << len(states)) - 1
    values = network.circuit.evaluate(network.equations(), inputs, everywhere)
    holds = reduce(and_, values, everywhere)
    order = [variable.name for variable in variables]
    columns = [order.index(name) for name in names or sorted(order)]
    return sorted([state[c] for c in columns] for k, state in enumerate(states) if holds >> k & 1)


def names_of(network):
    return [variable.name for variable in network.variables]


def random_network(rng, max_level=1, names=None):
    """Shared gates, XOR, constants, names with no rule and plain equations, in any mix."""
    circuit = Circuit()
    names = names or [f"g{i}" for i in range(rng.randint(1, 6))]
    bits = {
        name: tuple(circuit.new_input() for _ in range(rng.randint(1, max_level))) for name in names
    }
    pool = [bit for own in bits.values() for bit in own]

    def pick():
        return (
            rng.choice([FALSE, TRUE])
            if rng.random() < 0.05
            else rng.choice(pool) ^ rng.getrandbits(1)
        )

    for _ in range(rng.randint(0, 12)):
        pool.append(rng.choice([circuit.and_, circuit.or_, circuit.xor])(pick(), pick()))

    def rule(levels):
        literals = [pick()]
        while len(literals) < levels:
            literals.append(circuit.and_(literals[-1], pick()))
        return tuple(literals)

    variables = tuple(
        Variable(name, own, rule(len(own)) if rng.random() < 0.7 else None)
        for name, own in bits.items()
    )
    constraints = tuple(circuit.or_(pick(), pick()) for _ in range(rng.choice([0, 0, 1, 3])))
    return Network(circuit, variables, constraints, Origin("random", "bnet", ""))


def sbml(species, *transitions):
    """``species`` maps ids to further attributes. Transition k is on line k + 3."""
    listed = "".join(
        f'<q:qualitativeSpecies q:id="{id_}" {more}/>' for id_, more in species.items()
    )
    return "\n".join(
        [
            '<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core"'
            ' xmlns:q="http://www.sbml.org/sbml/level3/version1/qual/version1"><model>',
            f"<q:listOfQualitativeSpecies>{listed}</q:listOfQualitativeSpecies>",
            "<q:listOfTransitions>",
            *transitions,
            "</q:listOfTransitions></model></sbml>",
        ]
    )


def transition(outputs, terms, default=0, effect="assignmentLevel"):
    """``terms`` maps levels to MathML."""
    links = "".join(
        f'<q:output q:qualitativeSpecies="{output}" q:transitionEffect="{effect}"/>'
        for output in outputs.split()
    )
    body = "" if default is None else f'<q:defaultTerm q:resultLevel="{default}"/>'
    for level, math in terms.items():
        body += (
            f'<q:functionTerm q:resultLevel="{level}">'
            f'<math xmlns="http://www.w3.org/1998/Math/MathML">{math}</math></q:functionTerm>'
        )
    return (
        f"<q:transition><q:listOfOutputs>{links}</q:listOfOutputs>"
        f"<q:listOfFunctionTerms>{body}</q:listOfFunctionTerms></q:transition>"
    )


def apply(operator, *operands):
    """Operands are MathML, species ids or numbers."""

    def element(operand):
        if isinstance(operand, str):
            return operand if operand.startswith("<") else f"<ci>{operand}</ci>"
        return f"<cn>{operand}</cn>"

    return f"<apply><{operator}/>{''.join(map(element, operands))}</apply>"


def ginml(*elements):
    """Element k is on line k + 1."""
    return "\n".join(['<gxl><graph class="regulatory">', *elements, "</graph></gxl>"])
