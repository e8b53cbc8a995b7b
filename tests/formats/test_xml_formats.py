"""What SBML-qual and GINML mean, and what they refuse."""

import operator
import random
from itertools import product

import biodivine_aeon
import pytest

from tests.formats.support import apply, archive, fixed_points, ginml, names_of, sbml, transition

THREE_LEVELS = 'q:maxLevel="2"'
RELATIONS = {
    "eq": operator.eq,
    "neq": operator.ne,
    "lt": operator.lt,
    "leq": operator.le,
    "gt": operator.gt,
    "geq": operator.ge,
}
SOURCE = '<node id="S" maxvalue="2" input="true"/>'
TWO_THRESHOLDS = '<edge id="S:T" from="S" to="T" effects="1:positive 2:negative"/>'


@pytest.mark.parametrize("relation", RELATIONS)
def test_comparisons_of_species_and_numbers(read, relation):
    for sides in product(["A", "B", -1, 0, 1, 2, 3], repeat=2):
        species = {"A": THREE_LEVELS, "B": "", "T": ""}
        network = read("sbml", sbml(species, transition("T", {1: apply(relation, *sides)})))
        assert fixed_points(network) == [
            [a, b, RELATIONS[relation](*({"A": a, "B": b}.get(side, side) for side in sides))]
            for a, b in product(range(3), range(2))
        ]


def test_terms_give_their_level_to_every_output(read):
    terms = {0: apply("eq", "A", 1), 2: apply("xor", apply("geq", "A", 2), "<true/>", "<true/>")}
    network = read("sbml", sbml({"A": THREE_LEVELS, "T": "", "U": ""}, transition("T U", terms, 1)))
    assert fixed_points(network) == [[0, 1, 1], [1, 0, 0], [2, 2, 2]]
    assert network.variable("T").rule_text == (
        "0 if (A = 1); 2 if (A >= 2) xor true xor true; otherwise 1"
    )


def test_terms_that_overlap_only_between_levels_are_exclusive(read):
    terms = {1: apply("lt", "A", 1), 2: apply("geq", "A", 3)}
    network = read("sbml", sbml({"A": 'q:maxLevel="3"', "T": ""}, transition("T", terms)))
    assert fixed_points(network) == [[0, 1], [1, 0], [2, 0], [3, 2]]


def test_species_with_no_terms_or_one_level(read):
    species = {"A": THREE_LEVELS, "Z": 'q:maxLevel="0"'}
    network = read("sbml", sbml(species, transition("A", {}, default=None)))
    assert fixed_points(network) == [[0, 0], [1, 0], [2, 0]]


def test_ids_are_used_when_a_name_cannot_be(read):
    assert names_of(read("sbml", sbml({"a": 'q:name="x&#10;y"', "b": 'q:name="z"'}))) == ["a", "b"]


@pytest.mark.parametrize(
    ("threshold", "math", "levels"),
    [
        ('q:thresholdLevel="2"', "<ci>in</ci>", [0, 0, 1]),
        ('q:thresholdLevel="2"', apply("not", "in"), [1, 1, 0]),
        ("", "<ci>in</ci>", [0, 1, 1]),
        ("", apply("eq", "A", "in"), [0, 1, 0]),
    ],
)
def test_an_inputs_id_is_its_threshold(read, threshold, math, levels):
    inputs = f'<q:listOfInputs><q:input q:id="in" q:qualitativeSpecies="A" {threshold}/>'
    rule = transition("T", {1: math}).replace(">", f">{inputs}</q:listOfInputs>", 1)
    network = read("sbml", sbml({"A": THREE_LEVELS, "T": ""}, rule))
    assert fixed_points(network) == [list(row) for row in enumerate(levels)]


def test_sbml_as_aeon_writes_it(read):
    rng = random.Random(0)

    def rule(depth):
        if depth == 0:
            return rng.choice(["a", "b", "c", "!a", "true", "false"])
        return f"({rule(depth - 1)} {rng.choice(['&', '|', '^', '=>', '<=>'])} {rule(depth - 1)})"

    edges = "".join(f"{source} -?? {target}\n" for source, target in product("abc", repeat=2))
    for _ in range(30):
        text = edges + "".join(f"${name}: {rule(rng.randrange(3))}\n" for name in "abc")
        written = biodivine_aeon.BooleanNetwork.from_aeon(text).to_sbml()
        assert fixed_points(read("sbml", written)) == fixed_points(read("aeon", text)), text


def test_deep_mathml(read):
    math = "<apply><not/>" * 5001 + "<ci>A</ci>" + "</apply>" * 5001
    network = read("sbml", sbml({"A": "", "T": ""}, transition("T", {1: math})))
    assert fixed_points(network) == [[0, 1], [1, 0]]


@pytest.mark.parametrize(
    ("attributes", "transitions", "word"),
    [
        ('q:maxLevel="1"', [transition("T", {2: "<true/>"})], "level 2"),
        ("", [transition("T", {}), transition("T", {})], "lines 4 and 5"),
        ('q:constant="true"', [transition("T", {})], "constant"),
        ("", [transition("T", {}, effect="production")], "'production'"),
        ("", [transition("T", {1: "<apply/>"})], "empty"),
        ("", [transition("T", {1: apply("and")})], "empty"),
        ("", [transition("T", {1: apply("eq", apply("plus", "T", 1), 1)})], "not supported"),
        ("", [transition("T", {1: apply("implies", "T")})], "'implies'"),
        ("", [transition("T", {1: apply("csymbol", "T")})], "unknown function"),
        ("", [transition("T", {1: apply("eq", apply("not", "T"), 2)})], "not supported"),
        ("", [transition("T", {1: apply("not", "T", "T")})], "'not'"),
        ("", [transition("T", {1: apply("eq", "Ghost", 1)})], "'Ghost'"),
        ("", [transition("T", {1: apply("geq", "T", 0.5)})], "'0.5'"),
        ("", [transition("T", {1: "<true/>"}, default=None)], "'defaultTerm'"),
        ("", [transition("T", {0: "<true/>", 1: "<ci>T</ci>"})], "together"),
        ('q:maxLevel="many"', [], "'many'"),
    ],
)
def test_sbml_refusals_name_the_species(refusal, attributes, transitions, word):
    error = refusal("sbml", sbml({"T": attributes}, *transitions))
    assert word in error.cause
    assert "'T'" in error.cause
    assert error.line == (3 + len(transitions) if transitions else 2)


def test_broken_xml_is_located(refusal):
    error = refusal("sbml", "\n\n<sbml>\n<model></sbml>")
    assert (error.line, "mismatched tag" in error.cause) == (4, True)


@pytest.mark.parametrize(
    ("edges", "second"),
    [
        (TWO_THRESHOLDS, "S:T:2"),
        ('<edge id="e1" from="S" to="T"/><edge id="e2" from="S" to="T" minvalue="2"/>', "e2"),
    ],
)
def test_ginml_mixes_base_value_parameters_and_expressions(read, edges, second):
    target = (
        '<node id="T" maxvalue="3" basevalue="3">'
        f'<parameter idActiveInteractions="{second}" val="1"/>'
        '<value val="2"><exp str="S:1"/></value></node>'
    )
    assert fixed_points(read("ginml", ginml(SOURCE, target, edges))) == [[0, 3], [1, 2], [2, 1]]


@pytest.mark.parametrize(
    ("parameter", "levels"),
    [
        ("", [0, 1, 0]),
        ('<parameter idActiveInteractions="S:T:2" val="2"/>', [0, 1, 2]),
        ('<parameter idActiveInteractions="S:T:1" val="2"/>', [0, 2, 0]),
    ],
)
def test_ginml_levels_that_overlap_are_settled_as_in_ginsim(read, parameter, levels):
    clashing = '<value val="1"><exp str="S"/></value><value val="2"><exp str="S:2"/></value>'
    target = f'<node id="T" maxvalue="2">{parameter}{clashing}</node>'
    network = read("ginml", ginml(SOURCE, target, TWO_THRESHOLDS))
    assert fixed_points(network) == [list(row) for row in enumerate(levels)]
    assert ["'T' (line 3)" in note for note in network.notes] == [True]


def test_an_old_edge_number_is_a_place_and_not_a_threshold(read):
    target = '<node id="T" maxvalue="1"><value val="1"><exp str="S#1"/></value></node>'
    edge = '<edge id="S:T" from="S" to="T" minvalue="2"/>'
    assert fixed_points(read("ginml", ginml(SOURCE, target, edge))) == [[0, 0], [1, 0], [2, 1]]


@pytest.mark.parametrize("entry", ["ginml", "GINsim-data/ginml"])
def test_older_archives(read, entry):
    assert fixed_points(read("zginml", archive(ginml(SOURCE), entry))) == [[0], [1], [2]]


def test_ginml_inputs_are_free_and_other_nodes_rest_at_zero(read):
    free = '<node id="In-1" maxvalue="1" input="true"><parameter val="1"/></node>'
    network = read("ginml", ginml(free, '<node id="Off" maxvalue="2" basevalue="0"/>'))
    assert [(v.rule, v.default_level) for v in network.variables] == [(None, None), (None, 0)]


@pytest.mark.parametrize(
    ("rule", "word"),
    [
        ('<parameter val="1"/><parameter val="2"/>', "1 and 2"),
        ('<value val="1"><exp str="S#3"/></value>', "'S#3'"),
        ('<value val="1"><exp str="S:3"/></value>', "'S:3'"),
        ('<value val="1"><exp str="T"/></value>', "no such edge"),
        ('<parameter idActiveInteractions="S:T" val="1"/>', "'S:T'"),
        ('<parameter val="3"/>', "level 3"),
    ],
)
def test_ginml_refusals_name_the_node(refusal, rule, word):
    target = f'<node id="T" maxvalue="2">{rule}</node>'
    error = refusal("ginml", ginml(SOURCE, target, TWO_THRESHOLDS))
    assert (error.line, word in error.cause, "'T'" in error.cause) == (3, True, True)


def test_a_dtd_is_not_loaded_and_its_entities_are_not_dropped(read, refusal, tmp_path):
    dtd = tmp_path / "local.dtd"
    dtd.write_text('<!ATTLIST node input CDATA "true"><!ENTITY more "B">')
    doctype = f'<!DOCTYPE gxl SYSTEM "{dtd.as_uri()}">'
    assert fixed_points(read("ginml", doctype + ginml('<node id="A"/>'))) == [[0]]
    assert "undefined entity" in refusal("ginml", doctype + ginml('<node id="A&more;"/>')).cause


def test_entities_are_refused(refusal, tmp_path):
    local = tmp_path / "local.txt"
    local.write_text("A")
    nested = "".join(f'<!ENTITY e{k + 1} "{f"&e{k};" * 10}">' for k in range(9))
    for entities in (f'<!ENTITY e9 SYSTEM "{local.as_uri()}">', '<!ENTITY e0 "A">' + nested):
        error = refusal("ginml", f"<!DOCTYPE gxl [{entities}]>" + ginml('<node id="A">&e9;</node>'))
        assert "entities" in error.cause
