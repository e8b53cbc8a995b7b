"""Each writer keeps the fixed points, for our readers and for other tools."""

import random
from dataclasses import replace

import biodivine_aeon
import libsbml
import pytest
from pysat.formula import CNF
from pysat.solvers import Solver

from fixsql._formats import WRITE_FORMATS, format_of_target, read_model, read_rules, write_model
from fixsql._logic.sat import to_cnf
from fixsql._runtime.errors import FixsqlError
from tests.formats.support import CASES, fixed_points, names_of, random_network

NETWORK_FORMATS = ["bnet", "aeon", "sbml", "poly", "mnet"]
AWKWARD_NAMES = ["a b", "a_b", "true", "targets", '<x y="&amp;">', "TGF\u03b2", "#1, x2: =", "x1"]


def solutions(clauses, variable_count, kept):
    """Every solution, on its first ``kept`` variables. Repeats are not merged."""
    mention_all = [[number, -number] for number in range(1, variable_count + 1)]
    with Solver(name="minisat22", bootstrap_with=[*clauses, *mention_all]) as solver:
        return sorted([int(x > 0) for x in model[:kept]] for model in solver.enum_models())


def sat_fixed_points(network, names):
    """For two-level networks with too many helpers to try every state."""
    ordered = [*names, *(name for name in names_of(network) if name not in names)]
    inputs = [network.variable(name).bits[0] >> 1 for name in ordered]
    cnf = to_cnf(network.circuit, network.equations(), inputs)
    return solutions(cnf.clauses, cnf.variable_count, len(names))


def with_long_formulas(network):
    """The same rules, of which the first is spelled 2^15 times over."""
    circuit, (first, *others) = network.circuit, network.variables
    literal, *higher = first.rule or first.bits
    bit = network.variables[-1].bits[0]
    for _ in range(15):
        literal = circuit.or_(circuit.and_(literal, bit), circuit.and_(literal, bit ^ 1))
    return replace(network, variables=(replace(first, rule=(literal, *higher)), *others))


def aeon_count(format, text):
    network = getattr(biodivine_aeon.BooleanNetwork, f"from_{format}")(text)
    graph = biodivine_aeon.AsynchronousGraph(network.infer_valid_graph())
    return biodivine_aeon.FixedPoints.symbolic(graph).cardinality()


def sbml_errors(text):
    document = libsbml.readSBMLFromString(text)
    document.checkConsistency()
    errors = map(document.getError, range(document.getNumErrors()))
    return [error.getMessage() for error in errors if error.isError() or error.isFatal()]


@pytest.mark.parametrize(
    ("format", "max_level", "single_equation"),
    [*((format, 1, False) for format in NETWORK_FORMATS), ("poly", 1, True), ("sbml", 3, False)],
)
@pytest.mark.parametrize("force_helpers", [False, True])
def test_round_trip(read, format, max_level, single_equation, force_helpers):
    rng = random.Random(1)
    with_helpers = 0
    for _ in range(20 if force_helpers else 80):
        network = random_network(rng, max_level)
        network = with_long_formulas(network) if force_helpers else network
        text, notes = write_model(network, format, single_equation=single_equation)
        copy, names = read(format, text), names_of(network)
        found = fixed_points(copy, names) if max_level > 1 else sat_fixed_points(copy, names)
        assert found == fixed_points(network, names), text
        has_helpers = len(copy.variables) > len(names)
        assert has_helpers == any("helper_1" in note for note in notes)
        with_helpers += has_helpers
        if single_equation:
            assert (text.count("="), text.endswith(" = 1\n")) == (1, True)
    assert bool(with_helpers) == force_helpers


@pytest.mark.parametrize("max_level", [1, 3])
def test_cnf_has_one_solution_for_each_fixed_point(read, max_level):
    rng = random.Random(2)
    for _ in range(80):
        network = random_network(rng, max_level)
        text, _ = write_model(network, "cnf")
        expected = sorted(
            [
                int(level > k)
                for variable, level in zip(network.variables, row, strict=True)
                for k in range(variable.max_level)
            ]
            for row in fixed_points(network, names_of(network))
        )
        copy = read("cnf", text)
        kept = sum(variable.max_level for variable in network.variables)
        assert solutions(CNF(from_string=text).clauses, len(copy.variables), kept) == expected
        assert sat_fixed_points(copy, names_of(copy)[:kept]) == expected


@pytest.mark.parametrize("format", NETWORK_FORMATS)
def test_a_cnf_becomes_a_network_on_the_same_variables(read, format):
    problem = read_model(CASES / "benchmark.cnf")
    network = read(format, write_model(problem, format)[0])
    assert sorted(names_of(network)) == names_of(problem)
    assert fixed_points(network) == fixed_points(problem)


@pytest.mark.parametrize("format", ["bnet", "aeon", "sbml"])
def test_aeon_counts_the_same(format):
    rng = random.Random(3)
    for names in [None] * 40 + [AWKWARD_NAMES] * 5:
        network = random_network(rng, names=names)
        text, _ = write_model(network, format)
        assert aeon_count(format, text) == len(fixed_points(network)), text


def test_libsbml_finds_no_error():
    rng = random.Random(4)
    for names in [None] * 10 + [AWKWARD_NAMES, ["cell", "a", "tr_a", "1"]]:
        text, _ = write_model(random_network(rng, 3, names), "sbml")
        assert sbml_errors(text) == []
        assert "xor" not in text
    assert sbml_errors(text.replace('qual:compartment="', 'qual:compartment="no'))


@pytest.mark.parametrize("format", NETWORK_FORMATS)
def test_names_are_kept_or_the_renaming_is_stated(read, format):
    network = random_network(random.Random(5), names=AWKWARD_NAMES)
    text, notes = write_model(network, format)
    copy = read(format, text)
    new_names = []
    for name in AWKWARD_NAMES:
        stated = [new for new in names_of(copy) if f"# {new} is '{name}'\n" in text]
        assert all(f"'{name}' to {new}" in " ".join(notes) for new in stated)
        new_names += stated or [name]
    assert sorted(new_names) == sorted(names_of(copy))
    assert fixed_points(copy, new_names) == fixed_points(network, AWKWARD_NAMES)
    assert (new_names == AWKWARD_NAMES) == (format == "sbml")


def test_bnet_has_only_names_that_every_tool_takes(read):
    names = ["14_3_3", "all", "OR", "None", "timeis", "TGF\u03b2", "Ca2+", "Raf"]
    network = random_network(random.Random(6), names=names)
    copy = read("bnet", write_model(network, "bnet")[0])
    new_names = ["v_14_3_3", "v_all", "v_OR", "v_None", "v_timeis", "TGFbeta", "Ca2_", "Raf"]
    assert names_of(copy) == new_names
    assert fixed_points(copy, new_names) == fixed_points(network, names)
    assert "'14_3_3', 'all', 'timeis'; for BoolNet" in write_model(network, "sbml")[1][0]


@pytest.mark.parametrize("format", WRITE_FORMATS)
def test_output_is_not_exponential(read, format):
    inputs = [f"g{i}" for i in range(41)]
    network = read_rules({"out": f"maj({', '.join(inputs)})"})
    circuit = network.circuit
    parity = 0
    for name in inputs:
        parity = circuit.xor(parity, network.variable(name).bits[0])
    held = {name: int(i < 20) for i, name in enumerate(inputs[:-2])}
    network = network.with_levels(held).requiring(parity)
    text, _ = write_model(network, format)
    assert len(text) < 1000 * len(circuit.gates)
    copy = read(format, text)
    names = ["x1", "x41", "x42"] if format == "cnf" else ["out", "g39", "g40"]
    assert sat_fixed_points(copy, names) == [[1, 0, 1], [1, 1, 0]]


@pytest.mark.parametrize("format", NETWORK_FORMATS)
def test_a_deep_rule_is_written(read, format):
    network = read_model(CASES / "deep.bnet")
    assert fixed_points(read(format, write_model(network, format)[0])) == fixed_points(network)


def test_polynomials_keep_their_indices(read):
    network = read_model(CASES / "paper_style.poly")
    text, _ = write_model(replace(network, variables=network.variables[::-1]), "poly")
    assert "f2 = x1\n" in text


@pytest.mark.parametrize("format", ["bnet", "aeon", "poly"])
def test_levels_are_refused_where_they_do_not_fit(format):
    with pytest.raises(FixsqlError, match="'Dose'"):
        write_model(read_model(CASES / "threshold_id.sbml"), format)


def test_levels_survive_arrows(read):
    rng = random.Random(0)
    for _ in range(60):
        network = random_network(rng, max_level=3)
        assert fixed_points(read("mnet", write_model(network, "mnet")[0])) == fixed_points(network)


def test_targets_and_options_are_checked():
    assert [format_of_target(f"a.{x}") for x in ("BNET", "xml", "dimacs")] == [
        "bnet",
        "sbml",
        "cnf",
    ]
    with pytest.raises(FixsqlError, match=r"\.aeon"):
        format_of_target("a.zginml")
    with pytest.raises(FixsqlError, match=r"\.poly"):
        write_model(read_rules({"a": "a"}), "bnet", single_equation=True)
