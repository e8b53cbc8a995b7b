"""The peers, each from a model file to its answer.

Ganak and clingo read no model format, so they get fixsql's reader and a CNF with one defined
variable for each many-input gate. AEON.py reads .bnet itself.
"""

import itertools

import biodivine_aeon
import clingo
import pyganak

from fixsql._formats import read_model, write_model
from fixsql._logic.sat import to_cnf
from fixsql._model.network import nodes_of


def _cnf(network):
    return to_cnf(network.circuit, network.equations(), nodes_of(network.variables))


def ganak_on(network):
    cnf = _cnf(network)
    if [] in cnf.clauses:
        return 0
    counter = pyganak.Counter()
    counter.new_vars(cnf.variable_count)
    counter.add_clauses(cnf.clauses)
    return counter.count()


def ganak(path):
    return ganak_on(read_model(path).with_inputs(None))


def clingo_count(path, cores=1):
    cnf = _cnf(read_model(path).with_inputs(None))
    control = clingo.Control(["0", f"--parallel-mode={cores}"])
    with control.backend() as backend:
        atoms = [0, *(backend.add_atom() for _ in range(cnf.variable_count))]
        backend.add_rule(atoms[1:], choice=True)
        for clause in cnf.clauses:
            backend.add_rule([], [-atoms[x] if x > 0 else atoms[-x] for x in clause])
    control.solve()
    return int(control.statistics["summary"]["models"]["enumerated"])


def as_bnet(path):
    """With the rule u = u for each name that has none, as AEON.py needs. This is not timed."""
    return write_model(read_model(path).with_inputs(None), "bnet")[0]


def _aeon_states(text):
    network = biodivine_aeon.BooleanNetwork.from_bnet(text, repair_graph=True)
    return biodivine_aeon.FixedPoints.symbolic_vertices(biodivine_aeon.AsynchronousGraph(network))


def aeon_count(text):
    return _aeon_states(text).cardinality()


def aeon_file(path):
    return aeon_count(path.read_text())


def aeon_iterate(text, most):
    return sum(1 for _ in itertools.islice(_aeon_states(text), most))
